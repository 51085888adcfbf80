"""From the sheets of a workbook to tables of text."""

import datetime
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from engine.data.reading.cells import Cells, RawTable, as_text, cell_text, from_texts
from engine.data.reading.formats.workbooks.binary import survey_xls, survey_xlsb
from engine.data.reading.formats.workbooks.ods import survey_ods
from engine.data.reading.formats.workbooks.survey import Survey
from engine.data.reading.formats.workbooks.xlsx import survey_xlsx
from engine.data.reading.limits import check_bytes
from engine.errors import InputError

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CELLS_AT_ONCE, _FEWEST_ROWS_AT_ONCE = 200_000, 200


class Workbook:
    """An xlsx, xlsb, xls or ods file."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with unreadable_as("a workbook"):
            self.format, self._survey = _surveyed(content)
            self._survey.check()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = tuple(sheet.name for sheet in sheets)
        self.visible = tuple(s.name for s in sheets if s.visible == SheetVisibleEnum.Visible)
        if not self.sheets:
            raise InputError("The workbook has no sheet of cells. Choose another file.")

    def table(self, name: str) -> RawTable:
        errors = next((sheet.errors for sheet in self._survey.sheets if sheet.name == name), {})
        with unreadable_as("a workbook"):
            sheet = self._book.get_sheet_by_name(name)
            if sheet.start is None:
                return RawTable((), np.zeros(0, dtype=np.int64), line_word="row")
            rows = sheet.iter_rows()
            rows = _with_errors(rows, errors, sheet.start[1]) if errors else rows
            # Converted in blocks, since a Python object for every cell would be large. The first
            # is short, so that the header leaves the others with one type in each column.
            size = max(_FEWEST_ROWS_AT_ONCE, _CELLS_AT_ONCE // sheet.width)
            lines: list[int] = []
            blocks, n_read = [], 0
            while block := list(islice(rows, size if n_read else _FEWEST_ROWS_AT_ONCE)):
                filled = [at for at, row in enumerate(block) if row[0] or row.count("") < len(row)]
                if filled:
                    lines += [n_read + at + 1 for at in filled]
                    cells = zip(*(block[at] for at in filled), strict=True)
                    blocks.append([_as_text(column) for column in cells])
                n_read += len(block)
        columns = tuple(pa.concat_arrays(chunks) for chunks in zip(*blocks, strict=True))
        from_1904 = self._survey.counts_from_1904
        return RawTable(
            columns, np.array(lines, np.int64), line_word="row", counts_from_1904=from_1904
        )


def _surveyed(content: bytes) -> tuple[str, Survey]:
    if not content.startswith(b"PK"):
        return "xls", survey_xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()), "The unpacked workbook")
    names = archive.namelist()
    # Reading a part proves its stated size, by the checksum. The survey reads the sheets.
    for name in names:
        if name != "content.xml" and not name.startswith("xl/worksheets/"):
            archive.read(name)
    if "content.xml" in names:
        return "ods", survey_ods(archive)
    if any(name.lower().endswith("workbook.bin") for name in names):
        return "xlsb", survey_xlsb(archive)
    return "xlsx", survey_xlsx(archive)


def _with_errors(
    rows: Iterable[list[Any]], errors: Mapping[tuple[int, int], str], first_column: int
) -> Iterator[list[Any]]:
    by_row = defaultdict(list)
    for (row, column), error in errors.items():
        by_row[row].append((column - first_column, error))
    for position, cells in enumerate(rows):
        for column, error in by_row.get(position, ()):
            if 0 <= column < len(cells):
                cells[column] = error
        yield cells


def _as_text(cells: Sequence[Any]) -> Cells:
    """What `cell_text` gives for each, in bulk where all are of one type."""
    if cells[0] == "" and cells.count("") == len(cells):
        return pa.repeat("", len(cells))
    types = set(map(type, cells))
    if types == {str}:
        return from_texts(cells)
    if types == {datetime.date}:
        return pa.array(cells).cast(pa.string())
    if types == {float}:
        sizes = np.abs(numbers := np.array(cells))
        # Beyond these, Arrow and Python differ on when to write an exponent.
        if ((sizes < 1e10) & ((sizes >= 1e-4) | (sizes == 0))).all():
            return as_text(pa.array(numbers), for_parsing=True)
    return from_texts([cell if type(cell) is str else cell_text(cell) for cell in cells])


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
