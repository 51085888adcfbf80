from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.checks.rates import findings
from engine.analysis.analysis import Analysis
from engine.data.sample import SAMPLE, sample_panel
from tests.analysis.checks.checking import (
    N_PRE,
    analysis_of,
    check_of,
    day,
    failures,
    fake_of,
    mended,
)
from tests.support import panel_of, simulated_values


@pytest.mark.parametrize("factor", [1.15, 1.5, 0.7, 0])
@pytest.mark.parametrize("method", ["adaptive", "geolift"])
def test_the_heaviest_control_is_named_if_it_jumped_and_no_other(factor, method):
    values = simulated_values(noise=0.01)
    market = next(iter(analysis_of(values, method=method).fit.weights))
    values[int(market[1:]), N_PRE:] *= factor
    analysis = analysis_of(values, method=method)
    assert f"controls, {market} jumped" in check_of(analysis, "contamination").finding
    assert "turbulence" not in failures(analysis)
    assert mended(analysis, "contamination").effect.lift == pytest.approx(0, abs=0.015)


@pytest.mark.parametrize("factor", [1.15, 1.5, 0.7, 0])
def test_a_control_without_weight_is_named_if_its_jump_is_beyond_doubt(factor):
    values = simulated_values(noise=0.01)
    weights = analysis_of(values, method="nearest").fit.weights
    market = next(name for name in panel_of(value=values).markets[1:] if name not in weights)
    values[int(market[1:]), N_PRE:] *= factor
    finding = check_of(analysis_of(values, method="nearest"), "contamination").finding
    assert f"controls, {market} jumped" in finding


def test_several_controls_that_jumped_are_named_largest_first():
    values = simulated_values()
    values[[4, 9, 17], N_PRE:] *= np.array([[1.2], [1.5], [1.35]])
    assert "m09, m17 and m04 jumped" in check_of(analysis_of(values), "contamination").finding


@pytest.mark.parametrize("method", ["adaptive", "nearest", "geolift"])
def test_a_weighted_control_is_watched_among_very_many(method):
    values = simulated_values(n_markets=400)
    market = list(analysis_of(values, method=method).fit.weights)[2]
    values[int(market[1:]), N_PRE:] *= 1.3
    assert market in check_of(analysis_of(values, method=method), "contamination").finding


@pytest.mark.parametrize(("span", "factor"), [(3, 1.2), (7, 0.8), (14, 1.2)])
def test_an_early_effect_is_dated_and_either_remedy_recovers_the_lift(span, factor):
    values = simulated_values()
    values[0, N_PRE - span :] *= factor
    analysis = analysis_of(values)
    assert failures(analysis) == ["early start"]
    finding = check_of(analysis, "early start").finding
    assert f"{span} days before the start, near {day(N_PRE - span)}" in finding
    for choice in (0, 1):
        again = mended(analysis, "early start", choice)
        assert again.effect.lift == pytest.approx(factor - 1, abs=0.03)


@pytest.mark.parametrize("late", [11, 14, 16, 23, 30])
def test_the_sample_with_a_late_start_is_sent_back_to_its_true_one(late):
    analysis = Analysis(sample_panel(), SAMPLE.spec.replace(start=f"2025-06-{late}"))
    assert "early start" in failures(analysis)
    assert mended(analysis, "early start").spec == SAMPLE.spec


@pytest.mark.parametrize("lift", [0.1, 1, -0.5])
def test_an_effect_that_begins_on_time_is_no_fault(lift):
    values = simulated_values()
    values[0, N_PRE:] *= 1 + lift
    assert failures(analysis_of(values)) == []


@pytest.mark.parametrize(("first", "stop", "factor"), [(65, 79, 1.2), (72, 83, 0.8), (45, 65, 1.2)])
def test_an_earlier_campaign_is_dated_and_left_out(first, stop, factor):
    values = simulated_values()
    values[0, first:stop] *= factor
    analysis = analysis_of(values, method="nearest")
    assert failures(analysis) == ["earlier campaign"]
    assert f"From {day(first)} to {day(stop - 1)}" in check_of(analysis, "earlier campaign").finding
    assert mended(analysis, "earlier campaign").effect.lift == pytest.approx(0, abs=0.02)


def test_a_trend_fails_only_where_no_control_shares_it():
    values, growth = simulated_values(), np.linspace(0.85, 1.2, 100)
    values[0] *= growth
    assert failures(analysis_of(values)) == ["likeness"]
    values[1:12] *= growth
    assert "likeness" not in failures(analysis_of(values))


def test_a_turbulent_test_is_measured_and_a_method_that_ignores_it_gets_a_remedy():
    values = simulated_values()
    values[1:, N_PRE:] *= np.random.default_rng(0).lognormal(0, 0.1, (29, 1))
    assert failures(analysis_of(values)) == ["turbulence"]
    assert check_of(analysis_of(values), "turbulence").remedies == ()
    assert mended(analysis_of(values, method="tbr"), "turbulence").spec.method == "adaptive"


def test_the_geolift_walkthrough_is_told_why_it_is_inconclusive(shared_data):
    panel = engine.read_panel(shared_data / "geolift_test.csv")
    result = engine.analyze(panel, outcome="Y", test=["chicago", "portland"], start="2021-04-01")
    (warning,) = result.summary()["warnings"]
    assert "That is why the result is inconclusive" in warning
    assert "GeoLift" in warning


def test_findings_depend_on_neither_the_unit_nor_the_order_of_markets():
    values = simulated_values()
    values[0, 70:80] *= 1.2
    other = np.vstack([values[:1], values[:0:-1]]) * 1e-6
    first, second = (findings(analysis_of(each)) for each in (values, other))
    assert first == second
    assert "earlier campaign" in first


def test_an_outcome_around_zero_and_a_ratio_are_checked_too():
    values, visits = simulated_values(), simulated_values(1, noise=0.001)
    values[0, 79:] *= 1.3
    profit = values - values[:, :70].mean(axis=1, keepdims=True)
    panel = panel_of(profit=profit, orders=values * visits, visits=visits)
    for outcome, has_share in (("profit", False), ("orders / visits", True)):
        analysis = Analysis(panel, fake_of(values).spec(outcome=outcome))
        finding = check_of(analysis, "early start").finding
        assert f"near {day(79)}" in finding
        assert ("% above" in finding) == has_share


def test_a_start_in_mid_week_is_a_warning_until_that_week_is_left_out():
    values, weeks = simulated_values(), pd.date_range("2024-01-01", periods=100, freq="7D")
    values[0, 96:] *= 1.5
    values[0, 95] *= 1.4
    panel = replace(panel_of(value=values), periods=weeks)
    spec = fake_of(values).spec(start=weeks[95] + pd.Timedelta(days=1))
    analysis = Analysis(panel, spec.replace(history_start=weeks[75]))
    assert "start" in failures(analysis)
    assert mended(analysis, "start").effect.lift == pytest.approx(0.5, abs=0.04)
    assert failures(mended(analysis, "start")) == []
