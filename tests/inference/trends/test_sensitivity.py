import numpy as np
import pytest

from benchmarks.panels import fake_tests, simulated_panels
from engine import InputError, sample_panel
from engine.data.sample import SAMPLE
from engine.inference.trends.event_study import Bins
from engine.inference.trends.sensitivity import GapTrend, trend_sensitivity
from tests.support import simulated_values

N_PRE = 80


def lifted(lift=0.1, **options):
    values = simulated_values(**options)
    values[:3, N_PRE:] *= 1 + lift
    return values


def sensitivity(values, n_pre=N_PRE):
    return trend_sensitivity(values[:3], values[3:], n_pre, alpha=0.1)


def straight_interval(values, n_tested=3):
    return GapTrend.of(values[:n_tested], values[n_tested:], N_PRE, 0.1).interval(0)


@pytest.fixture(scope="module")
def found():
    return sensitivity(lifted())


def test_the_sample_s_lift_is_found():
    panel = sample_panel()
    revenue, is_test = panel.values["revenue"], np.isin(panel.markets, SAMPLE.spec.test)
    result = trend_sensitivity(revenue[is_test], revenue[~is_test], 154, alpha=0.1)
    assert 0 < result.lift_lower[0] < SAMPLE.lift < result.lift_upper[0]


def test_the_curve_starts_at_zero_and_spans_both_landmarks(found):
    assert found.smoothness_bound == pytest.approx(found.smoothness_bound[1] * np.arange(10))
    assert found.smoothness_bound[-1] >= max(found.breakdown, found.largest_bend)
    assert (np.diff(found.lift_upper - found.lift_lower) > 0).all()


def test_the_interval_reaches_zero_at_the_breakdown(found):
    assert list(found.lift_lower > 0) == list(found.smoothness_bound < found.breakdown)
    crossing = np.interp(0, -found.lift_lower, found.smoothness_bound)
    assert found.breakdown == pytest.approx(crossing, rel=0.03)


def test_a_loss_breaks_down_at_its_upper_end():
    result = sensitivity(lifted(-0.2))
    assert result.lift_lower[0] < -0.2 < result.lift_upper[0] < 0
    assert list(result.lift_upper < 0) == list(result.smoothness_bound < result.breakdown)


def test_a_straight_drift_is_not_taken_for_a_lift():
    values = simulated_values()
    values[:3] += values[:3].mean(axis=1, keepdims=True) * np.linspace(0, 0.6, 100)
    result = sensitivity(values)
    assert result.event_study.lower[-1] > 0
    assert result.breakdown == 0
    assert result.lift_lower[0] < 0 < result.lift_upper[0]


def test_bends_and_effects_are_shares_of_the_counterfactual():
    values = 500 * np.random.default_rng(0).normal(1, 1e-5, (20, 100))
    values[:3, N_PRE:] *= 1.1
    # A bend of M lifts the two test bins by M and 3M, which is 2M on average.
    assert sensitivity(values).breakdown == pytest.approx(0.05, rel=0.005)

    values[:3, 30:40] *= 1.02
    result = sensitivity(values)
    assert result.largest_bend == pytest.approx(0.04, rel=0.03)
    assert result.event_study.estimate == pytest.approx(
        [0, 0, 0, 0.02, 0, 0, 0, 0, 0.1, 0.1], abs=1e-3
    )


def test_the_event_study_is_relative_to_the_last_bin_before_the_test(found):
    study = found.event_study
    assert list(study.first) == list(range(0, 100, found.bin_length))
    assert list(study.last) == list(range(9, 100, 10))
    assert study.last[study.reference] == N_PRE - 1
    assert list(np.flatnonzero(study.lower == study.upper)) == [study.reference]
    assert study.estimate[study.reference] == 0


@pytest.mark.parametrize(
    ("n_pre", "n_post"), [(8, 1), (8, 400), (60, 15), (78, 6), (700, 1), (154, 28), (23, 5)]
)
def test_bins_are_few_and_fill_the_test(n_pre, n_post):
    bins = Bins.of(n_pre, n_post)
    assert bins.edges[0] >= 0
    assert (np.diff(bins.edges) > 0).all()
    assert (bins.edges[bins.reference + 1], bins.edges[-1]) == (n_pre, n_pre + n_post)
    assert 8 <= bins.reference + 1 <= 9
    assert len(bins.edges) <= 19
    line = bins.coefficients(np.arange(n_pre + n_post, dtype=float)[None])[0]
    assert line == pytest.approx(bins.times * bins.length)


def test_market_order_and_currency_do_not_matter(found):
    order = np.r_[2, 0, 1, 3 + np.random.default_rng(0).permutation(27)]
    other = sensitivity(lifted()[order] * 16_000)
    assert other.smoothness_bound == pytest.approx(found.smoothness_bound)
    assert other.lift_lower == pytest.approx(found.lift_lower, abs=1e-6)
    assert other.breakdown == pytest.approx(found.breakdown, rel=1e-4)


def test_controls_that_cannot_be_indexed_are_left_out():
    values = lifted()
    gappy = np.where(np.arange(100) == 90, np.nan, values[5])
    padded = np.vstack([values, np.zeros(100), np.full(100, 7), -values[4], gappy])
    assert straight_interval(padded) == pytest.approx(straight_interval(values))


def test_false_alarms_stay_near_their_level():
    alarms = [
        not GapTrend.of(*fake.arrays(), fake.n_pre, 0.1).interval(0).holds(0)
        for seed in range(5)
        for quiet in simulated_panels(seed)
        for fake in fake_tests(quiet, 40, seed=seed)
    ]
    assert 0.06 <= np.mean(alarms) <= 0.12


def test_a_noisy_market_is_judged_by_its_own_noise():
    alarms = []
    for seed in range(300):
        values = simulated_values(seed)
        values[0] *= np.random.default_rng(1000 + seed).normal(1, 0.15, 100)
        alarms.append(not straight_interval(values, n_tested=1).holds(0))
    assert np.mean(alarms) <= 0.14


def changed(rows, periods, value):
    values = lifted()
    values[rows, periods] = value
    return values


@pytest.mark.parametrize(
    ("values", "n_pre", "message"),
    [
        (lifted(), 7, "7 periods before the test: at least 8"),
        (lifted(n_markets=7), N_PRE, "4 usable controls: at least 5"),
        (changed(0, 50, np.nan), N_PRE, "a value in every period"),
        (changed(slice(3), slice(N_PRE), 0), N_PRE, "never changes before the test"),
        (lifted() - 2 * lifted().mean(axis=1, keepdims=True), N_PRE, "lift does not apply"),
        (changed(slice(3, None), slice(None), lifted()[3]), N_PRE, "follow each other exactly"),
        (lifted(noise=0)[:1] * np.arange(1, 9)[:, None], N_PRE, "follow the controls exactly"),
    ],
)
def test_what_cannot_be_judged_is_explained(values, n_pre, message):
    with pytest.raises(InputError, match=message):
        sensitivity(values, n_pre)
