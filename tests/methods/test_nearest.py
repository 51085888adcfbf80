import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.data.sample import SAMPLE
from tests.support import panel_of, simulated_values

START, N_PRE = "2024-03-25", 84


every_placebo_method = pytest.mark.parametrize("method", ["adaptive", "nearest", "sdid"])


def analyzed(values, method="nearest", **settings):
    panel = panel_of(sales=values)
    return engine.analyze(panel, outcome="sales", start=START, method=method, **settings)


def plain_fit(target, donors, emphasis):
    """The gaps of the two fits as the manual states them, by cvxpy."""
    weights, intercept = cp.Variable(len(donors), nonneg=True), cp.Variable()
    gaps = target - weights @ donors - intercept
    loss = emphasis / emphasis.sum() @ cp.square(100 * gaps[: len(emphasis)])
    variance = cp.Problem(cp.Minimize(loss), [cp.sum(weights) == 1]).solve(solver=cp.CLARABEL)
    penalised = cp.Minimize(loss + variance * cp.sum_squares(weights))
    cp.Problem(penalised, [cp.sum(weights) == 1]).solve(solver=cp.CLARABEL)
    return gaps.value


def test_the_estimate_and_its_error_equal_a_plain_statement_of_the_method():
    values = simulated_values(n_markets=13)
    indexed = values / values[:, :N_PRE].mean(axis=1, keepdims=True)
    emphasis, held_out = 0.5 ** (np.arange(N_PRE)[::-1] / 32), []
    for first in range(N_PRE - 16, -1, -8):
        rest = np.where((np.arange(N_PRE) - first) // 16 == 0, 0, emphasis)
        held_out.append(plain_fit(indexed[0], indexed[1:], rest)[first : first + 16])
    scale = values[0, :N_PRE].mean()

    result = analyzed(values, test=["m00"])

    gaps = plain_fit(indexed[0], indexed[1:], emphasis) * scale
    assert result.periods()["att"].to_numpy() == pytest.approx(gaps, abs=1e-5 * scale)
    error = np.sqrt(np.mean(np.square(held_out))) * scale
    assert result.summary()["diagnostics"]["held_out_error"] == pytest.approx(error, rel=1e-4)


def test_the_walkthrough(shared_data):
    panel = engine.read_panel(shared_data / "geolift_test.csv")

    result = engine.analyze(
        panel, outcome="Y", test=["Chicago", "portland"], start="2021-04-01", method="nearest"
    )

    summary = result.summary()
    assert summary["att"] == pytest.approx(175.47, abs=0.01)
    assert summary["diagnostics"]["held_out_error"] == pytest.approx(112.31, abs=0.01)
    assert (summary["p_value"], summary["verdict"]) == (pytest.approx(10 / 39), "inconclusive")


def test_the_samples_true_lift_is_inside_its_interval():
    spec = SAMPLE.spec

    summary = engine.analyze(
        engine.sample_panel(), outcome=spec.outcome, test=spec.test, start=spec.start
    ).summary()

    assert summary["lift_interval"][0] < SAMPLE.lift < summary["lift_interval"][1]
    assert (summary["verdict"], summary["warnings"]) == ("increase", [])


@given(
    method=st.sampled_from(["adaptive", "nearest", "sdid"]),
    seed=st.integers(0, 10**6),
    n_markets=st.integers(4, 45),
    lift=st.floats(-0.06, 0.06),
    alpha=st.sampled_from([0.05, 0.1, 0.2, 1 / 3]),
    alternative=st.sampled_from(["two-sided", "greater", "less"]),
)
def test_p_reaches_alpha_exactly_when_the_interval_excludes_zero(
    method, seed, n_markets, lift, alpha, alternative
):
    values = simulated_values(seed, n_markets)
    values[:2, N_PRE:] *= 1 + lift

    result = analyzed(values, method, test=["m00", "m01"], alpha=alpha, alternative=alternative)

    summary, periods = result.summary(), result.periods().iloc[N_PRE:]
    lower, upper = summary["att_interval"]
    excludes_zero = (lower is not None and lower > 0) or (upper is not None and upper < 0)
    assert (summary["p_value"] <= alpha) == excludes_zero
    assert (summary["verdict"] != "inconclusive") == excludes_zero
    by_period = (periods["att_lower"] > 0) | (periods["att_upper"] < 0)
    assert ((periods["p_value"] <= alpha) == by_period).all()


@every_placebo_method
def test_the_p_curve_crosses_alpha_at_the_intervals_ends(method):
    result = analyzed(simulated_values(), method, test=["m05"])
    last = result.periods().iloc[-1]
    intervals = {
        None: result.summary()["att_interval"],
        last.name: last[["att_lower", "att_upper"]],
    }

    for period, (lower, upper) in intervals.items():
        curve = result.p_curve(period)
        accepted = curve["att"][curve["p_value"] > 0.1]
        assert [accepted.min(), accepted.max()] == pytest.approx(
            [lower, upper], abs=0.01 * (upper - lower)
        )


def test_few_controls_fall_back_to_conformal_inference_and_say_so():
    values = simulated_values(n_markets=6)
    values[0, N_PRE:] *= 1.2

    summary = analyzed(values, test=["m00"]).summary()

    assert (summary["interval_method"], summary["verdict"]) == ("conformal", "increase")
    assert summary["lift"] == pytest.approx(0.2, abs=0.04)
    assert any("less reliable" in warning for warning in summary["warnings"])


@every_placebo_method
def test_a_twin_is_named(method):
    values = simulated_values()
    values[7] = 3 * values[2]

    with pytest.raises(engine.InputError, match="m02 moved exactly like m07"):
        analyzed(values, method, test=["m02"])


def test_each_market_is_analysed_alone_and_adjusted_by_holm():
    values = simulated_values(n_markets=41)
    values[0, N_PRE:] *= 1.3

    markets = analyzed(values, test=["m00", "m01"]).markets()

    alone = analyzed(values, test=["m00"], exclude=["m01"]).summary()
    assert markets.loc["m00", "lift"] == pytest.approx(alone["lift"])
    assert markets.loc["m00", ["p_value", "p_adjusted"]].tolist() == [1 / 40, 2 / 40]
    assert abs(markets.loc["m01", "lift"]) < 0.03
