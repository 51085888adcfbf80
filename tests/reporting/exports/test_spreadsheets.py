"""The workbook and the CSV file, read back."""

import io
import re
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

from engine.analysis.cells import Comparison
from engine.api.result import Result
from engine.reporting.exports.content import Report
from tests.reporting.exports import reports
from tests.reporting.exports.reports import csv_table, file_of, simulated_report
from tests.whole.business import draw

both = pytest.mark.parametrize("extension", [".xlsx", ".csv"])


@cache
def content_of(report, extension):
    return file_of(report, extension).read()


def table_of(report, extension, name):
    file = io.BytesIO(content_of(report, extension))
    if extension == ".csv":
        return csv_table(file, name)
    return pd.read_excel(file, name.capitalize(), engine="openpyxl")


@both
def test_tables_hold_the_results_own_numbers(extension):
    report = reports.sample_report()
    result = Result(report.comparison.first)
    summary = result.summary()
    expected = {
        "periods": result.periods(),
        "markets": result.markets(),
        "placebos": result.placebos().select_dtypes(float),
        "weights": pd.DataFrame({"weight": summary["weights"]}),
        "result": pd.DataFrame(
            {"lift": [summary["lift"]], "profit_upper": summary["profit_interval"][1]}
        ),
    }

    for name, table in expected.items():
        found = table_of(report, extension, name)[table.columns]
        assert set(found.dtypes) == {np.dtype(float)}
        np.testing.assert_allclose(found, table, rtol=1e-12)
    dates = pd.to_datetime(table_of(report, extension, "periods")["period"])
    assert list(dates) == list(result.periods().index)


@both
def test_cells_have_their_own_rows_and_their_differences(extension):
    cells = [{"name": "tv", "markets": "m00"}, {"name": "radio", "markets": "m01"}]
    report = simulated_report(cells=cells)
    comparison = report.comparison

    periods, each, differences = (
        table_of(report, extension, name) for name in ("periods", "cells", "differences")
    )

    assert list(periods["cell"]) == ["tv"] * 60 + ["radio"] * 60
    np.testing.assert_allclose(each["p_adjusted"], comparison.table()["p_adjusted"])
    np.testing.assert_allclose(differences["difference"], comparison.differences()["difference"])


@both
def test_an_unbounded_end_is_empty_and_numbered_periods_are_numbers(extension):
    report = simulated_report(periods=pd.Index(np.arange(60) / 4 + 2000), alternative="less")

    periods = table_of(report, extension, "periods").reindex(
        columns=["period", "att_lower", "att_upper"]
    )

    assert list(periods["period"][:2]) == [2000, 2000.25]
    assert (periods["att_lower"].count(), periods["att_upper"].count()) == (0, 10)


def test_the_workbook_has_real_dates_and_percentages_and_no_empty_sheet():
    book = openpyxl.load_workbook(file_of(simulated_report(method="tbr"), ".xlsx"))

    assert book.sheetnames == [
        "Summary",
        "Result",
        "Periods",
        "Markets",
        "Placebos",
        "In plain words",
        "Chart data",
    ]
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title]
    assert book.active.title == "In plain words"
    assert book["Periods"]["A2"].is_date
    assert (book["Result"]["B1"].value, book["Result"]["B2"].number_format) == ("lift", "0.0%")


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_the_chart_of_lifts_has_a_percent_axis_with_zero_and_intervals_in_cells(alternative):
    drawn = draw(0, cells=True, cut=False, running=False, starts=False)
    comparison = Comparison(drawn.panel, drawn.spec.replace(alternative=alternative))
    lifts = comparison.table().sort_values("lift", ascending=False)

    book = openpyxl.load_workbook(file_of(Report(comparison), ".xlsx"))

    chart = book.active._charts[0]
    bars, scale = chart.series[0].errBars, chart.y_axis.scaling
    minus, plus = (
        np.array([cell.value for (cell,) in book["Chart data"][arm.numRef.f.split("!")[1]]])
        for arm in (bars.minus, bars.plus)
    )
    assert "%" in chart.y_axis.numFmt.formatCode
    assert scale.min <= 0 < lifts["lift_lower"].min()
    np.testing.assert_allclose(lifts["lift"] - minus, lifts["lift_lower"])
    np.testing.assert_allclose(lifts["lift"] + plus, lifts["lift_upper"].clip(upper=scale.max))


def test_nothing_in_the_workbook_is_a_formula_or_a_link():
    cells = reports.workbook_cells(file_of(reports.markup_report(), ".xlsx"))

    assert {*reports.MARKETS, *reports.CELLS, reports.COMMENT} <= {cell.value for cell in cells}
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []


def test_text_in_the_csv_file_is_guarded_and_can_be_restored():
    names = ("=1+1", "+A1", "-A1", "@A1", " =A1", "\t=A1", "'s-Hertogenbosch", 'a,"b"', "東京")
    report = simulated_report(len(names), names=names, comment="=A1")

    fields = reports.csv_fields(file_of(report, ".csv"))

    assert all(
        re.fullmatch(r"-[\d.e-]+", field) for field in fields if re.match(r"\s*[-=+@]", field)
    )
    assert set(table_of(report, ".csv", "markets")["market"].str.removeprefix("'")) == set(names)
