"""Surveying an xlsx workbook."""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

from engine.data.reading.formats.workbooks.survey import SheetSurvey, Survey
from engine.data.reading.limits import MAX_BYTES

_FILLED_CELL = re.compile(rb"""c\s[^>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^>]*(?<!/)>""")
_ERROR_MARK = re.compile(rb"""t=["']e["']""")
_VALUE = re.compile(rb"v>([^<]{1,20})<")
_SHARED_CELL = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")
_ROW_OR_CELL = re.compile(rb"""<(?:\w+:)?(row|c)\b(?:[^>]*?\br=["']([A-Z]*)(\d+))?[^>]*?(/?)>""")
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
    n_named = 0
    for start in range(0, len(xml), _BLOCK):
        if found := _FILLED_CELL.findall(xml, start, start + _BLOCK + 200):
            letters, numbers = map(set, zip(*found, strict=True))
            sheet.reach(max(map(int, numbers)), max(map(_column_number, letters)))
            n_named += len(found)
    n_filled = xml.count(b"</c>") + xml.count(b":c>")
    if n_named < n_filled or any(mark in xml for mark in (b't="e"', b"t='e'")):
        _walk(sheet, xml)
    if n_filled * max(lengths) > MAX_BYTES:
        used = (int(found[1]) for found in _SHARED_CELL.finditer(xml))
        sheet.text_bytes = sum(lengths[at] for at in used if at < len(lengths))
    return sheet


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
