import io
import re
import zipfile

import pandas as pd
import pytest

from engine.data.reading import limits
from engine.data.reading.formats.workbooks import xlsx as xlsx_survey
from engine.data.reading.formats.workbooks.binary import survey_xls
from tests.data.exports import (
    TRUTH,
    assert_reads,
    dates_across,
    long,
    long_rows,
    read,
    refusal,
    truth,
    workbook,
)
from tests.data.reading.formats.books import ERROR, cells_of, ods, xls, xlsb, xlsx, zipped

FORMATS = pytest.mark.parametrize("book", [xlsx, xlsb, xls, ods])
CELLS = cells_of(long(number=float))


def edited(content, member, change):
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {name: archive.read(name) for name in archive.namelist()}
    return zipped({**members, member: change(members[member])})


@FORMATS
@pytest.mark.parametrize("layout", [long, dates_across])
@pytest.mark.parametrize("zero", ["1899-12-30", "1904-01-01"])
def test_serial_numbers_count_from_the_workbooks_own_day(book, layout, zero):
    rows = layout(date=lambda day: (day - pd.Timestamp(zero)).days, number=float)
    assert_reads(book(cells_of(rows), from_1904=zero > "1900"))


@FORMATS
@pytest.mark.parametrize("n_errors", [1, 60])
def test_an_error_cell_is_reported_as_in_a_text_file(book, n_errors):
    rows = [
        [*row, ERROR if at < n_errors else 50.5] for at, row in enumerate(long_rows(number=float))
    ]
    rows = [[*long()[0], "spend"], *rows]
    moved = {(row + 2, column + 1): cell for (row, column), cell in cells_of(rows).items()}
    notes = read(book(moved)).notes

    assert notes[0].startswith('"#DIV/0!" on row 4 (Köln, 2025-01-27) is no number for "spend"')
    assert notes[1:] == read(rows).notes[1:]


@FORMATS
def test_a_stray_cell_within_the_limit_is_passed_over(book):
    assert_reads(book({**CELLS, (2000, 200): "x"}))


@pytest.mark.parametrize("book", [xlsx, xlsb, ods])
def test_a_stray_cell_beyond_the_limit_is_named(book):
    assert '"Data" reaches to row 5,001 and column XFD' in refusal(
        book({**CELLS, (5000, 16_383): 1})
    )


def test_an_old_workbook_is_surveyed_whole():
    texts = {(row, 4): "é€"[row % 2] * 5000 + str(row) for row in range(10)}
    (sheet,) = survey_xls(xls({**texts, (65_535, 255): 1})).sheets

    assert (sheet.name, sheet.size, sheet.text_bytes) == ("Data", 2**24, 50_010)


@FORMATS
def test_one_long_text_in_many_cells_counts_each_time(book, monkeypatch):
    for module in (limits, xlsx_survey):
        monkeypatch.setattr(module, "MAX_BYTES", 2**20)
    if book is ods:
        repeated = b'<table:table-row table:number-rows-repeated="100">'
        content = ods({(0, 0): "x" * 30_000})
        content = edited(
            content, "content.xml", lambda xml: xml.replace(b"<table:table-row>", repeated)
        )
    else:
        content = book({(row, 0): "x" * 30_000 for row in range(100)})

    assert "workbook's text is larger" in refusal(content)


def test_cells_that_do_not_name_their_place():
    def unnamed(xml):
        return re.sub(rb' r="[A-Z]+\d+"', b"", xml)

    def far(xml):
        row = b'<row r="900000">' + b"<c/>" * 50 + b"<c><v>1</v></c></row></sheetData>"
        return unnamed(xml).replace(b"</sheetData>", row)

    assert_reads(edited(xlsx(CELLS), "xl/worksheets/sheet1.xml", unnamed), TRUTH)
    assert "row 900,000" in refusal(edited(xlsx(CELLS), "xl/worksheets/sheet1.xml", far))


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1, 1e9])
def test_a_long_sheet_keeps_every_digit(scale):
    wide = truth(n_periods=120).round() * scale
    assert_reads(
        workbook(Daten=[["Datum", "Stadt", "Umsatz"], *long_rows(wide, pd.Timestamp.date, float)]),
        wide,
    )


def test_a_stated_range_is_not_taken_on_trust():
    content = xlsx({**CELLS, (900_000, 25): 1})
    understated = edited(
        content, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b":Z900001", b":C85")
    )
    assert "row 900,001" in refusal(understated)
