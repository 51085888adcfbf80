"""Surveying an OpenDocument spreadsheet, in which one element may stand for many rows or cells."""

import html
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, pairwise

from engine.data.reading.formats.workbooks.survey import SheetSurvey, Survey

_SHEET_OR_ROW = re.compile(rb"<table:table(-row)?(\s[^>]*)?>")
_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_NAME = re.compile(rb"""table:name=(["'])(.*?)\1""")
_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated\s*=\s*["']\+?(\d+)""")
_SPACES = re.compile(rb"""text:c\s*=\s*["']\+?(\d+)""")
_FROM_1904 = re.compile(rb"<table:null-date [^>]*1904-01-01")
_ERROR = re.compile(rb"<text:p>([^<]{1,20})<")
_MOST_ERRORS_A_CELL = 10_000


def survey_ods(archive: zipfile.ZipFile) -> Survey:
    xml = archive.read("content.xml")
    sheets: list[SheetSurvey] = []
    n_above = 0
    for tag, end in _with_ends(_SHEET_OR_ROW, xml):
        if not tag[1]:
            name = _NAME.search(tag[0])
            sheets.append(SheetSurvey(html.unescape(name[2].decode()) if name else ""))
            n_above = 0
        else:
            n_rows = _repeats(tag[0])
            _survey_rows(sheets[-1], xml[tag.end() : end], range(n_above, n_above + n_rows))
            n_above += n_rows
    sheets[-1].text_bytes += sum(map(int, _SPACES.findall(xml)))
    return Survey(sheets, bool(_FROM_1904.search(xml)), is_held_twice=True)


def _with_ends(tag: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[re.Match[bytes], int]]:
    """Each opening tag, and where the next one starts."""
    for found, following in pairwise(chain(tag.finditer(xml), [None])):
        if found:
            yield found, following.start() if following else len(xml)


def _repeats(tag: bytes) -> int:
    return int(found[1]) if b"-repeated" in tag and (found := _REPEATS.search(tag)) else 1


def _survey_rows(sheet: SheetSurvey, xml: bytes, rows: range) -> None:
    last = max(xml.rfind(b"value"), xml.rfind(b"table:formula"))
    if last < 0:
        return
    filled = xml[: xml.find(b">", last)]
    if rows.stop - rows.start == 1 and b"-repeated" not in filled and b'"error"' not in filled:
        n_cells = filled.count(b"<table:table-cell") + filled.count(b"<table:covered-")
        sheet.n_rows, sheet.n_columns = rows.stop, max(sheet.n_columns, n_cells)
        return
    column = 0
    for cell, end in _with_ends(_CELL, xml):
        columns = range(column, column := column + _repeats(cell[1]))
        if cell.start() > last or not re.search(rb"value|table:formula", cell[1]):
            continue
        sheet.reach(rows.stop, columns.stop)
        n_copies = (rows.stop - rows.start) * (columns.stop - columns.start)
        if b'value-type="error"' in cell[1] and n_copies <= _MOST_ERRORS_A_CELL:
            shown = _ERROR.search(xml, cell.end(), end)
            error = shown[1].decode(errors="replace") if shown else "#VALUE!"
            sheet.errors.update({(row, at): error for row in rows for at in columns})
        elif re.search(rb"string|formula", cell[1]):
            n_spaces = sum(map(int, _SPACES.findall(xml, cell.end(), end)))
            sheet.text_bytes += n_copies * (end - cell.start() + n_spaces)
