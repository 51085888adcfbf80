"""Surveying an xlsx workbook."""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

from engine.data.reading.formats.workbooks.survey import SheetSurvey, Survey
from engine.data.reading.limits import MAX_BYTES, MAX_CELLS

_FILLED_CELL = re.compile(rb"""c\s[^>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^>]*(?<!/)>""")
_ERROR_MARK = re.compile(rb"""t=["']e["']""")
_VALUE = re.compile(rb"v>([^<]{1,20})<")
_SHARED_CELL = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")
_ROW_OR_CELL = re.compile(rb"""<(?:\w+:)?(row|c)\b(?:[^>]*?\br=["']([A-Z]*)(\d+))?[^>]*?(/?)>""")
_RANGE = re.compile(rb'<dimension ref="[A-Z]\d+:([A-Z])([1-9])(\d{1,6})"')
_SHORTEST_SHARED_CELL = len('<c t="s"><v>0</v></c>')
_BLOCK = 2**22


def survey_xlsx(archive: zipfile.ZipFile) -> Survey:
    book = next(name for name in archive.namelist() if name.lower().endswith("workbook.xml"))
    parts, root = linked_parts(archive, book), ElementTree.fromstring(archive.read(book))
    shared = b"".join(archive.read(p) for p in parts.values() if "sharedstrings" in p.lower())
    lengths = [len(text) for text in re.split(rb"</(?:\w+:)?si>", shared)]
    sheets = [
        _survey_sheet(sheet.get("name", ""), archive.read(parts[link]), lengths)
        for sheet in root.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in parts
    ]
    settings = root.iterfind("{*}workbookPr")
    return Survey(sheets, any(each.get("date1904") in ("1", "true") for each in settings))


def linked_parts(archive: zipfile.ZipFile, book: str) -> dict[str, str]:
    """The archive's members by the id that the workbook knows each by."""
    folder, file = posixpath.split(book)
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    links = archive.read(members[posixpath.join(folder, "_rels", f"{file}.rels").lower()])
    parts: dict[str, str] = {}
    for link in ElementTree.fromstring(links):
        target = link.get("Target", "")
        for path in (posixpath.join(folder, target), target):
            if member := members.get(posixpath.normpath(path).lstrip("/").lower()):
                parts.setdefault(link.get("Id", ""), member)
    return parts


def _survey_sheet(name: str, xml: bytes, lengths: list[int]) -> SheetSurvey:
    sheet = SheetSurvey(name)
    if _ERROR_MARK.search(xml) or not (_keeps_to_its_range(sheet, xml) or _names_all(sheet, xml)):
        _walk(sheet, xml)
    if len(xml) // _SHORTEST_SHARED_CELL * max(lengths) > MAX_BYTES:
        used = (int(at) for at in _SHARED_CELL.findall(xml))
        sheet.text_bytes = sum(lengths[at] for at in used if at < len(lengths))
    return sheet


def _keeps_to_its_range(sheet: SheetSurvey, xml: bytes) -> bool:
    """The quickest way, for most sheets: a small range is stated, and no cell lies far outside."""
    if not (stated := _RANGE.search(xml, 0, 2000)) or b":c>" in xml:
        return False
    last_column, first_digit, n_more = stated[1], stated[2], len(stated[3])
    n_rows, n_columns = (int(first_digit) + 1) * 10**n_more, _column_number(last_column)
    place = rb"[A-%s](?:\d{1,%d}|[1-%s]\d{%d})" % (last_column, n_more, first_digit, n_more)
    if n_rows * n_columns > MAX_CELLS / 4 or re.search(rb'<c(?! r="%s")[\s>/]' % place, xml):
        return False
    sheet.reach(n_rows, n_columns)
    return True


def _names_all(sheet: SheetSurvey, xml: bytes) -> bool:
    """The next quickest, where every cell that holds something names its place."""
    n_named = 0
    for start in range(0, len(xml), _BLOCK):
        if found := _FILLED_CELL.findall(xml, start, start + _BLOCK + 200):
            letters, numbers = map(set, zip(*found, strict=True))
            sheet.reach(max(map(int, numbers)), max(map(_column_number, letters)))
            n_named += len(found)
    return n_named >= xml.count(b"</c>") + xml.count(b":c>")


def _walk(sheet: SheetSurvey, xml: bytes) -> None:
    """Go from cell to cell, since one that does not name its place follows the one before."""
    row = column = 0
    for tag in _ROW_OR_CELL.finditer(xml):
        kind, letters, number, is_empty = tag.groups()
        if kind == b"row":
            row, column = int(number or row + 1), 0
            continue
        row, column = (int(number), _column_number(letters)) if letters else (row, column + 1)
        if not is_empty:
            sheet.reach(row, column)
            if _ERROR_MARK.search(tag[0]):
                value = _VALUE.search(xml, tag.end(), xml.find(b"c>", tag.end()))
                error = value[1].decode(errors="replace") if value else "#VALUE!"
                sheet.errors[row - 1, column - 1] = error


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))
