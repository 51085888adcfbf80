"""Smooth tails, and the chance that an effect exceeds a value."""

import numpy as np
import pytest
from scipy import stats

import engine
from engine.analysis.analysis import Analysis
from engine.inference.placebo import PlaceboInference
from engine.inference.tails import SmoothTails
from engine.methods.registry import METHODS
from engine.spec import Spec


def test_the_scale_is_that_of_scipy_with_ten_degrees_of_freedom():
    errors = np.random.default_rng(0).standard_t(3, (39, 4)) * [1, 1e-9, 1e9, 3]
    expected = [stats.t.fit(each / each.std(), fdf=10, floc=0)[2] * each.std() for each in errors.T]
    tails = SmoothTails.of(errors)
    assert tails.scale == pytest.approx(expected, rel=1e-3)
    assert tails.degrees_of_freedom == pytest.approx(1 / (1 / 10 + 1 / 39))


@pytest.mark.parametrize("alpha", [0.1, 0.05, 0.01])
def test_the_level_holds_beyond_what_ranks_can_reach(alpha):
    errors = np.random.default_rng(1).standard_t(10, (20, 20_000))
    rate = np.mean(SmoothTails.of(errors[1:]).p_value(errors[0]) <= alpha)
    assert 0.6 * alpha < rate < 1.1 * alpha


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_the_interval_the_p_value_and_the_chance_are_one_distribution(alternative):
    rng = np.random.default_rng(2)
    gaps, errors = rng.normal(1, 1, 7), rng.normal(0, 1, (12, 7))

    def inference(shift=0):
        return PlaceboInference(gaps - shift, errors, (), 0.01, alternative, smooth_from=12)

    lower, upper = inference().interval()
    end, tail = upper if alternative == "less" else lower, 0.005 + 0.005 * np.isinf(upper - lower)
    assert inference(end).p_value() == pytest.approx(0.01)
    assert inference().chance_above(end) == pytest.approx(tail if end == upper else 1 - tail)
    joint, single = inference().joint_band(), inference().period_band()
    assert (joint.lower <= single.lower).all()
    assert (joint.upper >= single.upper).all()


@pytest.mark.parametrize("is_running", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_chance_that_agrees_with_its_interval(method, is_running):
    panel = engine.sample_panel()
    planned_end = panel.periods[-1] + 10 * is_running * (panel.periods[1] - panel.periods[0])
    spec = Spec(outcome="orders", test=panel.markets[:2], start=panel.periods[-14], method=method)
    inference = Analysis(panel, spec.replace(planned_end=planned_end)).fit.inference
    lower, upper = inference.interval()
    chances = [inference.chance_above(h) for h in (-1e30, lower, (lower + upper) / 2, upper, 1e30)]
    assert chances == sorted(chances, reverse=True)
    assert 0 < chances[-1] < 0.05
    assert 0.95 < chances[0] < 1
    assert chances[1] == pytest.approx(0.95, abs=0.03)
    assert chances[3] == pytest.approx(0.05, abs=0.03)
