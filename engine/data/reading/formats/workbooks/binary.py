"""Surveying Excel's binary formats, xls and xlsb. Each is a run of records: type, size and body."""

import struct
import zipfile
from collections.abc import Iterator

from engine.data.reading.formats.workbooks.survey import ERRORS, SheetSurvey, Survey
from engine.data.reading.formats.workbooks.xlsx import linked_parts

_TWO_SHORTS = struct.Struct("<HH").unpack_from
_LAST_SECTOR = 0xFFFFFFFA

# The types of record in xls.
_DATE_MODE, _SHEET, _SHARED_TEXTS, _CONTINUED, _END, _EXTENT = 0x22, 0x85, 0xFC, 0x3C, 0x0A, 0x200
_FORMULA, _NUMBERS, _SHARED_CELL, _FLAG_OR_ERROR = 0x06, 0xBD, 0xFD, 0x205
_CELLS = frozenset({_FORMULA, _NUMBERS, _SHARED_CELL, _FLAG_OR_ERROR, 0xD6, 0x203, 0x204, 0x27E})
# And in xlsb, where 2 to 11 are cells.
_B_ROW, _B_ERRORS, _B_SHARED_CELL, _B_TEXT, _B_SETTINGS, _B_SHEET = 0, (3, 11), 7, 19, 153, 156


def survey_xls(content: bytes) -> Survey:
    stream = _workbook_stream(content)
    shared: list[bytes] = []
    starts, counts_from_1904 = [], False
    for kind, body in _xls_records(stream, 0):
        if kind == _DATE_MODE:
            counts_from_1904 = body[0] == 1
        elif kind == _SHEET:
            starts.append((_integer(body), _xls_name(body[6:])))
        elif kind == _SHARED_TEXTS or (kind == _CONTINUED and shared):
            shared.append(body)
    lengths = _xls_text_lengths(shared) if shared else []
    sheets = [_survey_xls_sheet(name, stream, start, lengths) for start, name in starts]
    return Survey(sheets, counts_from_1904)


def _survey_xls_sheet(name: str, stream: bytes, start: int, lengths: list[int]) -> SheetSurvey:
    sheet = SheetSurvey(name)
    last_row = last_column = -1
    for kind, body in _xls_records(stream, start):
        if kind == _EXTENT and len(body) == 14 and _integer(body, 4) > 2**16:
            raise ValueError("more rows than the format has")
        if kind not in _CELLS:
            continue
        row, column = _TWO_SHORTS(body)
        if kind == _SHARED_CELL and (at := _integer(body, 6)) < len(lengths):
            sheet.text_bytes += lengths[at]
        elif kind == _NUMBERS:
            column += len(body) // 6 - 2
        elif kind == _FLAG_OR_ERROR and body[7]:
            sheet.errors[row, column] = ERRORS.get(body[6], "#VALUE!")
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            sheet.errors[row, column] = ERRORS.get(body[8], "#VALUE!")
        if row > last_row or column > last_column:
            last_row, last_column = max(row, last_row), max(column, last_column)
    sheet.reach(last_row + 1, last_column + 1)
    return sheet


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = _TWO_SHORTS(stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : (at := at + 4 + size)]


def _xls_name(body: bytes) -> str:
    n_letters, is_wide = body[0], body[1] == 1
    return body[2 : 2 + n_letters * (1 + is_wide)].decode(
        "utf-16le" if is_wide else "latin-1", "replace"
    )


def _xls_text_lengths(records: list[bytes]) -> list[int]:
    """Each shared text's length. One may run on into the next record, which restates its width."""
    lengths: list[int] = []
    rest = iter(records)
    body, at = next(rest), 8
    while len(lengths) < _integer(records[0], 4):
        while at >= len(body):
            at -= len(body)
            if not (body := next(rest, b"")):
                return lengths
        n_letters, flags = struct.unpack_from("<HB", body, at)
        lengths.append(n_letters)
        n_runs = struct.unpack_from("<H", body, at + 3)[0] if flags & 8 else 0
        at += 3 + 2 * bool(flags & 8) + 4 * bool(flags & 4)
        n_extra = 4 * n_runs + (_integer(body, at - 4) if flags & 4 else 0)
        while n_letters > (room := (len(body) - at) >> (flags & 1)):
            if not (body := next(rest, b"")):
                return lengths
            n_letters, flags, at = n_letters - room, body[0], 1
        at += (n_letters << (flags & 1)) + n_extra
    return lengths


def _workbook_stream(content: bytes) -> bytes:
    """The records of an xls file, which lie in a chain of sectors, as in a small file system."""
    size = 2 ** struct.unpack_from("<H", content, 30)[0]
    sectors = memoryview(content)[size:]

    def chain(pool: bytes | memoryview, size: int, links: list[int], at: int) -> bytes:
        parts: list[bytes | memoryview] = []
        while at < min(_LAST_SECTOR, len(links)) and len(parts) * size < len(pool):
            parts.append(pool[at * size : (at + 1) * size])
            at = links[at]
        return b"".join(parts)

    tables, more = _integers(content[76:512]), _integer(content, 68)
    while more < _LAST_SECTOR and len(tables) * size < len(content):
        *listed, more = _integers(sectors[more * size : (more + 1) * size])
        tables += listed
    links = _integers(b"".join(sectors[at * size : (at + 1) * size] for at in tables))
    folder = chain(sectors, size, links, _integer(content, 48))
    entries = {
        folder[at : at + 64].decode("utf-16le", "replace").partition("\0")[0].lower(): at
        for at in range(0, len(folder), 128)
    }
    entry = entries["workbook" if "workbook" in entries else "book"]
    first, length = _integer(folder, entry + 116), _integer(folder, entry + 120)
    if length >= 4096:
        return chain(sectors, size, links, first)[:length]
    # Short streams share the sectors of the root, in pieces of 64 bytes.
    pool = chain(sectors, size, links, _integer(folder, 116))
    return chain(pool, 64, _integers(chain(sectors, size, links, _integer(content, 60))), first)


def survey_xlsb(archive: zipfile.ZipFile) -> Survey:
    book = next(name for name in archive.namelist() if name.lower().endswith("workbook.bin"))
    parts = linked_parts(archive, book)
    shared = b"".join(archive.read(p) for p in parts.values() if "sharedstrings" in p.lower())
    lengths = [_integer(body, 1) for kind, body in _xlsb_records(shared) if kind == _B_TEXT]
    sheets, counts_from_1904 = [], False
    for kind, body in _xlsb_records(archive.read(book)):
        if kind == _B_SETTINGS:
            counts_from_1904 = bool(body[0] & 1)
        elif kind == _B_SHEET:
            end = 12 + 2 * _integer(body, 8)
            link, name = (
                text.decode("utf-16le", "replace") for text in (body[12:end], body[end + 4 :])
            )
            if link in parts:
                sheets.append(_survey_xlsb_sheet(name, archive.read(parts[link]), lengths))
    return Survey(sheets, counts_from_1904)


def _survey_xlsb_sheet(name: str, stream: bytes, lengths: list[int]) -> SheetSurvey:
    sheet, row = SheetSurvey(name), 0
    for kind, body in _xlsb_records(stream):
        if kind == _B_ROW:
            row = _integer(body)
        elif 2 <= kind <= 11:
            column = _integer(body)
            if row >= sheet.n_rows or column >= sheet.n_columns:
                sheet.reach(row + 1, column + 1)
            if kind in _B_ERRORS:
                sheet.errors[row, column] = ERRORS.get(body[8], "#VALUE!")
            elif kind == _B_SHARED_CELL and (at := _integer(body, 8)) < len(lengths):
                sheet.text_bytes += lengths[at]
    return sheet


def _xlsb_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 1 < len(stream):
        kind, size = stream[at], stream[at + 1]
        if (kind | size) < 0x80:
            at += 2
        else:
            kind, at = _short_integer(stream, at)
            size, at = _short_integer(stream, at)
        yield kind, stream[at : (at := at + size)]


def _short_integer(stream: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, in which the eighth says that more follow, and its end."""
    number = 0
    for place in range(4):
        number |= (stream[at + place] & 0x7F) << 7 * place
        if stream[at + place] < 0x80:
            break
    return number, at + place + 1


def _integer(content: bytes, at: int = 0) -> int:
    return int.from_bytes(content[at : at + 4], "little")


def _integers(content: bytes | memoryview) -> list[int]:
    return list(struct.unpack_from(f"<{len(content) // 4}I", content))
