"""The report as a workbook. Text in it is never a formula or a link."""

import io
from typing import Any

import pandas as pd

from engine.reporting.blocks import Facts
from engine.reporting.exports.content import Report
from engine.reporting.exports.data_tables import DataTable, data_tables, summary_sections
from engine.reporting.exports.workbook.plain_sheet import add_plain_sheet, row_height
from engine.reporting.palette import COLOURS

_SHARES = {"lift", "lift_lower", "lift_upper", "weight", "spend_share"}
_DIFFERENCES = {"difference", "lower", "upper"}
_HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": COLOURS["navy"]}
_ITEM_WIDTH, _TEXT_WIDTH, _WIDEST_COLUMN = 26, 110, 50


def write_workbook(report: Report) -> bytes:
    from xlsxwriter import Workbook

    file, tables = io.BytesIO(), data_tables(report)
    shares = _SHARES | _DIFFERENCES if report.comparison.measure == "lift" else _SHARES
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"comments": report.version})
        _add_summary(book, summary_sections(report, tables))
        for table in tables:
            _add_table(book, table, shares)
        # Last, so that a program which reads sheets by their position finds the same ones.
        add_plain_sheet(book, report, tables)
    return file.getvalue()


def _add_summary(book: Any, sections: list[tuple[str, Facts]]) -> None:
    sheet, header = book.add_worksheet("Summary"), book.add_format(_HEADER)
    wrapped = {"text_wrap": True, "valign": "top", "num_format": "@"}
    plain, muted = (
        book.add_format(wrapped),
        book.add_format(wrapped | {"font_color": COLOURS["muted"]}),
    )
    strong = book.add_format(wrapped | {"bold": True})
    styles = {
        "Title": strong,
        "Verdict": strong,
        "Warning": book.add_format(wrapped | {"bg_color": "#faf1e7"}),
    }
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, _ITEM_WIDTH)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    row = 0
    for name, items in sections:
        sheet.write_string(row, 0, name, header)
        sheet.write_blank(row, 1, None, header)
        for line, (item, text) in enumerate(items, row + 1):
            sheet.write_string(line, 0, item, muted)
            sheet.write_string(line, 1, text, styles.get(item, plain))
            sheet.set_row(line, max(row_height(item, _ITEM_WIDTH), row_height(text, _TEXT_WIDTH)))
        row += len(items) + 2


def _add_table(book: Any, table: DataTable, shares: set[str]) -> None:
    sheet = book.add_worksheet(table.name.capitalize())
    for column, (name, values) in enumerate(table.rows.items()):
        if pd.api.types.is_datetime64_any_dtype(values):
            write, pattern, width = sheet.write_datetime, "yyyy-mm-dd", 10
        elif pd.api.types.is_bool_dtype(values):
            write, pattern, width = sheet.write_boolean, "General", 6
        elif pd.api.types.is_numeric_dtype(values):
            pattern = "0.0%" if name in shares else _number_pattern(name, values)
            write, width = sheet.write_number, max(10, len(f"{values.abs().max():,.2f}"))
        else:
            longest = max((len(text) for text in values.dropna()), default=0)
            write, pattern, width = sheet.write_string, "@", min(longest, _WIDEST_COLUMN)
        align = {"align": "left" if pattern == "@" else "right"}
        style = book.add_format(align | {"num_format": pattern})
        sheet.set_column(column, column, max(width, len(name)) + 3)
        sheet.write_string(0, column, name, book.add_format(_HEADER | align))
        for row, value in enumerate(values, 1):
            if pd.notna(value):
                write(row, column, value, style)
    sheet.freeze_panes(1, 0)


def _number_pattern(name: str, values: pd.Series) -> str:
    if name.startswith("p_"):
        return "0.000"
    typical = values.abs().median()
    if name == "period" or not typical >= 0.1:
        return "General"
    return "#,##0" if typical >= 100 else "#,##0.00"
