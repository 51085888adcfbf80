"""Reports to test with, and reading the files back."""

import csv
import html
import io
import re
from dataclasses import replace

import openpyxl
import pandas as pd
from pypdf import PdfReader

from engine import read_panel, sample_panel
from engine.analysis.cells import Comparison
from engine.data.sample import SAMPLE
from engine.reporting.exports.content import Report
from engine.reporting.exports.formats import FORMATS
from engine.spec import Spec
from tests.support import INPUTS, panel_of, simulated_values

MARKETS = ("=1+1", "<b>West</b>", "![x](x.png) *A*", "$5 & $10 %{y}")
TITLE = "</title><img src=x.png> $a^$ {{ 7 * 7 }}"
COMMENT = '=HYPERLINK("http://127.0.0.1/x", "</script>")'
CELLS = ("@SUM(1) <i>$x$", "http://127.0.0.1/cell")
COLUMN = "<u>$sales$</u> &amp; %{x}"
CURRENCY = "<s>$"


def sample_report():
    return Report(Comparison(sample_panel(), SAMPLE.spec))


def markup_report():
    """Two cells, with markup wherever a user can write."""
    panel = read_panel(INPUTS / "markup_in_names.csv")
    spec = Spec(
        outcome=COLUMN,
        cells=[
            {"name": name, "markets": market}
            for name, market in zip(CELLS, MARKETS[:2], strict=True)
        ],
        start="2025-02-10",
        spend=100,
        unit_value=1,
        currency=CURRENCY,
    )
    panel = replace(
        panel, values={COLUMN: panel.values["revenue"]}, notes=("A column was dropped.",)
    )
    return Report(Comparison(panel, spec), TITLE, COMMENT)


def simulated_report(
    n_tested=2, *, names=(), periods=None, notes=(), title="", comment="", **settings
):
    """The first markets take the `names`. With `cells`, no others are tested."""
    size = {"n_markets": n_tested + 20, "n_periods": 60}
    panel = panel_of(sales=simulated_values(**size), visits=simulated_values(1, **size))
    panel = replace(
        panel,
        markets=(*names, *panel.markets[len(names) :]),
        periods=panel.periods if periods is None else periods,
        notes=tuple(notes),
    )
    test = () if "cells" in settings else panel.markets[:n_tested]
    spec = Spec(**{"outcome": "sales", "test": test, "start": panel.periods[50], **settings})
    return Report(Comparison(panel, spec), title, comment)


def file_of(report, extension):
    return io.BytesIO(FORMATS[extension].write(report))


def pdf_pages(file):
    return [page.extract_text() for page in PdfReader(file).pages]


def csv_table(file, name):
    """As the manual tells pandas' users to read it."""
    rows = pd.read_csv(file, dtype={"market": str, "cell": str})
    return rows[rows["table"] == name].dropna(axis=1, how="all")


def csv_fields(file):
    return [field for row in csv.reader(io.TextIOWrapper(file, "utf-8-sig")) for field in row]


def workbook_cells(file):
    return [cell for sheet in openpyxl.load_workbook(file) for row in sheet for cell in row]


def text_of(file, extension):
    """All that a reader sees."""
    if extension == ".pdf":
        return "\n".join(pdf_pages(file))
    if extension == ".xlsx":
        return "\n".join(str(cell.value) for cell in workbook_cells(file))
    if extension == ".csv":
        return "\n".join(csv_fields(file))
    body = re.search(r"<main>(.*?)</main>", file.read().decode(), re.DOTALL)[1]
    return html.unescape(re.sub(r"<[^>]*>", "", body))


def lacking(text, *phrases):
    """The phrases that are not in the text, wherever its lines break."""
    letters = "".join(text.split())
    return [phrase for phrase in phrases if "".join(phrase.split()) not in letters]
