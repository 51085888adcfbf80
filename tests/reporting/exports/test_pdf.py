"""The PDF's layout, fonts and charts."""

import logging
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import PathPatch
from matplotlib.text import Text
from pypdf import PdfReader

from engine.reporting.exports.pdf import document, plots, ticks
from engine.reporting.exports.pdf.canvas import figure_of
from engine.reporting.text import words
from engine.types import Interval
from tests.reporting.exports import reports
from tests.reporting.exports.reports import file_of, lacking, pdf_pages, simulated_report

pytestmark = pytest.mark.filterwarnings("error")

LONG_NAMES = ("W" * 400, "The greater metropolitan area of a town with a long name, " * 3)
SCRIPTS = ("東京都", "القاهرة", "मुंबई", "Αθήνα", "Köln 🦊", "bell\x07", "unassigned \U000e0fff")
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


@pytest.mark.parametrize("case", HARD)
def test_text_never_overlaps_or_leaves_two_or_three_pages(case, monkeypatch):
    figures = []
    monkeypatch.setattr(
        document, "figure_of", lambda page: figures.append(figure_of(page)) or figures[-1]
    )

    pages = pdf_pages(file_of(HARD[case](), ".pdf"))

    assert len(pages) == len(figures) in (2, 3)
    for number, (figure, page) in enumerate(zip(figures, pages, strict=True), 1):
        assert f"Page {number} of {len(pages)}" in page
        # At one dot a point, hinting would round every letter's width.
        figure.set_dpi(720)
        renderer = FigureCanvasAgg(matplotlib.figure.Figure((1, 1), dpi=720)).get_renderer()
        boxes = [
            (text.get_text(), text.get_window_extent(renderer).padded(-5))
            for text in figure.findobj(Text)
        ]
        paper = figure.bbox.padded(-430, -50)
        assert [
            text for text, box in boxes if not all(paper.contains(*at) for at in box.corners())
        ] == []
        assert [
            (a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)
        ] == []


def test_the_verdict_is_first_and_the_file_has_no_links():
    report = reports.markup_report()

    reader = PdfReader(file_of(report, ".pdf"))

    opening = (
        f"{reports.TITLE} {report.contest.verdict.badge} {words.cells_sentence(report.comparison)}"
    )
    assert not lacking(reader.pages[0].extract_text(), opening)
    assert reader.metadata.title == reports.TITLE
    assert not any(page.annotations for page in reader.pages)


def test_markets_give_way_to_keep_three_pages_and_it_says_so():
    pages = pdf_pages(file_of(simulated_report(100), ".pdf"))

    assert len(pages) == 3
    assert not lacking("".join(pages), "These are the first 30 of 100.")


def test_warnings_and_notes_never_give_way(monkeypatch):
    warnings = [f"Warning {number} is rather long. " * 6 for number in range(30)]
    notes = [f"Note {number} is too." for number in range(30)]
    report = simulated_report(notes=notes)
    monkeypatch.setattr(type(report.comparison.analyses[""]), "warnings", warnings)

    assert not lacking("".join(pdf_pages(file_of(report, ".pdf"))), *warnings, *notes)


def test_any_script_is_written_without_complaint(caplog):
    with caplog.at_level(logging.WARNING):
        text = "".join(pdf_pages(file_of(simulated_report(len(SCRIPTS), names=SCRIPTS), ".pdf")))

    assert not lacking(text, "東京都", "Αθήνα", "Köln 🦊", "bell")
    assert caplog.messages == []


def test_threads_and_a_users_own_settings_change_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    report = simulated_report(1)
    alone = file_of(report, ".pdf").read()

    with matplotlib.rc_context({"text.usetex": True}), ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda _: file_of(report, ".pdf").read(), range(2)))

    assert together == [alone, alone]


def test_a_chart_draws_the_pages_values_at_the_height_of_their_labels():
    finding = reports.sample_report().findings[0]
    observed = finding.analysis.periods["observed"]

    drawn = [mark.artist for mark in plots.charts(finding.charts[:1], 500, 140).marks]

    paths = [each.get_path().vertices for each in drawn if isinstance(each, PathPatch)]
    line = next(path for path in paths if len(path) == len(observed))
    labels = [each for each in drawn if isinstance(each, Text) and each.get_ha() == "right"]
    values = [float(label.get_text().replace(",", "")) for label in labels]
    middles = [label.get_position()[1] - 0.35 * label.get_size() for label in labels]
    scale = np.polynomial.Polynomial.fit(middles, values, 1)
    np.testing.assert_allclose(scale(line[:, 1]), observed)


def test_ticks_are_written_in_the_axis_own_terms():
    def labels(found):
        return list(found.values())

    assert labels(ticks.period_ticks(Interval(1988.6, 2000.4), 3)) == ["1990", "1995", "2000"]
    shares = ticks.number_ticks(Interval(-0.06, 0.06), 3, is_share=True)
    assert shares == {-0.05: "−5%", 0: "0%", 0.05: "+5%"}
    assert ticks.date_ticks(Interval(0, 13), 2) == {0: "1 Jan 1970", 7: "8 Jan 1970"}
    assert labels(ticks.date_ticks(Interval(0, 1000), 3)) == ["1970", "1971", "1972"]
