import gzip
import io
import zipfile

import pandas as pd
import pytest

from engine.data.reading import limits
from tests.data.exports import long, refusal, workbook


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    assert "200 MB" in refusal(tmp_path / "large.csv")


def test_the_unpacked_size_counts(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    book = io.BytesIO(workbook(Data=long()))
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2**21)
    assert "unpacked workbook" in refusal(book)
    assert "unpacked file" in refusal(gzip.compress(b" " * 2**21))


def test_a_sheet_with_one_far_cell():
    xlsxwriter = pytest.importorskip("xlsxwriter")
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD9000", 1)
    assert "20 million cells" in refusal(out)


def test_too_many_markets():
    markets = [f"m{number}" for number in range(50_001)]
    assert "50,001 markets" in refusal(pd.DataFrame({"date": "2025-01-01", "geo": markets, "y": 1}))
    assert "50,000 markets" in refusal(b"date" + b",m" * 60_000 + b"\n2025-01-01" + b",1" * 60_000)


def test_few_rows_that_span_too_many_cells():
    days = pd.date_range("2015-01-01", periods=2_500).repeat(4)
    frame = pd.DataFrame({"date": days, "market": [f"m{n}" for n in range(10_000)], "revenue": 1})
    assert "25,000,000 values" in refusal(frame)
