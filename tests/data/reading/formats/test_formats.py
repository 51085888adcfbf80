import csv
import gzip
import io
import zipfile
from decimal import Decimal

import pandas as pd
import pytest

from engine import read_panel
from engine.data.read import preview, read_file
from engine.data.reading.options import Question, ReadOptions
from tests.data.exports import (
    TRUTH,
    assert_reads,
    dates_across,
    long,
    long_rows,
    markets_across,
    refusal,
    text,
    truth,
    workbook,
)
from tests.support import INPUTS

FRAME = TRUTH.rename_axis(index="date", columns="market").stack().rename("revenue").reset_index()


def typed(layout):
    return layout(date=lambda day: day.to_pydatetime(), number=float)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "~"])
@pytest.mark.parametrize("layout", [long, markets_across, dates_across])
def test_separators(separator, layout):
    assert assert_reads(text(layout(), separator)) == ""


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings_and_line_ends(encoding, line_end):
    assert_reads(text(long(), line_end=line_end, encoding=encoding))


@pytest.mark.parametrize(
    ("encoding", "markets"),
    [
        ("cp1250", ("Łódź", "Kraków", "Poznań", "Wrocław")),
        ("cp1250", ("Plzeň", "České Budějovice", "Brno", "Ústí nad Labem")),
        ("cp1254", ("İstanbul", "Muğla", "Eskişehir", "Çorum")),
        ("cp1251", ("Москва", "Казань", "Новосибирск", "Самара")),
        ("cp1253", ("Αθήνα", "Θεσσαλονίκη", "Πάτρα", "Ηράκλειο")),
        ("cp932", ("東京都", "大阪府", "北海道", "神奈川県")),
        ("gbk", ("北京市", "上海市", "广州市", "深圳市")),
        ("cp949", ("서울", "부산", "대구", "인천")),
        ("cp1252", ("Århus", "Malmö", "Tromsø", "Besançon")),
    ],
)
def test_legacy_code_pages(encoding, markets):
    assert "UTF-8" in assert_reads(text(long(truth(markets)), encoding=encoding), truth(markets))


def test_a_declared_separator_and_quotes_everywhere():
    assert_reads(b"sep=;\r\n" + text(long(), ";", quoting=csv.QUOTE_ALL))


def test_spaces_after_separators():
    lines = (f'{day}, "{market}", {value}\n' for day, market, value in long())
    assert_reads("".join(lines).encode())


def test_a_quote_left_open_is_refused_with_its_line():
    content = text(long(truth(("A", "B", "C")))).replace(b"2025-01-29,B", b'2025-01-29,"B')
    assert "line 9" in refusal(content)


def test_a_separator_in_an_unquoted_number_is_refused():
    rows = long(truth(("A", "B", "C")), number="{:,.2f}".format)
    assert "more values" in refusal("\n".join(map(",".join, rows)).encode())


@pytest.mark.parametrize("layout", [long, markets_across, dates_across])
def test_the_sheet_with_the_data_is_found(layout):
    content = workbook(Notes=[["Made by Finance"], ["Version", 2]], Empty=[], Data=typed(layout))
    assert assert_reads(content) == ""


def test_two_sheets_of_data_are_a_question():
    content = workbook(Sales=typed(long), Other=long(truth(seed=1)))
    with pytest.raises(Question) as caught:
        read_panel(content)
    assert (caught.value.option, list(caught.value.choices)) == ("sheet", ["Sales", "Other"])
    assert_reads(content, sheet="sales")
    assert_reads(content, truth(seed=1), sheet=1)
    assert preview(content, ReadOptions()).sheets == ("Sales", "Other")
    assert "Sales" in refusal(content, sheet="Missing")


def test_an_old_workbook():
    xlwt = pytest.importorskip("xlwt")
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Data"), xlwt.easyxf(num_format_str="D-MMM-YY")
    for row, cells in enumerate(typed(long)):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[dated] * (column == 0))
    book.save(out)
    assert_reads(out.getvalue())


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index(["market", "date"]),
        FRAME.sample(frac=1, random_state=0),
        FRAME.astype({"market": "category", "date": str}),
        FRAME.convert_dtypes(dtype_backend="pyarrow"),
        FRAME.assign(date=FRAME["date"].dt.date),
        FRAME.assign(date=FRAME["date"].dt.to_period("D")),
        FRAME.assign(date=FRAME["date"].dt.tz_localize("Asia/Tokyo")),
        TRUTH,
        TRUTH.T,
        pd.concat({"revenue": TRUTH}, axis=1),
    ],
)
def test_frames(frame):
    assert assert_reads(frame) == ""


@pytest.mark.parametrize("frame", [FRAME, TRUTH, FRAME.astype({"market": "category"})])
def test_parquet(frame):
    assert assert_reads(frame.to_parquet()) == ""


def test_archives_and_open_files():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("export/sales.csv", text(long()))
    assert_reads(packed)
    assert_reads(gzip.compress(text(long())))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (b"", "empty"),
        (b"date,market,revenue\n", "no table"),
        (b"%PDF-1.7", "PDF"),
        (b'[{"date": 1}]', "JSON"),
        (b"PK\x03\x04 torn", "damaged"),
        (b"PAR1 torn", "damaged"),
        ("no/such/file.csv", "cannot be opened"),
        (42, "cannot be read"),
        (pd.DataFrame(), "empty"),
    ],
)
def test_what_is_no_table_is_refused(source, cause):
    assert cause in refusal(source)


def test_options_are_checked():
    assert "gaps" in refusal(long(), gaps="guess")
    assert "Did you mean market" in refusal(long(), market="markt")
    assert "both" in refusal(long(), market="date", date="date")


def test_facts_tell_what_was_detected():
    facts = dict(read_file(INPUTS / "spreadsheet_german.csv", ReadOptions()).facts())
    assert facts["Periods"] == "21 days, 2025-01-27 to 2025-02-16"
    assert (facts["Encoding"], facts["Separator"]) == ("CP1252", "Semicolon")
    assert (facts["Market column"], facts["Date order"]) == ("Stadt", "Day first")
    assert facts["Decimal mark"].startswith("Comma")


def test_a_reading_is_cached_by_content_and_options():
    first = read_file(text(long()), ReadOptions())
    assert read_file(io.BytesIO(text(long())), ReadOptions()) is first
    assert read_file(text(long()), ReadOptions(gaps="zero")) is not first


def test_a_preview_shows_a_file_that_cannot_be_read():
    shown = preview(INPUTS / "no_dates.csv", ReadOptions())
    assert shown.columns == ("market", "revenue")
    assert (shown.lines[1], shown.rows[1]) == (2, ("Köln", "534511.75"))
    assert preview(b"%PDF-1.7", ReadOptions()).rows == ()


@pytest.mark.parametrize("save", [lambda frame: frame, pd.DataFrame.to_parquet])
def test_a_decimal_is_a_number(save):
    wide = (TRUTH / 100).round(3)
    rows = long_rows(wide, number=lambda value: Decimal(f"{value:.3f}"))
    frame = pd.DataFrame(rows, columns=["Datum", "Stadt", "Umsatz"])
    assert assert_reads(save(frame), wide) == ""


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("padding", ["", ";;"])
def test_wholly_quoted_lines(separator, padding):
    lines = text(long(), separator).decode().replace('"', '""').splitlines()
    assert_reads("".join(f'"{line}"{padding}\r\n' for line in lines).encode())


def test_lines_that_are_quoted_only_where_they_hold_a_quote():
    lines = text(long()).decode().replace('"', '""').splitlines()
    assert_reads("\n".join(f'"{line}"' if '"' in line else line for line in lines).encode())


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.set_axis(FRAME.index * 37 + 100_000),
        FRAME.set_axis(FRAME.index % 40),
        FRAME.set_axis([f"r{at}" for at in FRAME.index]),
        FRAME.set_index("market"),
        TRUTH,
        TRUTH.T,
    ],
)
def test_an_index_that_has_no_place_in_the_header(frame):
    assert assert_reads(frame.to_csv(index_label=False).encode()) == ""


def test_eurostats_gaps_and_flags():
    wide = truth(("AT", "BE", "CZ"), freq="MS")
    header, *rows = dates_across(wide, lambda day: f"{day:%Y-%m} ", "{} p".format)
    rows = [[f"M,NR,{row[0]}", ": ", *row[1:], ": c"] for row in rows]
    header = ["freq,unit,geo\\TIME_PERIOD", "2025-01 ", *header[1:], "2026-11 "]
    assert_reads(text([header, *rows], "\t"), wide)
