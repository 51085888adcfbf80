"""The tables of a file, each with its columns named: its sheets, and the sections of each."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from engine.data.reading.cells import RawTable
from engine.data.reading.formats.sources import Opened
from engine.data.reading.layout.columns import Column, describe
from engine.data.reading.layout.date_columns import find_date_columns
from engine.data.reading.layout.header import split_header
from engine.data.reading.layout.outline import unnested, unpacked
from engine.data.reading.layout.sections import sections
from engine.data.reading.layout.wide import date_header
from engine.data.reading.parsing.date_text import from_compact, month_number, read_date
from engine.data.vocabulary import plain
from engine.errors import InputError

_ENDING = re.compile(r"(?i)(?:\.[a-z]{2,7}){1,2}$")
_WORD_BREAK = re.compile(r"[ _]+|(?<!\d)-|-(?!\d)")


class Sheet(NamedTuple):
    opened: Opened
    table: RawTable
    header_line: int
    columns: list[Column]
    notes: list[str]
    section: str = ""
    """Where the table starts, if it shares its sheet or file with others."""

    @property
    def name(self) -> str:
        """What tells it from the other tables of an upload."""
        return ", ".join(filter(None, (self.opened.file, self.opened.sheet, self.section)))

    @property
    def header(self) -> frozenset[str]:
        return frozenset(plain(column.header) for column in self.columns)

    @property
    def has_periods(self) -> bool:
        has_numbers = any(column.kind == "number" for column in self.columns)
        return has_numbers and bool(find_date_columns(self.columns) or date_header(self.columns))

    def with_column(self, name: str, text: str, note: str) -> "Sheet":
        """With a first column that holds the same text in every row."""
        table = self.table
        table = replace(
            table,
            columns=(pa.repeat(text, len(table.lines)), *table.columns),
            names=(name, *table.names),
            headings=("", *table.headings) if table.headings else (),
        )
        return self._replace(table=table, columns=describe(table), notes=[*self.notes, note])


def named_sheets(tables: Sequence[Opened], header_line: int | None) -> list[Sheet]:
    """All that have a header and rows. If none has, the error is that of the largest."""
    sheets = []
    for opened in tables:
        parts = sections(opened.table) if header_line is None else [opened.table]
        for part in parts:
            if len(tables) == len(parts) == 1:
                return [_named(opened, header_line)]
            with suppress(InputError):
                sheet = _named(replace(opened, table=part), header_line)
                start = f"the table on {part.line_word} {sheet.header_line or part.lines[0]}"
                sheets.append(sheet._replace(section=start * (len(parts) > 1)))
    return sheets or [_named(max(tables, key=lambda each: each.table.size), header_line)]


def own_words(sheets: Sequence[Sheet]) -> list[str]:
    """What each one's name says and the others' do not: "Jan 2025" in "sales_Jan_2025.csv"."""
    given = [(_ENDING.sub("", each.opened.file), each.opened.sheet or "") for each in sheets]
    names = [_WORD_BREAK.split(" ".join(parts)) for parts in given]
    shared = set.intersection(*map(set, names))
    shared = {word for word in shared if not (word.isdigit() or month_number(word))}
    return [" ".join(word for word in name if word and word not in shared) for name in names]


def is_period(name: str) -> bool:
    return bool(read_date(name) or from_compact(name) or re.fullmatch(r"20\d\d(?:\d\d)?", name))


def _named(opened: Opened, header_line: int | None) -> Sheet:
    notes = list(opened.notes)
    table, line = split_header(opened.table, header_line, notes)
    table = unpacked(unnested(table, notes), notes)
    return Sheet(opened, table, line, describe(table), notes)
