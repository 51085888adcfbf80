"""The brief as a workbook. Text in it is never a formula or a link."""

import io
from typing import Any

import pandas as pd

from engine.reporting.exports.brief.content import TITLE, Brief
from engine.reporting.exports.brief.uploads import upload_notes
from engine.reporting.exports.workbook.plain_sheet import row_height
from engine.reporting.palette import COLOURS

_HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": COLOURS["navy"]}
_LABEL_WIDTH, _TEXT_WIDTH, _MARKET_WIDTH, _AMOUNT_WIDTH = 22, 90, 34, 18


def write_brief_workbook(brief: Brief) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        _add_instructions(book, brief)
        _add_schedule(book, brief)
        _add_markets(book, brief)
    return file.getvalue()


def _add_instructions(book: Any, brief: Brief) -> None:
    sheet, verdict = book.add_worksheet("Brief"), brief.verdict()
    wrapped = {"text_wrap": True, "valign": "top", "num_format": "@"}
    plain, strong = book.add_format(wrapped), book.add_format(wrapped | {"bold": True})
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, _LABEL_WIDTH)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    sheet.write_string(0, 0, TITLE, book.add_format({"bold": True, "font_size": 16}))
    parts = {"What to do": brief.steps(), "The files to upload": upload_notes(brief)}
    steps, notes = (
        [("" if number else title, line) for number, line in enumerate(lines)]
        for title, lines in parts.items()
    )
    rows = [(verdict.badge, verdict.sentence), *steps, *brief.facts(), *notes]
    for row, (label, text) in enumerate(rows, 2):
        sheet.write_string(row, 0, label, strong)
        sheet.write_string(row, 1, text, plain)
        sheet.set_row(row, row_height(text, _TEXT_WIDTH) + 3)


def _add_schedule(book: Any, brief: Brief) -> None:
    from xlsxwriter.utility import xl_range

    sheet, schedule = book.add_worksheet("Spend"), brief.schedule
    names = ["Cell", "Market"] if brief.spec.cells else ["Market"]
    pattern = {"num_format": ("#,##0.00" if brief.decimals else "#,##0") if brief.total else "0.0%"}
    plain, strong = book.add_format(pattern), book.add_format(pattern | {"bold": True})
    header, right = book.add_format(_HEADER), _HEADER | {"align": "right"}
    top, left = 2, len(names) + 1
    bottom, last = top + len(schedule), left + schedule.shape[1] - 1
    currency = f" ({brief.spec.currency})" if brief.total and brief.spec.currency else ""
    sheet.write_string(0, 0, brief.schedule_heading()[0] + currency, strong)
    sheet.write_row(top, 0, names, header)
    sheet.write_string(top, left - 1, "Total", book.add_format(right))
    is_dated = isinstance(schedule.columns, pd.DatetimeIndex)
    prefix = '"From "' if brief.unit == "day" else ""
    dates = book.add_format(
        right | {"num_format": f"{prefix}yyyy-mm-dd" if is_dated else "General"}
    )
    sheet.write_row(top, left, schedule.columns.tolist(), dates)
    for row, (keys, amounts) in enumerate(
        zip(schedule.index, schedule.values, strict=True), top + 1
    ):
        for column, name in enumerate(keys[-len(names) :]):
            sheet.write_string(row, column, name)
        sheet.write_row(row, left, amounts, plain)
        # Sums are formulas, so that they follow the buyer's own changes.
        sheet.write_formula(
            row, left - 1, f"=SUM({xl_range(row, left, row, last)})", strong, amounts.sum()
        )
    if brief.has_sum:
        sheet.write_string(bottom + 1, left - 2, "All test markets", strong)
        for column, total in enumerate([schedule.values.sum(), *schedule.sum()], left - 1):
            above = xl_range(top + 1, column, bottom, column)
            sheet.write_formula(bottom + 1, column, f"=SUM({above})", strong, total)
    sheet.set_column(left - 2, left - 2, _MARKET_WIDTH)
    sheet.set_column(left - 1, last, _AMOUNT_WIDTH)
    sheet.freeze_panes(top + 1, left - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _add_markets(book: Any, brief: Brief) -> None:
    sheet = book.add_worksheet("Markets")
    sizes, share = brief.expected.sum(axis=1), book.add_format({"num_format": "0.0%"})
    rows = [
        (market, f"Change ({cell.name})" if brief.spec.cells else "Change", own)
        for cell in brief.cells
        for market, own in (sizes[cell.markets] / sizes[cell.markets].sum()).items()
    ]
    rows += [(market, "Leave alone", None) for market in brief.controls]
    rows += [(market, "No part in the test", None) for market in brief.unused]
    header = ["Market", "What to do", "Its part of the change in spend"]
    sheet.write_row(0, 0, header, book.add_format(_HEADER))
    for row, (market, role, own) in enumerate(rows, 1):
        sheet.write_string(row, 0, brief.shown.get(str(market), market))
        sheet.write_string(row, 1, role)
        sheet.write(row, 2, own, share)
    sheet.set_column(0, 2, _MARKET_WIDTH)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), 2)
