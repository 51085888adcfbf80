"""The rows for marketing mix models, against a lift and a spend that were put in."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import engine
from engine.analysis.cells import Comparison
from engine.data.sample import GO_DARK, SEED, SPEND_LEVELS, simulate_national
from engine.reporting.exports.calibration import calibration_of
from tests.support import panel_of, simulated_values

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def result_of(*, gain=300, periods=None, **settings):
    """Two markets spend 100 a day on top of 40, for 10 days, and each gains `gain` a day."""
    revenue, spend = simulated_values(n_periods=60, noise=0.002), np.full((30, 60), 40.0)
    revenue[:2, 50:] += gain
    spend[:2, 50:] += 100
    panel = panel_of(revenue=revenue, orders=revenue, cost=spend)
    panel = panel if periods is None else replace(panel, periods=periods)
    test = {"outcome": "revenue", "test": ["m00", "m01"], "start": panel.periods[50], "spend": 2000}
    return engine.analyze(panel, **test | settings)


def row_of(tool, **settings):
    (row,) = result_of(**settings).calibration(tool, channel="tv").to_dict("records")
    return row


def near(value):
    return pytest.approx(value, rel=0.02)


def test_the_standard_error_is_the_half_width_over_the_normal_quantile():
    summary = result_of(alpha=0.2).summary()

    lower, upper = summary["incremental_interval"]
    assert summary["standard_error"] == pytest.approx(
        (upper - lower) / 2 / NormalDist().inv_cdf(0.9)
    )
    assert result_of(outcome="revenue / cost").summary()["standard_error"] is None


def test_pymc_marketing_gets_figures_per_period():
    error = result_of().summary()["standard_error"]

    assert row_of("pymc-marketing", spend="cost") == {
        "channel": "tv",
        "x": near(80),
        "delta_x": near(200),
        "delta_y": near(600),
        "sigma": pytest.approx(error / 10),
    }


def test_what_comes_in_the_cooldown_counts_for_the_periods_with_spend():
    row = row_of("pymc-marketing", end="2024-02-24", cooldown=5)

    assert (row["x"], row["delta_x"], row["delta_y"]) == (0, 400, near(1200))


def test_staggered_starts_are_spread_over_the_mean_length():
    row = row_of("pymc-marketing", start={"m00": "2024-02-20", "m01": "2024-02-16"})

    assert row["delta_x"] == pytest.approx(2000 / 12)


def test_meridian_gets_the_return_on_spend():
    error = result_of().summary()["standard_error"]

    assert row_of("meridian") == {
        "channel_name": "tv",
        "point_estimates": near(3),
        "standard_errors": pytest.approx(error / 2000),
        "experiment_kpi_types": "revenue",
        "experiment_total_spends": 2000,
        "experiment_start_dates": "2024-02-20",
        "experiment_end_dates": "2024-02-29",
    }


def test_meridian_gets_its_own_word_for_what_is_no_revenue():
    assert row_of("meridian", outcome="orders")["experiment_kpi_types"] == "non_revenue"


def test_an_effect_against_the_spend_keeps_its_sign():
    with pytest.warns(UserWarning, match="moved against the spend"):
        assert row_of("pymc-marketing", gain=-300, spend="cost")["delta_y"] == near(-600)


def test_robyn_gets_totals():
    assert row_of("robyn") == {
        "channel": "tv",
        "liftStartDate": "2024-02-20",
        "liftEndDate": "2024-02-29",
        "liftAbs": near(6000),
        "spend": 2000,
        "confidence": 1 - result_of().summary()["p_value"],
        "metric": "revenue",
        "calibration_scope": "immediate",
    }


def test_a_cut_shows_what_the_spend_had_brought():
    pymc, meridian, robyn = (
        row_of(tool, gain=-300, spend=-2000) for tool in ("pymc-marketing", "meridian", "robyn")
    )

    assert (pymc["x"], pymc["delta_x"], pymc["delta_y"]) == (200, -200, near(-600))
    assert meridian["point_estimates"] == near(3)
    sizes = simulated_values(n_periods=60, noise=0.002).sum(axis=1)
    assert meridian["experiment_total_spends"] == near(2000 * sizes.sum() / sizes[:2].sum())
    assert (robyn["liftAbs"], robyn["spend"]) == (near(6000), 2000)


@pytest.mark.parametrize(
    ("frequency", "dates"),
    [
        ("W-MON", ("2018-12-17", "2019-02-24")),
        ("MS", ("2022-03-01", "2022-12-31")),
        ("ME", ("2022-03-01", "2022-12-31")),
    ],
)
def test_meridian_gets_whole_weeks_and_months_and_robyn_their_labels(frequency, dates):
    periods = pd.date_range("2018-01-01", periods=60, freq=frequency)
    meridian, robyn = (row_of(tool, periods=periods) for tool in ("meridian", "robyn"))

    assert (meridian["experiment_start_dates"], meridian["experiment_end_dates"]) == dates
    # Robyn scales its prediction by the days between these over the days between its own labels.
    assert pd.to_datetime([robyn["liftStartDate"], robyn["liftEndDate"]]).equals(periods[[50, 59]])


@pytest.mark.parametrize(
    ("settings", "caution"),
    [
        ({"end": "2024-02-20"}, "cannot use a test of a single period"),
        ({"exclude_periods": ["2024-02-22", "2024-02-23"]}, "leave out 2 days"),
    ],
)
def test_robyn_is_warned_of_dates_that_it_would_misread(settings, caution):
    with pytest.warns(UserWarning, match=caution):
        row_of("robyn", **settings)


@pytest.mark.parametrize("test", [GO_DARK, SPEND_LEVELS])
def test_meridian_gets_the_channels_usual_spend_over_all_markets(test):
    usual = simulate_national(SEED).wide("meta_spend").loc[test.spec.start : test.spec.end]

    for analysis in Comparison(engine.sample_panel("national"), test.spec).analyses.values():
        rows = calibration_of(analysis, "meridian", "meta").rows
        assert rows.loc[0, "experiment_total_spends"] == near(usual.sum(axis=None))


@pytest.mark.parametrize(
    ("settings", "caution"),
    [
        ({"alternative": "greater"}, "unbounded on one side"),
        ({"planned_end": "2024-03-10"}, "still running"),
        ({"start": {"m00": "2024-02-20", "m01": "2024-02-16"}}, "pools all cohorts"),
    ],
)
def test_it_warns_of_what_a_standard_error_hides(settings, caution):
    with pytest.warns(UserWarning, match=caution):
        row_of("meridian", **settings)


def test_it_warns_of_a_lopsided_interval_and_of_no_other(monkeypatch, recwarn):
    result = result_of()
    result.calibration("robyn", channel="tv")
    result_of(spend="cost").calibration("meridian", channel="tv")
    assert not recwarn
    effect = result._analysis.effect
    lopsided = effect.att_interval._replace(upper=effect.att_interval.upper + 100)
    monkeypatch.setattr(type(result._analysis), "effect", replace(effect, att_interval=lopsided))

    with pytest.warns(UserWarning, match="lopsided: it reaches further above"):
        result.calibration("meridian", channel="tv")


@pytest.mark.parametrize(
    ("tool", "settings", "cause"),
    [
        ("robin", {}, "pymc-marketing, meridian or robyn"),
        ("robyn", {"outcome": "revenue / cost"}, "A ratio has no incremental total"),
        ("robyn", {"spend": None}, "Give the spend"),
        ("meridian", {"spend": 0}, "Give the spend"),
        ("meridian", {"gain": -300}, "clearly negative"),
        ("meridian", {"periods": pd.RangeIndex(60)}, "needs the test's dates"),
        ("meridian", {"end": "2024-02-20"}, "a single day"),
    ],
)
def test_what_a_tool_cannot_take_is_refused(tool, settings, cause):
    with pytest.raises(engine.InputError, match=cause):
        row_of(tool, **settings)
