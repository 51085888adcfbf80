"""Naming the columns of a file's table, and choosing among the sheets of a workbook."""

from contextlib import suppress
from typing import NamedTuple

from engine.data.reading.cells import Table, quoted
from engine.data.reading.formats.sources import Opened
from engine.data.reading.layout.columns import Column, describe
from engine.data.reading.layout.date_columns import find_date_columns
from engine.data.reading.layout.header import split_header
from engine.data.reading.layout.outline import unnested
from engine.data.reading.layout.wide import date_header
from engine.data.reading.options import Question
from engine.errors import InputError
from engine.phrases import listing


class Sheet(NamedTuple):
    opened: Opened
    table: Table
    header_line: int
    columns: list[Column]
    notes: list[str]


def choose_sheet(tables: list[Opened], header_line: int | None) -> Sheet:
    """The largest table that holds values by date."""
    ranked = sorted(tables, key=lambda each: -each.table.size)
    dated: list[Sheet] = []
    for opened in ranked if len(ranked) > 1 else ():
        with suppress(InputError):
            dated += filter(_has_periods, [_named(opened, header_line)])
    best, *others = dated or [_named(ranked[0], header_line)]
    names = [str(sheet.opened.sheet) for sheet in dated]
    if others and others[0].opened.table.size > best.opened.table.size / 2:
        choice = f"The sheets {listing(map(quoted, names))} all hold data by date. Choose the sheet"
        raise Question(f"{choice} to read.", "sheet", {name: name for name in names})
    if others:
        unread = listing(map(quoted, names[1:]), last="or")
        best.notes.insert(0, f"The sheet {quoted(names[0])} was read, and not {unread}.")
    return best


def _named(opened: Opened, header_line: int | None) -> Sheet:
    notes = list(opened.notes)
    table, line = split_header(opened.table, header_line, notes)
    table = unnested(table, notes)
    return Sheet(opened, table, line, describe(table), notes)


def _has_periods(sheet: Sheet) -> bool:
    has_numbers = any(column.kind == "number" for column in sheet.columns)
    return has_numbers and bool(find_date_columns(sheet.columns) or date_header(sheet.columns))
