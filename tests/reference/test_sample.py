"""Each method against an outside implementation, on our own sample, so that it runs anywhere."""

import numpy as np
import pytest

import engine
from tests.reference.sample_rows import sample_rows
from tests.support import reference

OUTSIDE = reference("sample")


def analyze(method, **options):
    return engine.analyze(engine.sample_panel(), method=method, **OUTSIDE["call"], **options)


def test_the_sample_is_the_one_that_the_values_were_made_from():
    total = sample_rows()["revenue"].sum()

    assert total == pytest.approx(OUTSIDE["total_revenue"], rel=1e-10), "run `make reference`"


def test_geolifts_fit_and_jackknife_equal_cvxpys():
    result, expected = analyze("geolift", interval="jackknife+"), OUTSIDE["geolift"]
    summary, gaps = result.summary(), result.periods()["att"]

    weights = {market: summary["weights"].get(market, 0) for market in expected["weights"]}
    assert weights == pytest.approx(expected["weights"], abs=1e-5)
    assert list(gaps.iloc[-28:]) == pytest.approx(expected["att_by_period"], rel=1e-5)
    assert summary["att_interval"] == pytest.approx(expected["jackknife_plus"], rel=1e-5)


def test_geolifts_conformal_p_values_equal_mlsynths():
    found = analyze("geolift").periods()["p_value"].dropna()

    assert list(found) == pytest.approx(OUTSIDE["geolift"]["p_value_by_period"])


def test_time_based_regression_equals_statsmodels():
    summary = analyze("tbr").summary()
    found = summary | summary["diagnostics"]

    for name, expected in OUTSIDE["tbr"].items():
        assert found[name] == pytest.approx(expected, rel=1e-8), name


@pytest.mark.parametrize("case", OUTSIDE["kirby"])
def test_kirbys_ranking_equals_tslearns(case):
    start = OUTSIDE["call"]["start"]

    found = engine.select_controls(
        engine.sample_panel(), outcome="revenue", start=start, **case["call"]
    )

    assert list(found["control"]) == list(case["distances"])
    assert list(found["distance"]) == pytest.approx(list(case["distances"].values()), rel=1e-10)


@pytest.mark.parametrize("case", OUTSIDE["flci"])
def test_the_flci_equals_moderndids(case):
    found, length = engine.flci(**case["call"]).flci, np.ptp(case["flci"])

    assert np.ptp(found) == pytest.approx(length, rel=0.005)
    # The optimum is flat, so the ends agree less closely than the lengths.
    assert found == pytest.approx(case["flci"], abs=0.015 * length)


def test_double_machine_learning_equals_doublemls():
    expected = OUTSIDE["double_ml"]

    found = engine.partially_linear(
        sample_rows(), learner="linear", folds="fold", **expected["call"]
    ).table()

    for column in ("estimate", "se"):
        assert list(found[column]) == pytest.approx(expected[column], rel=1e-8), column
