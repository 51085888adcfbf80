import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.calibration.situations import situation_tests
from engine.data.panel import Panel
from engine.methods.adaptive import Adaptive, AdaptiveOptions
from engine.study.groups import Groups
from engine.study.study import study_of
from tests.methods.hard_cases import N_PRE, Case, lifted
from tests.methods.plain_adaptive import plain_adaptive
from tests.support import simulated_values


def weekly(n_markets, n_weeks, seed=0):
    """Markets of all sizes, each with its own yearly season and its own drift."""
    rng, shape = np.random.default_rng(seed), (n_markets, n_weeks)
    season = rng.normal(0.1, 0.03, (n_markets, 1)) * np.sin(2 * np.pi * np.arange(n_weeks) / 52)
    moves = season + rng.normal(0, 0.005, shape).cumsum(axis=1) + rng.normal(0, 0.03, shape)
    return rng.lognormal(7, 0.8, (n_markets, 1)) * np.exp(moves)


def weekly_summary(values, n_tested, n_pre, **settings):
    markets = tuple(f"m{row}" for row in range(len(values)))
    weeks = pd.date_range("2021-01-04", periods=values.shape[1], freq="7D")
    panel, test = Panel(markets, weeks, {"y": values.copy()}), markets[:n_tested]
    return engine.analyze(panel, outcome="y", test=test, start=weeks[n_pre], **settings).summary()


@pytest.mark.parametrize(
    ("n_markets", "n_tested", "n_pre", "lags"),
    [(15, 1, 30, ()), (30, 3, 70, (52,)), (60, 12, 120, (52, 104)), (290, 40, 60, (52,))],
)
def test_it_gives_the_figures_of_a_plain_implementation(n_markets, n_tested, n_pre, lags):
    values = weekly(n_markets, n_pre + 5)
    values[-1, n_pre:] = 0
    for lag in lags:
        values[:n_tested, n_pre - lag + 1] *= 1.4
    found = weekly_summary(values, n_tested, n_pre)
    expected = plain_adaptive(values[:n_tested], values[n_tested:], n_pre, lags)
    assert [found["att"], *found["att_interval"], found["p_value"]] == pytest.approx(expected, 1e-5)
    assert len(found["weights"]) == n_markets - n_tested


@pytest.mark.parametrize("n_pre", [53, 70, 120])
def test_a_yearly_festival_of_the_test_markets_is_no_effect(n_pre):
    values = weekly(30, n_pre + 4)
    values[:3, (np.arange(n_pre + 4) - n_pre) % 52 < 2] *= 1.6
    assert weekly_summary(values, 3, n_pre)["verdict"] == "inconclusive"
    assert weekly_summary(values, 3, n_pre, learning=False)["verdict"] == "increase"


def test_last_year_is_found_by_date_where_periods_are_left_out():
    values = weekly(30, 124)
    values[:3, (np.arange(124) - 120) % 52 < 2] *= 1.3
    found = weekly_summary(values, 3, 120, exclude_periods=["2022-09-05..2022-11-07"])
    assert abs(found["lift"]) < 0.04


def test_a_control_that_closes_in_the_test_hardly_moves_the_estimate():
    values = weekly(40, 64)
    before = weekly_summary(values, 2, 60)
    heaviest, weight = next(iter(before["weights"].items()))
    values[int(heaviest[1:]), 60:] = 0
    assert abs(weekly_summary(values, 2, 60)["lift"] - before["lift"]) < weight / 4


def summary_of(values, **settings):
    return Case({"y": values}, settings=settings).analyze("adaptive").summary()


@pytest.mark.parametrize("n_controls", [5, 45])
def test_the_test_periods_move_the_estimate_and_nothing_else(n_controls):
    values = lifted(n_controls, lift=0)
    added = np.random.default_rng(0).uniform(0, 500, values[:2, N_PRE:].shape)
    before = summary_of(values)
    values[:2, N_PRE:] += added
    after = summary_of(values)
    assert after["weights"] == before["weights"]
    assert after["att"] == pytest.approx(before["att"] + added.mean())
    assert after["att_interval"] == pytest.approx(np.add(before["att_interval"], added.mean()))


@pytest.mark.parametrize(("alpha", "kept"), [(0.1, 39), (0.02, 49)])
def test_it_keeps_as_many_controls_as_the_level_needs(alpha, kept):
    summary = summary_of(lifted(60), alpha=alpha, n_controls=39)
    assert len(summary["weights"]) == kept
    assert summary["verdict"] == "increase"


def test_earlier_fake_tests_make_up_for_few_controls():
    assert summary_of(lifted(5))["verdict"] == "increase"
    assert summary_of(lifted(5), tails="ranks")["p_value"] == pytest.approx(1 / (1 + 5 + 5 * 6))


def test_copies_of_a_control_change_nothing():
    values = lifted()
    once, thrice = summary_of(values), summary_of(np.vstack([values, values[[4, 4]] * [[1], [3]]]))
    assert thrice["att_interval"] == pytest.approx(once["att_interval"])


def test_a_group_is_fitted_without_its_own_markets_and_close_to_its_exact_fit():
    values = simulated_values(3, 30, 70)
    barred = np.zeros((3, 30), dtype=bool)
    barred[0, :1] = barred[1, 4:7] = barred[2, 10:20] = True
    shares = barred * values[:, :60].mean(axis=1)
    concentrations = np.square(shares / shares.sum(axis=1, keepdims=True)).sum(axis=1)
    groups = Groups(barred @ values, concentrations, values, barred, 60)
    together = Adaptive.fit_groups(groups)
    for group in range(3):
        exact = Adaptive(groups.study(group), AdaptiveOptions())
        assert np.std(together.gaps[group] - exact.gaps) < 0.3 * np.std(exact.gaps)
        one = slice(group, group + 1)
        alone = Groups(groups.targets[one], concentrations[one], values, barred[one], 60)
        assert Adaptive.fit_groups(alone).scales[0] == pytest.approx(together.scales[group])


@pytest.mark.parametrize("situation", ["growth", "earlier campaign"])
def test_it_seldom_takes_the_markets_own_history_for_an_effect(situation):
    """Nearest declares an effect in most of these."""
    studies = (study_of(fake.panel, fake.spec()) for fake in situation_tests(situation, 30))
    assert (
        sum(Adaptive(each, AdaptiveOptions()).inference.p_value() <= 0.1 for each in studies) <= 6
    )


def test_few_controls_that_stray_in_the_test_widen_the_interval():
    values = lifted(5, lift=0)
    calm = summary_of(values)
    values[2:, N_PRE:] *= np.array([[1.3], [0.7], [1.3], [0.7], [1]])
    assert np.ptp(summary_of(values)["att_interval"]) > 10 * np.ptp(calm["att_interval"])


def test_one_control_is_pointed_to_the_method_that_works_with_one():
    case = Case({"y": lifted(1)})
    with pytest.raises(engine.InputError, match="tbr"):
        case.analyze("adaptive")
    assert case.analyze("tbr").summary()["verdict"] == "increase"


def test_eight_metrics_and_twelve_single_markets_can_each_be_judged():
    values = {f"sales_{name}": weekly(40, 34, seed) for seed, name in enumerate("abcdefghi")}
    for each in values.values():
        each[:12, 30:] = 0
    markets = tuple(f"m{row}" for row in range(40))
    panel = Panel(markets, pd.date_range("2021-01-04", periods=34, freq="7D"), values)
    found = engine.analyze(panel, outcome="sales_a", test=markets[:12], start=panel.periods[30])
    assert len(found.metrics()) == 8
    assert found.metrics()["p_adjusted"].max() < 0.001
    assert found.markets()["p_adjusted"].max() < 0.001
