import numpy as np
import pytest

import engine
from engine import InputError
from engine.analysis.analysis import Analysis
from engine.planning.curve import PowerCurve
from engine.planning.planner import make_plan
from engine.planning.settings import PlanSettings, cells_of
from engine.spec import Spec
from tests.support import panel_of, reference, simulated_values

ASKED = {"outcome": "sales", "test": ["m03", "m07"], "duration": 10}


@pytest.mark.parametrize("alpha", [0.05, 0.1, 0.2])
def test_power_starts_at_alpha_and_rises(panel, alpha):
    powers = engine.power(panel, **ASKED, lifts=[0, 0.01, 0.02, 0.04, 0.3], alpha=alpha)["power"]
    assert alpha - 1 / 28 <= powers[0] <= alpha + 0.01
    assert (np.diff(powers) > 0).all()
    assert powers.iloc[-1] == 1


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_the_curve_counts_the_cases_that_the_rank_test_rejects(alternative):
    windows = 0.02 * np.random.default_rng(0).standard_t(4, (3, 25))
    curve = PowerCurve.of(list(windows), 0.1, alternative == "two-sided")
    size = np.abs if alternative == "two-sided" else np.array
    for lift in (0, 0.01, 0.03, 0.08):
        rejected = [
            np.sum(size(np.delete(errors, j)) >= size(errors[j] + lift)) < 2
            for errors in (*windows, *-windows)
            for j in range(25)
        ]
        assert curve.power(np.array([lift]))[0] == pytest.approx(np.mean(rejected))


@pytest.mark.parametrize("outcome", ["sales", "sales / visits", "sales - visits / 10"])
def test_a_window_fit_is_the_fit_that_the_analysis_makes(panel, outcome):
    cells = cells_of({"A": ["m03", "m07"], "B": ["m11"]})
    (design,) = make_plan(panel, PlanSettings(outcome=outcome, test=cells, durations=10)).designs
    spec = Spec(outcome=outcome, test=("m03", "m07"), exclude=("m11",), start=panel.periods[-10])
    assert design.analysis.latest[0].gaps == pytest.approx(Analysis(panel, spec).fit.gaps)


def test_the_planned_power_comes_true_on_periods_that_the_plan_never_saw():
    found = []
    for seed in range(3):
        values = simulated_values(seed, n_periods=150)
        panel = panel_of(sales=values)
        asked = {"outcome": "sales", "sizes": 3, "durations": 10, "n_designs": 5}
        designs = engine.plan(panel, **asked, start=panel.periods[90])
        for markets, lift in zip(designs["markets"], designs["detectable_lift"], strict=True):
            for start in range(90, 150, 10):
                lifted = values.copy()
                lifted[np.isin(panel.markets, markets), start:] *= 1 + lift
                first, last = panel.periods[[start, start + 9]]
                spec = Spec(outcome="sales", test=markets, start=first, end=last)
                found.append(Analysis(panel_of(sales=lifted), spec).effect.p_value <= 0.1)
    assert 0.7 <= np.mean(found) <= 0.97


def test_markets_that_drift_apart_need_a_larger_lift():
    steady = simulated_values(n_periods=240)
    walks = np.random.default_rng(1).normal(0, 0.02, steady.shape)
    walks[:, :170] = 0
    calm, drifting = (
        engine.plan(panel_of(sales=values), outcome="sales", test="m01", durations=10).iloc[0]
        for values in (steady, steady * np.exp(walks.cumsum(axis=1)))
    )
    assert drifting["detectable_lift"] > 1.5 * calm["detectable_lift"]


def test_geolifts_planner_figures_are_reproduced(shared_data):
    expected = reference("geolift")["published"]["planner"]
    panel, test = engine.read_panel(shared_data / expected["data"]), expected["test"]
    design = engine.plan(
        panel, outcome="Y", test=test, durations=15, cost_per_incremental=7.5
    ).iloc[0]
    values = panel.values["Y"].copy()
    values[np.isin(panel.markets, test), -15:] *= 1.1
    lifted = engine.Panel(panel.markets, panel.periods, {"Y": values})
    summary = engine.analyze(
        lifted, outcome="Y", test=test, start=panel.periods[-15], method="geolift"
    ).summary()
    found = {
        "share_of_outcome": design["share"],
        "correlation": design["correlation"],
        "investment": design["spend"] * 0.1 / design["detectable_lift"],
        "att": summary["att"],
        "detected_lift": summary["lift"],
        "scaled_l2_imbalance": summary["diagnostics"]["scaled_l2_imbalance"],
    }
    assert found == pytest.approx({name: expected[name] for name in found}, rel=1e-5)


@pytest.mark.parametrize("lifts", [[], ["much"], [np.nan], [-2], "0.1"])
def test_bad_lifts_are_explained(panel, lifts):
    with pytest.raises(InputError, match="Give them as shares"):
        engine.power(panel, **ASKED, lifts=lifts)


def test_a_one_sided_plan_finds_a_smaller_lift_in_its_own_direction_only(panel):
    asked = {"outcome": "sales", "test": ASKED["test"], "durations": 10}
    both, rise, fall = (
        engine.plan(panel, **asked, alternative=side)["detectable_lift"][0]
        for side in ("two-sided", "greater", "less")
    )
    # With normal errors, (1.28 + 0.84) / (1.64 + 0.84).
    assert rise / both == pytest.approx(0.85, abs=0.08)
    assert fall == -rise
    powers = engine.power(panel, **ASKED, lifts=[-rise, 0, rise], alternative="greater")["power"]
    assert list(powers) == pytest.approx([0, 0.08, 0.8], abs=0.03)
    with pytest.raises(InputError, match="looks only the other way"):
        engine.plan(
            panel, **asked, alternative="greater", spend_change="go-dark", return_on_spend=2
        )
