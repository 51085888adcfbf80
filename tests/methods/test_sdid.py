import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.calibration.situations import situation_tests
from engine.models.sdid import fit_sdid
from tests.methods.hard_cases import Case, lifted
from tests.support import panel_of, reference, simulated_values

REFERENCE = reference("sdid")


def test_proposition_99(shared_data):
    expected, panel = REFERENCE["prop99"], engine.read_panel(shared_data / "prop99_wide.csv")
    summary = engine.analyze(
        panel, outcome=panel.metrics[0], test=["California"], start=1989, method="sdid"
    ).summary()
    assert summary["att"] == pytest.approx(expected["att"], abs=0.01)
    assert summary["att"] == pytest.approx(-15.6054, abs=1e-4)
    largest = dict(list(summary["weights"].items())[:4])
    assert largest == pytest.approx(expected["largest_weights"], abs=0.002)
    periods = summary["diagnostics"]["period_weights"]
    assert periods == pytest.approx(expected["period_weights"], abs=0.002)


@pytest.mark.parametrize(("year", "expected"), REFERENCE["quota"]["cohorts"].items())
def test_each_cohort_of_the_quota_study(shared_data, year, expected):
    rows = pd.read_csv(shared_data / "quota.csv")
    starts = rows[rows["quota"] == 1].groupby("country")["year"].min()
    wide = rows.pivot(index="country", columns="year", values="womparl")
    tested = wide.loc[starts.index[starts == int(year)]]
    panel = panel_of(y=pd.concat([tested, wide.drop(starts.index)]).to_numpy())
    test, start = panel.markets[: len(tested)], panel.periods[int(year) - 1990]
    result = engine.analyze(panel, outcome="y", test=test, start=start, method="sdid")
    assert result.summary()["att"] == pytest.approx(expected, abs=0.02)


def on_simplex(columns, target, penalty):
    weights, intercept = cp.Variable(columns.shape[1], nonneg=True), cp.Variable()
    loss = cp.sum_squares(columns @ weights + intercept - target) + penalty * cp.sum_squares(
        weights
    )
    cp.Problem(cp.Minimize(loss), [cp.sum(weights) == 1]).solve()
    return weights.value


def test_the_weights_equal_a_general_solvers_for_the_test_and_a_placebo():
    values = simulated_values(0, 31, 25) / 1000
    test, controls = values[0], values[1:]
    fits = fit_sdid(test, 3, controls, np.array([0]), 20)
    history, variance = controls[:, :20], np.diff(controls[:, :20]).var(ddof=1)
    own = on_simplex(history.T, test[:20], np.sqrt(3 * 5) * variance * 20)
    placebo = on_simplex(history[1:].T, history[0], np.sqrt(5) * variance * 20)
    assert fits.market_weights == pytest.approx(np.array([own, [0, *placebo]]), abs=1e-4)
    periods = on_simplex(history, controls[:, 20:].mean(axis=1), 0)
    assert fits.period_weights[0] == pytest.approx(periods, abs=1e-3)


def test_placebos_keep_their_errors_where_the_period_weights_fit_every_control():
    values = np.random.default_rng(0).normal(100, 1, (13, 207))
    fits = fit_sdid(values[0], 1, values[1:], np.arange(12), 200)
    effects = fits.gaps[1:, 200:].mean(axis=1)
    assert 0.5 < effects.std() * np.sqrt(7) < 2


def test_the_period_weights_are_shown_on_the_controls_page():
    (detail,) = Case({"y": lifted()}).analyze("sdid")._analysis.fit.details()
    assert detail.page == "controls"
    assert detail.table.to_numpy().sum() == pytest.approx(1)


def test_a_sale_is_no_effect_in_markets_larger_than_any_control():
    sales = situation_tests("sale", 10)
    found = [
        engine.analyze(f.panel, outcome="value", test=f.test, start=f.start, method="sdid")
        for f in sales
    ]
    assert sum(result.summary()["verdict"] != "inconclusive" for result in found) <= 3


def test_placebos_have_a_bounded_number_of_donors_and_the_test_has_all():
    values = np.random.default_rng(0).normal(100, 1, (401, 25))
    weights = fit_sdid(values[0], 1, values[1:], np.arange(5), 20).market_weights
    history = values[1:, :20]
    own = on_simplex(history.T, values[0, :20], np.sqrt(5) * np.diff(history).var(ddof=1) * 20)
    assert weights[0] == pytest.approx(own, abs=1e-4)
    assert weights[1:].any(axis=0).sum() <= 205
    assert weights.sum(axis=1) == pytest.approx(1)


def test_each_placebos_period_weights_are_those_of_a_fit_without_it():
    values = simulated_values(0, 11, 50)
    fits = fit_sdid(values[0], 1, values[1:], np.arange(10), 40)
    for placebo in range(10):
        others = np.delete(values[1:], placebo, axis=0)
        alone = fit_sdid(values[1 + placebo], 1, others, np.arange(2), 40)
        assert fits.period_weights[1 + placebo] == pytest.approx(alone.period_weights[0], abs=0.01)
