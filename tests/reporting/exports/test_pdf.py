"""The PDF's layout and fonts."""

import io
import logging
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest
from matplotlib.transforms import Bbox
from pypdf import PdfReader

from engine.analysis.cells import Comparison
from engine.reporting.blocks import Chapter
from engine.reporting.conclusion import Remark
from engine.reporting.exports.content import Report
from engine.reporting.exports.outline import opening_of
from engine.reporting.exports.pdf import typeset
from engine.reporting.exports.pdf.first_page import CONTINUED
from engine.reporting.text.cell_tables import cells_table
from tests.reporting.exports import reports
from tests.reporting.exports.reports import file_of, lacking, pdf_pages, simulated_report
from tests.whole.business import draw

pytestmark = pytest.mark.filterwarnings("error")
with_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")

LONG_NAMES = ("W" * 400, "The greater metropolitan area of a town with a long name, " * 3)
SCRIPTS = ("東京都", "서울", "القاهرة", "मुंबई", "Αθήνα", "Köln 🦊", "bell\x07", "none \U000e0fff")
HARD = {
    "fifty markets": lambda: simulated_report(50, spend=1e9, unit_value=1e7, currency="EUR"),
    "long names": lambda: simulated_report(names=LONG_NAMES, title="T" * 200, comment="so " * 400),
    "an unbounded ratio": lambda: simulated_report(outcome="sales / visits", alternative="less"),
    "one numbered period": lambda: simulated_report(
        1, periods=pd.RangeIndex(1941, 2001), start=2000
    ),
    "three cells": lambda: simulated_report(
        6,
        cells=[
            {"name": f"Cell number {n} " * 3, "markets": [f"m0{n}", f"m0{n + 3}"]} for n in range(3)
        ],
    ),
}


def placed_words(file):
    """Each page's words with their boxes, as another program finds them."""
    command, pdf = ["pdftotext", "-bbox", "-", "-"], file.getvalue()
    found = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout
    corners = "xMin", "yMin", "xMax", "yMax"
    return [
        [(word.text, Bbox.from_extents([float(word.get(at)) for at in corners])) for word in page]
        for page in ElementTree.fromstring(found).iterfind(".//{*}page")
    ]


@with_poppler
@pytest.mark.parametrize("case", HARD)
def test_text_never_overlaps_or_leaves_the_margins(case):
    for page in placed_words(file_of(HARD[case](), ".pdf")):
        assert [text for text, box in page if box.x0 < 40 or box.x1 > 556 or box.y1 > 830] == []
        cores = [(text, *box.padded(-0.5, -box.height / 4).extents) for text, box in page]
        assert [
            (a[0], b[0])
            for a, b in combinations(cores, 2)
            if a[1] < b[3] and b[1] < a[3] and a[2] < b[4] and b[2] < a[4]
        ] == []


@with_poppler
def test_a_line_that_starts_with_right_to_left_names_keeps_its_order():
    report = simulated_report(1, notes=["القاهرة, חיפה: 917 values were refilled."])

    page = placed_words(file_of(report, ".pdf"))[-1]

    def left_of(letter):
        return next(box.x0 for text, box in reversed(page) if letter in text)

    edges = [left_of(part) for part in ("ق", "ח", "917", "refilled")]
    assert edges == sorted(edges)


def drawn_report(**features):
    drawn = draw(1, **{"running": False} | features)
    return Report(Comparison(drawn.panel, drawn.spec))


def many_cells(count):
    cells = [{"name": f"Offer {n}", "markets": f"m{n:02}"} for n in range(count)]
    return simulated_report(count, cells=cells, spend=100, unit_value=0.5)


WARNINGS = [Remark(f"Doubt {number} could change the answer. " * 5) for number in range(25)]
COMMENT = " ".join(f"This is sentence {number} of a comment." for number in range(150))
OPENINGS = {
    "plain": lambda: drawn_report(cells=False),
    "running cells": lambda: drawn_report(cells=True, running=True),
    "a long comment": lambda: replace(drawn_report(cells=False), comment=COMMENT),
    "many warnings": lambda: replace(drawn_report(cells=True), doubts=WARNINGS, comment="Read it."),
    "thirty cells": lambda: replace(many_cells(30), title="Long " * 40),
}


@with_poppler
@pytest.mark.parametrize("case", OPENINGS)
def test_the_first_page_is_full_and_what_does_not_fit_follows(case):
    report = OPENINGS[case]()
    conclusion, blocks = report.conclusion, list(opening_of(report))

    file = io.BytesIO(typeset([Chapter(report.heading, "", blocks)]))

    first, *rest = pdf_pages(file)
    needed = [conclusion.banner.badge, conclusion.banner.sentence, *conclusion.advice]
    assert lacking(first, *needed) == []
    if conclusion.cells:
        money = cells_table(report.comparison)[["Cell", "Spend", "Return", "Profit"]]
        assert lacking(first, *money.to_numpy().ravel()) == []
    lines = [line for block in blocks for line in getattr(block, "lines", ())]
    sentences = report.comment.split(". ")
    assert lacking(first + "".join(rest), *lines, *filter(None, sentences)) == []
    assert bool(rest) == ("Continued on the next page" in first) == (CONTINUED in "".join(rest))
    assert bool(rest) == (case not in ("plain", "running cells"))
    # The page's body ends at 794 points, and its footer lies below 805.
    assert 720 < max(box.y1 for _, box in placed_words(file)[0] if box.y1 < 805) < 797


def test_the_verdict_is_first_and_the_file_has_no_links():
    report = reports.markup_report()

    reader = PdfReader(file_of(report, ".pdf"))

    opening = (
        f"{reports.TITLE} {report.conclusion.banner.badge} {report.conclusion.banner.sentence}"
    )
    assert not lacking(reader.pages[0].extract_text(), opening)
    assert reader.metadata.title == reports.TITLE
    assert not any(page.annotations for page in reader.pages)


def test_typsts_own_markup_stays_text():
    markup = '#panic("x") *a* _b_ $c$ @d <e> `f` // g \\ ] = h'

    pages = pdf_pages(file_of(simulated_report(1, title=markup, comment=f"{markup}!"), ".pdf"))

    assert not lacking(pages[0], markup, f"{markup}!")


def test_long_tables_and_lists_run_on_over_numbered_pages():
    notes = [f"Note {number} is rather long. " * 6 for number in range(30)]

    pages = pdf_pages(file_of(simulated_report(100, notes=notes), ".pdf"))

    assert not lacking("".join(pages), "m99", *notes)
    assert all(f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages, 1))


def test_any_script_is_written_without_complaint(caplog):
    with caplog.at_level(logging.WARNING):
        file = file_of(simulated_report(len(SCRIPTS), names=SCRIPTS), ".pdf")

    assert not lacking("".join(pdf_pages(file)), "東京都", "서울", "Αθήνα", "Köln", "bell")
    assert b"NotoSansCJK" in file.getvalue()
    assert caplog.messages == []


def test_threads_and_a_users_own_settings_change_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    report = simulated_report(1)
    alone = file_of(report, ".pdf").read()

    with matplotlib.rc_context({"text.usetex": True}), ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda _: file_of(report, ".pdf").read(), range(2)))

    assert together == [alone, alone]
