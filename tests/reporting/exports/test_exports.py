"""What every format says."""

import subprocess
import sys

import pytest

from engine.analysis.analysis import Analysis
from engine.reporting.conclusion import verdicts
from engine.reporting.exports import content
from engine.reporting.text import key_numbers, words
from engine.reporting.text.checks import warnings_of
from engine.reporting.text.key_numbers import key_figures, settings
from engine.version import VERSION
from tests.reporting.exports import reports
from tests.reporting.exports.reports import file_of, lacking, text_of
from tests.support import ROOT

every_format = pytest.mark.parametrize("extension", [".pdf", ".html", ".xlsx", ".csv"])


@every_format
def test_a_report_says_what_the_page_says(extension):
    report = reports.simulated_report(
        notes=["Two rows were repeats."], spend=500, unit_value=2, history_start="2024-02-05"
    )
    analysis = report.comparison.first

    text = text_of(file_of(report, extension), extension)

    assert warnings_of(analysis)
    assert not lacking(
        text,
        words.default_title(report.comparison.spec),
        verdicts.verdict_sentence(analysis),
        verdicts.payback_sentence(analysis),
        *(figure.value for figure in key_figures(analysis)),
        *(part for row in settings(report.comparison) for part in row),
        *warnings_of(analysis),
        "Two rows were repeats.",
        f"LiftLens {VERSION}",
    )


@every_format
def test_cells_and_their_markup_appear_letter_for_letter(extension):
    report = reports.markup_report()
    analyses = report.comparison.analyses.values()

    text = text_of(file_of(report, extension), extension)

    assert not lacking(
        text,
        reports.TITLE,
        reports.COMMENT,
        reports.COLUMN,
        f"{reports.CURRENCY}100",
        *reports.CELLS,
        *reports.MARKETS,
        report.conclusion.banner.sentence,
        *map(verdicts.verdict_sentence, analyses),
        *(warning for analysis in analyses for warning in warnings_of(analysis)),
    )


@every_format
def test_very_many_markets_are_not_analysed_one_by_one(extension, monkeypatch):
    monkeypatch.delattr(Analysis, "markets")

    file = file_of(reports.simulated_report(content.MOST_MARKETS + 1), extension)

    assert not lacking(text_of(file, extension), "101 test markets", "own figures are left out")


def test_a_large_panel_lowers_the_limit_only_where_each_market_is_fitted_anew(monkeypatch):
    monkeypatch.setattr(content, "_MOST_VALUES_FITTED", 15 * 20 * 60)

    assert "at most 15" in reports.simulated_report(16, method="geolift").markets_left_out
    assert not reports.simulated_report(16).markets_left_out


def test_settings_are_given_once_where_cells_agree():
    cells = [{"name": "tv", "markets": "m00", "spend": 300}, {"name": "radio", "markets": "m01"}]

    settings = dict(key_numbers.settings(reports.simulated_report(cells=cells).comparison))

    assert settings["Outcome"] == "sales"
    assert (settings["Test markets: tv"], settings["Test markets: radio"]) == ("m00", "m01")
    assert settings["Spend: tv"] == "300"
    assert "Spend" not in settings


def test_the_sample_is_said_to_be_simulated():
    assert "simulated" in reports.sample_report().notes[-1]


def test_the_command_starts_without_the_writers_libraries():
    script = "import sys, engine.cli; print(*sys.modules)"

    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)

    assert "engine.cli.reports" in done.stdout.split()
    assert not {"matplotlib", "jinja2", "xlsxwriter", "plotly"} & set(done.stdout.split())


@pytest.mark.parametrize("extension", [".pdf", ".html", ".xlsx", ".csv"])
def test_staggered_starts_are_in_every_format(extension):
    report = reports.simulated_report(start={"m00": "2024-02-10", "m01": "2024-02-20"})

    text = text_of(file_of(report, extension), extension)

    assert not lacking(text, "with 2 starts", "2024-02-20")
    assert "cohort" in text
