"""Strips of drawing, which know their height, and how they are put together and paged.

A strip's coordinates run right and down from its own top left corner.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox

from engine.reporting.exports.pdf.fonts import Style

PAGE_WIDTH, PAGE_HEIGHT = 595.28, 841.89
"""A4."""

_MOST_LINES = 9

Align = Literal["left", "center", "right"]


class _Mark(NamedTuple):
    artist: Artist
    clip: Bbox | None = None
    x: float = 0
    y: float = 0


@dataclass
class Strip:
    """A piece of a page that is never split. What is drawn later lies on top."""

    height: float = 0
    space_above: float = 0
    """Dropped at the top of a page."""
    keep_with_next: bool = False
    repeat: "Strip | None" = None
    """Put above this strip if it starts a page, as a table's header is."""
    marks: list[_Mark] = field(default_factory=list)

    def text(self, x: float, top: float, line: str, style: Style, align: Align = "left") -> None:
        text = Text(
            x,
            top + style.leading / 2 + 0.35 * style.size,
            line,
            color=style.colour,
            fontproperties=style.font(line),
            horizontalalignment=align,
            parse_math=False,
        )
        self.marks.append(_Mark(text))

    def write(
        self, x: float, top: float, width: float, text: str, style: Style, align: Align = "left"
    ) -> float:
        """Wrapped text, cut short where it could outgrow a page. Gives the height of its end."""
        lines = style.wrap(text, width)
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES - 1 :] = ["…"]
        anchor = x + width * {"left": 0, "center": 0.5, "right": 1}[align]
        for line in lines:
            self.text(anchor, top, line, style, align)
            top += style.leading
        return top

    def box(
        self, x: float, y: float, width: float, height: float, radius: float = 0, **look: Any
    ) -> None:
        shape = f"round,pad=0,rounding_size={radius}"
        look = {"facecolor": "none", "edgecolor": "none", "linewidth": 0.6, **look}
        self.marks.append(_Mark(FancyBboxPatch((x, y), width, height, shape, **look)))

    def dot(self, x: float, y: float, radius: float, colour: Any) -> None:
        self.marks.append(_Mark(Circle((x, y), radius, facecolor=colour)))

    def path(self, xs: Any, ys: Any, *, clip: Bbox | None = None, **look: Any) -> None:
        """A line, broken at NaN, or with a `facecolor` the area inside it."""
        look = {"facecolor": "none", "linewidth": 0.6, "joinstyle": "round"} | look
        self.marks.append(_Mark(PathPatch(Path(np.column_stack([xs, ys])), **look), clip))

    def put(self, other: "Strip", x: float = 0, y: float = 0) -> float:
        """Draw another strip inside this one. Gives the height at which it ends."""
        self.marks += [mark._replace(x=mark.x + x, y=mark.y + y) for mark in other.marks]
        return y + other.height

    @classmethod
    def stacked(cls, strips: Iterable["Strip"]) -> Self:
        whole = cls()
        for number, strip in enumerate(strips):
            whole.height = whole.put(strip, 0, whole.height + (number and strip.space_above))
        return whole


def paginate(strips: Sequence[Strip], height: float) -> list[Strip]:
    """Pages of at most `height`."""
    pages: list[list[Strip]] = [[]]
    used, group = 0.0, []
    for strip in strips:
        group.append(strip)
        needed = sum(each.space_above + each.height for each in group)
        # Kept together, a long run could leave much of a page blank, or not fit on any.
        if strip.keep_with_next and strip is not strips[-1] and needed < height / 3:
            continue
        if pages[-1] and used + needed > height:
            pages.append([group[0].repeat] if group[0].repeat else [])
            used = sum(each.height for each in pages[-1])
        pages[-1] += group
        used, group = used + needed, []
    return [Strip.stacked(page) for page in pages]


def figure_of(page: Strip) -> Figure:
    figure = Figure((PAGE_WIDTH / 72, PAGE_HEIGHT / 72))
    to_paper = Affine2D().translate(0, -PAGE_HEIGHT).scale(1 / 72, -1 / 72) + figure.dpi_scale_trans
    for drawn, clip, x, y in page.marks:
        # An artist belongs to one figure, and a table's header is on several.
        artist = copy(drawn)
        placed = Affine2D().translate(x, y) + to_paper
        artist.set(transform=placed, zorder=1, clip_on=clip is not None)
        figure.add_artist(artist)
        if clip is not None:
            artist.set_clip_box(TransformedBbox(clip, placed))
    return figure
