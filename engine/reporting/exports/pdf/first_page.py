"""What goes on a first page, so that it is one page and full. The rest follows, and it says so."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.phrases import listing
from engine.reporting.blocks import Banner, Block, Bullets, Cards, Chapter, Prose, Table
from engine.reporting.charts.base import Chart
from engine.reporting.exports.pdf.redraw import height_of

CONTINUED = "Continued from the first page"

# A short page is enlarged. Only what must be on a page makes it smaller than the second of _ZOOMS.
_ENLARGED, _ZOOMS = (1.25, 1.12), (1.0, 0.9, 0.8, 0.7, 0.6)
# A chart's height, as shares of its usual one.
_FLATTEST, _TALLEST = 0.75, 1.8
# In points, and in letters.
_MOST_BLANK, _SHORT_COMMENT = 60, 400
_SENTENCE_END = re.compile(r"(?<=[.!?。\n])(?=\s|\w*[^\x00-\x7f])")


class FirstPage(NamedTuple):
    chapter: Chapter
    zoom: float
    pointer: str
    """Says what follows on the next page, if anything."""
    chart_height: float = 0.0
    """In points, before the zoom."""


def fitted(opening: Chapter, room: Callable[[FirstPage], float]) -> tuple[FirstPage, list[Block]]:
    """The page, and the blocks that it has no room for. `room` gives the points left on a page."""
    blocks = opening.blocks
    sizes, ranks = [_size(block) for block in blocks], _ranks(blocks)

    def page(counts: Sequence[int], zoom: float) -> FirstPage:
        kept = [_part(block, 0, n) for block, n in zip(blocks, counts, strict=True) if n]
        heights = [height_of(block.figure) for block in kept if isinstance(block, Chart)]
        flattest = _FLATTEST * max(heights, default=0)
        return FirstPage(replace(opening, blocks=kept), zoom, _pointer(blocks, counts), flattest)

    def fits(counts: Sequence[int], zoom: float) -> bool:
        return room(page(counts, zoom)) >= 0

    counts = sizes
    zoom = next((each for each in _ZOOMS[:2] if fits(sizes, each)), None)
    if zoom == 1 and room(_at_tallest(page(sizes, 1))) > _MOST_BLANK:
        zoom = next((each for each in _ENLARGED if fits(sizes, each)), zoom)
    elif zoom is None:
        needed = [0 if rank else size for size, rank in zip(sizes, ranks, strict=True)]
        zoom = next((each for each in _ZOOMS[1:] if fits(needed, each)), _ZOOMS[-1])
        counts = _filled(sizes, ranks, lambda tried: fits(tried, zoom))
    found = page(counts, zoom)
    if n_charts := sum(isinstance(block, Chart) for block in found.chapter.blocks):
        grown = found.chart_height + room(found) / zoom / n_charts
        found = found._replace(chart_height=min(grown, _at_tallest(found).chart_height))
    rest = zip(blocks, counts, sizes, strict=True)
    return found, [_part(block, n, size) for block, n, size in rest if n < size]


def _at_tallest(page: FirstPage) -> FirstPage:
    return page._replace(chart_height=page.chart_height * _TALLEST / _FLATTEST)


def _filled(sizes: list[int], ranks: list[int], fits: Callable[[list[int]], bool]) -> list[int]:
    """As much of each block as fits, in the order of their ranks."""
    counts = [0] * len(sizes)
    for at in sorted(range(len(sizes)), key=ranks.__getitem__):

        def overflows(count: int, at: int = at) -> bool:
            return not fits([*counts[:at], count, *counts[at + 1 :]])

        is_cut = overflows(sizes[at])
        counts[at] = bisect_left(range(1, sizes[at]), True, key=overflows) if is_cut else sizes[at]
    return counts


def _ranks(blocks: Sequence[Block]) -> list[int]:
    """Of their claims to the page. Rank 0 is the verdict, its figures and the advice."""
    figures = next((block for block in blocks if isinstance(block, Cards | Table)), None)

    def rank(block: Block) -> int:
        match block:
            case Banner() | Bullets(tone="step"):
                return 0
            case Bullets(tone="warning"):
                return 1
            case Prose():
                return 2 if len(block.text) <= _SHORT_COMMENT else 6
            case Chart():
                return 3
            case Bullets():
                return 4
        return 0 if block is figures else 5

    return [rank(block) for block in blocks]


def _size(block: Block) -> int:
    """The number of pieces that it can be cut into."""
    match block:
        case Bullets():
            return len(block.lines)
        case Table():
            return len(block.rows) or 1
        case Prose():
            return len(_SENTENCE_END.split(block.text))
    return 1


def _part(block: Block, first: int, stop: int) -> Block:
    match block:
        case Bullets():
            return replace(block, lines=block.lines[first:stop])
        case Table():
            return replace(block, rows=block.rows[first:stop])
        case Prose():
            return replace(block, text="".join(_SENTENCE_END.split(block.text)[first:stop]).strip())
    return block


def _pointer(blocks: Sequence[Block], counts: Sequence[int]) -> str:
    names = []
    for block, count in zip(blocks, counts, strict=True):
        if not (n_left := _size(block) - count):
            continue
        title = getattr(block, "title", "")
        name = f"“{title}”" if title else "further findings"
        if isinstance(block, Bullets) and block.tone == "warning":
            name = f"{n_left:,} {'more ' * bool(count)}warning{'s' * (n_left > 1)}"
        elif isinstance(block, Chart):
            name = "the chart"
        elif count and title:
            name = f"the rest of {name}"
        names.append(name)
    return f"Continued on the next page: {listing(names, most=len(names))}." if names else ""
