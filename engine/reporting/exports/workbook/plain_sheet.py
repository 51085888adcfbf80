"""The workbook's sheet in plain words: the report's first page, with charts beside it."""

import math
from collections.abc import Iterator
from typing import Any

from engine.reporting.blocks import Banner, Bullets, Cards, Prose, Table
from engine.reporting.exports.content import Report
from engine.reporting.exports.data_tables import DataTable
from engine.reporting.exports.outline import opening_of
from engine.reporting.exports.workbook.charts import charts_of
from engine.reporting.palette import COLOURS

_TEXT_WIDTH, _CHART_COLUMN, _CHART_PITCH = 84, 2, 312
_TALLEST_ROW = 409
_HEADING = {"bold": True, "font_size": 12, "valign": "bottom", "bottom": 1}

Line = tuple[str, dict[str, Any]]
"""A row's text, and its format."""


def add_plain_sheet(book: Any, report: Report, tables: list[DataTable]) -> None:
    sheet = book.add_worksheet("In plain words")
    sheet.activate()
    sheet.set_tab_color(COLOURS["info"])
    sheet.hide_gridlines(2)
    sheet.set_margins(0.4, 0.4, 0.5, 0.5)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, _TEXT_WIDTH)
    sheet.set_column(1, 1, 2)
    base = {"text_wrap": True, "valign": "vcenter", "num_format": "@", "indent": 1}
    base |= {"font_color": COLOURS["ink"], "border_color": COLOURS["line"]}
    for row, (text, look) in enumerate(_lines(report)):
        sheet.write_string(row, 0, text, book.add_format(base | look))
        height = row_height(text, _TEXT_WIDTH, look.get("font_size", 11))
        sheet.set_row(row, min(height + (14 if look is _HEADING else 4), _TALLEST_ROW))
    for number, (title, chart) in enumerate(charts_of(book, report, tables)):
        # A title that looks like a reference is taken for one, so it stands in a cell, under the
        # first chart.
        sheet.write_string(0, _CHART_COLUMN + number, title, book.add_format({"num_format": ";;;"}))
        font = {"size": 11, "color": COLOURS["ink"]}
        chart.set_title({"name": [sheet.name, 0, _CHART_COLUMN + number], "name_font": font})
        place = {"y_offset": number * _CHART_PITCH, "description": title}
        sheet.insert_chart(0, _CHART_COLUMN, chart, place)


def row_height(text: str, width: float, size: float = 11) -> float:
    """Not every spreadsheet fits a row to its wrapped text on opening. `width` is in letters."""
    n_lines = sum(math.ceil(len(line) * size / 11 / width) or 1 for line in text.split("\n"))
    return min(n_lines * size * 15 / 11 + 2, _TALLEST_ROW)


def _lines(report: Report) -> Iterator[Line]:
    yield report.heading, {"bold": True, "font_size": 16}
    for block in opening_of(report):
        if isinstance(block, Banner):
            look = {"bg_color": COLOURS[block.kind], "font_color": "#ffffff"}
            yield block.badge, look | {"bold": True}
            yield block.sentence, look | {"bold": True, "font_size": 14}
            wash = {"bg_color": COLOURS["wash"]}
            yield from ((line, wash) for line in (*block.details, block.scope) if line)
        elif isinstance(block, Table):
            yield block.title, _HEADING
            yield block.reading, {"font_color": COLOURS["muted"], "font_size": 9}
            for row in block.rows.to_dict("records"):
                (_, name), *rest = row.items()
                yield name, {"bold": True}
                yield "\n".join(f"{label}: {value}" for label, value in rest), {}
        elif isinstance(block, Cards):
            yield "The figures", _HEADING
            for each in block.figures:
                yield f"{each.label}: {each.value}", {"bold": True}
                yield f"{each.unit}; {each.range}", {"font_color": COLOURS["muted"]}
        elif isinstance(block, Bullets):
            yield block.title, _HEADING
            yield from ((f"• {line}", {}) for line in block.lines)
        elif isinstance(block, Prose):
            yield from ((block.title, _HEADING), (block.text, {}))
    yield from (("How it was measured", _HEADING), (report.explanation, {}))
