"""The parts of a report as strips. What may grow long is many strips, so that it can be paged."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from engine.reporting.exports.content import Facts, Verdict
from engine.reporting.exports.pdf import theme
from engine.reporting.exports.pdf.canvas import Strip
from engine.reporting.exports.pdf.fonts import Style
from engine.reporting.text.key_numbers import KeyFigure

SECTION_GAP = 16
_GAP = 8
_CELL_PADDING = 6
_LINES_KEPT_TOGETHER = 6
# A tick, "!" and "i" as strokes. As letters, they would land in text that a reader copies.
_SIGNS: dict[str, list[list[tuple[float, float]]]] = {
    "good": [[(-2.1, 0.1), (-0.6, 1.7), (2.1, -1.6)]],
    "warning": [[(0, -2.6), (0, 0.7)], [(0, 1.5), (0, 2.6)]],
    "info": [[(0, -2.6), (0, -1.5)], [(0, -0.7), (0, 2.6)]],
}


def paragraph(text: str, style: Style, width: float, space_above: float = 0) -> list[Strip]:
    return _row([(0, width, text, style)], space_above)


def heading(title: str, width: float, reading: str = "") -> list[Strip]:
    strips = paragraph(title, theme.HEADING, width, SECTION_GAP)
    strips += paragraph(reading, theme.SMALL, width, 1)
    return kept_with_next(strips)


def kept_with_next(strips: Iterable[Strip]) -> list[Strip]:
    return [replace(strip, keep_with_next=True) for strip in strips]


def verdict(shown: Verdict, width: float, style: Style = theme.SENTENCE) -> Strip:
    words, tone, padding = Strip(), theme.TONES[shown.kind], 12
    room = width - 2 * padding
    words.box(0, 0, theme.BADGE.width(shown.badge) + 14, 13.5, 6.75, facecolor=tone)
    words.text(7, 1.5, shown.badge, theme.BADGE)
    end = words.write(0, 19, room, shown.sentence, style)
    for detail in shown.details:
        end = words.write(0, end + 3, room, detail, theme.LEAD)
    if shown.scope:
        end = words.write(0, end + 4, room, shown.scope, theme.SMALL)
    card = Strip(end + 2 * padding - 2, 10)
    look = {"facecolor": theme.tint(tone, 0.08), "edgecolor": theme.tint(tone, 0.35)}
    card.box(0, 0, width, card.height, 8, **look)
    card.put(words, padding, padding)
    return card


def figures(items: Sequence[KeyFigure], width: float) -> Strip:
    strip, padding = Strip(space_above=_GAP), 8
    pitch = (width + _GAP) / len(items)
    room = pitch - _GAP - 2 * padding
    widest = max(theme.VALUE.width(item.value) for item in items)
    value = replace(theme.VALUE, size=max(9, theme.VALUE.size * min(1, 0.98 * room / widest)))
    if any(theme.SMALL.width(item.range) > room for item in items):
        items = [item._replace(range=item.range.replace(": ", ":\n", 1)) for item in items]
    styles = {
        "label": theme.CELL,
        "value": value,
        "range": replace(theme.SMALL, colour=theme.INK),
        "unit": theme.SMALL,
    }
    end = padding - 1.0
    for part, style in styles.items():
        end = 1 + max(
            strip.write(number * pitch + padding, end, room, getattr(item, part), style)
            for number, item in enumerate(items)
        )
    strip.height = end + padding - 2
    for number in range(len(items)):
        strip.box(number * pitch, 0, pitch - _GAP, strip.height, 6, edgecolor=theme.LINE)
    return strip


def bullets(items: Iterable[str], tone: str, width: float) -> list[Strip]:
    strips, indent, radius = [], 15, 4.5
    for item in items:
        lines = _row([(indent, width - indent, item, theme.BODY)], 3.5)
        centre = radius, theme.BODY.leading / 2
        lines[0].dot(*centre, radius, theme.TONES[tone])
        for stroke in _SIGNS[tone]:
            lines[0].path(*np.add(stroke, centre).T, edgecolor=theme.WHITE, linewidth=1.1)
        strips += lines
    return strips


def facts(rows: Facts, width: float) -> list[Strip]:
    widest = max(theme.LABEL.width(label) for label, _ in rows)
    left = min(widest + 1, 0.36 * width)
    right = width - left - 12
    return [
        strip
        for label, value in rows
        for strip in _row([(0, left, label, theme.LABEL), (left + 12, right, value, theme.BODY)], 2)
    ]


def table(rows: pd.DataFrame, width: float) -> list[Strip]:
    """The header comes again on each page."""
    styles = [theme.STRONG_CELL, *[theme.CELL] * (rows.shape[1] - 1)]
    needs = [
        max(theme.STRONG_CELL.width(name), *map(style.width, _on_one_line(rows[name]))) + 1
        for name, style in zip(rows, styles, strict=True)
    ]
    widths = _share_out(needs, width - 2 * _CELL_PADDING * len(needs))
    lefts = np.cumsum([0, *(widths[:-1] + 2 * _CELL_PADDING)]) + _CELL_PADDING

    names = Strip.stacked(
        _row(zip(lefts, widths, rows, [theme.STRONG_CELL] * len(needs), strict=True))
    )
    header = Strip(names.height + 5, 5, keep_with_next=True)
    header.box(0, 0, width, header.height, 3, facecolor=theme.WASH)
    header.put(names, 0, 2.5)
    strips = [header]
    for cells in rows.itertuples(index=False):
        lines = _row(zip(lefts, widths, cells, styles, strict=True), 1)
        last = lines[-1]
        last.height += 1
        last.path([0, width], [last.height] * 2, edgecolor=theme.LINE, linewidth=0.4)
        strips += [replace(line, repeat=header) for line in lines]
    return strips


def _on_one_line(texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in theme.CELL.wrap(text, np.inf)]


def _share_out(needs: list[float], room: float) -> np.ndarray:
    """Spare room is spread evenly. Where room is short, the widest columns give way."""
    widths = np.array(needs)
    if widths.sum() <= room:
        return widths + (room - widths.sum()) / len(widths)
    for done, column in enumerate(np.argsort(needs)):
        widths[column] = min(widths[column], room / (len(needs) - done))
        room -= widths[column]
    return widths


def _row(cells: Iterable[tuple[float, float, str, Style]], space_above: float = 0) -> list[Strip]:
    """Texts of one size beside each other, each with its left edge and width. A strip a line."""
    columns = [
        [(x, line, style) for line in style.wrap(text, room)] for x, room, text, style in cells
    ]
    strips = []
    for number, parts in enumerate(zip_longest(*columns), 1):
        strip = Strip(keep_with_next=number % _LINES_KEPT_TOGETHER != 0)
        for x, line, style in filter(None, parts):
            strip.text(x, 0, line, style)
            strip.height = style.leading
        strips.append(strip)
    if strips:
        strips[0].space_above, strips[-1].keep_with_next = space_above, False
    return strips
