"""Surveying Excel's binary formats, xls and xlsb. Each is a run of records: type, size and body."""

import struct
import zipfile
from array import array
from dataclasses import dataclass
from itertools import compress

import numpy as np

from engine.data.reading.formats.workbooks.survey import ERRORS, SheetSurvey, Survey
from engine.data.reading.formats.workbooks.xlsx import linked_parts
from engine.types import IntArray

_LAST_SECTOR = 0xFFFFFFFA

# The types of record in xls.
_DATE_MODE, _SHEET, _SHARED_TEXTS, _CONTINUED, _END, _EXTENT = 0x22, 0x85, 0xFC, 0x3C, 0x0A, 0x200
_FORMULA, _NUMBERS, _SHARED_CELL, _FLAG_OR_ERROR = 0x06, 0xBD, 0xFD, 0x205
_CELLS = (_FORMULA, _NUMBERS, _SHARED_CELL, _FLAG_OR_ERROR, 0xD6, 0x203, 0x204, 0x27E)
# And in xlsb, where 2 to 11 are cells.
_B_ROW, _B_ERRORS, _B_SHARED_CELL, _B_TEXT, _B_SETTINGS, _B_SHEET = 0, (3, 11), 7, 19, 153, 156


@dataclass(frozen=True)
class _Records:
    stream: bytes
    kinds: IntArray
    starts: IntArray
    """Where each one's body starts in the stream."""
    sizes: IntArray

    def of(self, *kinds: int) -> "_Records":
        kept = np.isin(self.kinds, kinds)
        return _Records(self.stream, self.kinds[kept], self.starts[kept], self.sizes[kept])

    def field(self, offset: int, n_bytes: int) -> IntArray:
        """The unsigned integer at `offset` in each body."""
        content, found = np.frombuffer(self.stream, np.uint8), np.zeros_like(self.starts)
        for place in reversed(range(offset, offset + n_bytes)):
            found = found * 256 + content.take(self.starts + place, mode="clip")
        return found

    def bodies(self) -> list[bytes]:
        return [self.stream[at : at + n] for at, n in zip(self.starts, self.sizes, strict=True)]


def survey_xls(content: bytes) -> Survey:
    stream = _workbook_stream(content)
    book = _xls_records(stream, 0)
    texts = book.of(_SHARED_TEXTS, _CONTINUED)
    shared = list(compress(texts.bodies(), np.cumsum(texts.kinds == _SHARED_TEXTS)))
    lengths = np.array(_xls_text_lengths(shared) if shared else [], dtype=np.int64)
    sheets = [
        _survey_xls_sheet(_xls_name(body[6:]), _xls_records(stream, _integer(body)), lengths)
        for body in book.of(_SHEET).bodies()
    ]
    return Survey(sheets, bool(book.of(_DATE_MODE).field(0, 1).any()), is_held_twice=True)


def _survey_xls_sheet(name: str, records: _Records, lengths: IntArray) -> SheetSurvey:
    extents = records.of(_EXTENT)
    if ((extents.sizes == 14) & (extents.field(4, 4) > 2**16)).any():
        # Calamine would ask for the memory at once.
        raise ValueError("more rows than the format has")
    cells = records.of(*_CELLS)
    rows, columns = cells.field(0, 2), cells.field(2, 2)
    is_flag = (cells.kinds == _FLAG_OR_ERROR) & (cells.field(7, 1) > 0)
    has_failed = (
        (cells.kinds == _FORMULA) & (cells.field(6, 1) == 2) & (cells.field(12, 2) == 0xFFFF)
    )
    codes = np.select([is_flag, has_failed], [cells.field(6, 1), cells.field(8, 1)], -1)
    last_columns = columns + (cells.kinds == _NUMBERS) * (cells.sizes // 6 - 2)
    shown = cells.of(_SHARED_CELL).field(6, 4)
    return _sheet(name, rows, last_columns, codes, lengths[shown[shown < len(lengths)]])


def _sheet(
    name: str, rows: IntArray, columns: IntArray, codes: IntArray, texts: IntArray
) -> SheetSurvey:
    """From each cell's row, column and code of error or -1, and the lengths of the texts shown."""
    found = np.column_stack([rows, columns, codes])[codes >= 0].tolist()
    errors = {(row, column): ERRORS.get(code, "#VALUE!") for row, column, code in found}
    n_rows, n_columns = (int(each.max(initial=-1)) + 1 for each in (rows, columns))
    return SheetSurvey(name, n_rows, n_columns, int(texts.sum()), errors)


def _xls_records(stream: bytes, at: int) -> _Records:
    """Those from `at` to the end of the sheet, or of the workbook's settings."""
    heads, last = array("q"), len(stream) - 4
    while at <= last and (stream[at] != _END or stream[at + 1]):
        heads.append(at)
        at += 4 + stream[at + 2] + 256 * stream[at + 3]
    starts = np.array(heads, dtype=np.int64) + 4
    found = _Records(stream, starts, starts, starts)
    return _Records(stream, found.field(-4, 2), starts, found.field(-2, 2))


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
    path = next(name for name in archive.namelist() if name.lower().endswith("workbook.bin"))
    parts, book = linked_parts(archive, path), _xlsb_records(archive.read(path))
    shared = b"".join(archive.read(p) for p in parts.values() if "sharedstrings" in p.lower())
    lengths = _xlsb_records(shared).of(_B_TEXT).field(1, 4)
    sheets = []
    for body in book.of(_B_SHEET).bodies():
        end = 12 + 2 * _integer(body, 8)
        link, name = (
            text.decode("utf-16le", "replace") for text in (body[12:end], body[end + 4 :])
        )
        if link in parts:
            sheets.append(
                _survey_xlsb_sheet(name, _xlsb_records(archive.read(parts[link])), lengths)
            )
    return Survey(sheets, bool((book.of(_B_SETTINGS).field(0, 1) & 1).any()))


def _survey_xlsb_sheet(name: str, records: _Records, lengths: IntArray) -> SheetSurvey:
    heads, cells = records.of(_B_ROW), records.of(*range(2, 12))
    # A cell lies in the row whose record last came before it.
    rows = np.r_[0, heads.field(0, 4)][np.searchsorted(heads.starts, cells.starts)]
    codes = np.where(np.isin(cells.kinds, _B_ERRORS), cells.field(8, 1), -1)
    shown = cells.of(_B_SHARED_CELL).field(8, 4)
    return _sheet(name, rows, cells.field(0, 4), codes, lengths[shown[shown < len(lengths)]])


def _xlsb_records(stream: bytes) -> _Records:
    found, at, last = array("q"), 0, len(stream) - 2
    while at <= last:
        kind, size = stream[at], stream[at + 1]
        if (kind | size) < 0x80:
            at += 2
        else:
            kind, at = _short_integer(stream, at)
            size, at = _short_integer(stream, at)
        found.fromlist([kind, at, size])
        at += size
    return _Records(stream, *np.array(found, dtype=np.int64).reshape(-1, 3).T)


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
