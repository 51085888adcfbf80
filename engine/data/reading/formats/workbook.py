"""From the sheets of a workbook to tables of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO

import numpy as np
import pyarrow as pa

from engine.data.reading.cells import Table, cell_text, from_texts
from engine.data.reading.limits import check_bytes, check_table
from engine.errors import InputError

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb"""c [^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""")
_ROWS_AT_ONCE = 20_000


class Workbook:
    """An xlsx, xlsb, xls or ods file."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        zipped = "ods" if b"opendocument" in content[:200] else "xlsx"
        self.format = zipped if content.startswith(b"PK") else "xls"
        with unreadable_as("a workbook"):
            if self.format != "xls":
                _check_archive(zipfile.ZipFile(io.BytesIO(content)))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = tuple(sheet.name for sheet in sheets)
        self.visible = tuple(s.name for s in sheets if s.visible == SheetVisibleEnum.Visible)
        if not self.sheets:
            raise InputError("The workbook has no sheet of cells. Choose another file.")

    def table(self, name: str) -> Table:
        with unreadable_as("a workbook"):
            sheet = self._book.get_sheet_by_name(name)
            if sheet.start is None:
                return Table((), np.zeros(0, dtype=np.int64), line_word="row")
            # Converted in blocks, since a Python object for every cell would be large.
            rows, blocks = sheet.iter_rows(), []
            while block := list(islice(rows, _ROWS_AT_ONCE)):
                cells = zip(*block, strict=True)
                blocks.append([from_texts([cell_text(cell) for cell in part]) for part in cells])
        columns = tuple(pa.concat_arrays(chunks) for chunks in zip(*blocks, strict=True))
        last_row = sheet.start[0] + sheet.height
        return Table(columns, np.arange(last_row - len(columns[0]), last_row) + 1, line_word="row")


@contextmanager
def unreadable_as(what: str) -> Iterator[None]:
    """Tell as an InputError whatever a library raises for a damaged file."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        # A panic in a Rust library is no Exception, and neither is a request to stop.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"The file looks like {what}, but cannot be opened. It may be damaged or protected by "
            "a password. Export it again, or save it as CSV."
        ) from error


def _check_archive(archive: zipfile.ZipFile) -> None:
    check_bytes(sum(member.file_size for member in archive.infolist()), "The unpacked workbook")
    for member in archive.infolist():
        # Reading to the end also proves the stated size, by the checksum.
        with archive.open(member) as part:
            check_table(*_extent(part), slack=1.5)


def _extent(part: IO[bytes]) -> tuple[int, int]:
    """The rows and columns that a sheet spans, all of which take memory even when empty."""
    n_rows = n_columns = 0
    tail = b""
    while block := part.read(2**22):
        if found := _FILLED_CELL.findall(tail + block):
            letters, numbers = map(set, zip(*found, strict=True))
            n_rows = max(n_rows, *map(int, numbers))
            n_columns = max(n_columns, *map(_column_number, letters))
        tail = block[-200:]
    return n_rows, n_columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
