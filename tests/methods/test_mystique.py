import cvxpy as cp
import numpy as np
import pytest

import engine
from engine.models.penalised import learn_importance, penalised_weights
from tests.support import panel_of, simulated_values

START, N_PRE = "2024-03-25", 84


def mystique(panel, **settings):
    settings = {"outcome": "sales", "test": ["m03", "m11"], **settings}
    return engine.analyze(panel, start=START, method="mystique", **settings)


@pytest.mark.parametrize("n_features", [3, 12, 36])
@pytest.mark.parametrize("penalty", [0, 0.001, 0.1, 1, 10])
def test_weights_reach_the_optimum_that_cvxpy_finds(n_features, penalty):
    rng = np.random.default_rng(n_features)
    controls, target = rng.normal(size=(19, n_features)), rng.normal(size=n_features)
    importance = rng.exponential(size=n_features)
    weights = cp.Variable(19, nonneg=True)
    objective = cp.norm(cp.multiply(np.sqrt(importance), target - weights @ controls))
    objective += penalty * np.linalg.norm(controls - target, axis=1) @ weights
    optimum = cp.Problem(cp.Minimize(objective), [cp.sum(weights) == 1]).solve(solver=cp.CLARABEL)

    weights.value = penalised_weights(target, controls, importance, np.array([penalty], float))[0]

    assert weights.value.sum() == pytest.approx(1)
    assert objective.value == pytest.approx(optimum, rel=1e-5, abs=1e-5)


def test_a_large_penalty_ends_on_the_nearest_neighbour():
    values = simulated_values()
    values[20] = values[3] * np.random.default_rng(0).normal(1.001, 0.002, 100)

    found = mystique(panel_of(sales=values), lam=1e4).summary()["diagnostics"]["markets"]

    assert found["m03"]["weights"] == {"m20": pytest.approx(1)}
    assert len(found["m11"]["weights"]) == 1
    assert found["m03"]["lam"] == 1e4


@pytest.mark.parametrize("model_type", ["prospective", "retrospective"])
@pytest.mark.parametrize("norm_type", ["standard", "induced"])
def test_recovers_a_lift_in_a_ratio(model_type, norm_type):
    rng = np.random.default_rng(4)
    clicks = simulated_values(seed=1)
    revenue = clicks * rng.uniform(1, 2, (30, 1)) * rng.normal(1, 0.01, clicks.shape)
    revenue[[3, 11], N_PRE:] *= 1.2

    summary = mystique(
        panel_of(revenue=revenue, clicks=clicks),
        outcome="revenue / clicks",
        model_type=model_type,
        norm_type=norm_type,
    ).summary()

    assert summary["lift"] == pytest.approx(0.2, abs=0.03)
    assert (summary["verdict"], summary["incremental"]) == ("increase", None)


def test_a_covariate_changes_which_market_is_nearest():
    values, visits = simulated_values(), simulated_values(seed=1)
    values[20], values[21] = values[3] * 1.01, values[3] * 1.02
    visits[20], visits[21] = visits[3] * 2, visits[3]
    panel, options = panel_of(sales=values, visits=visits), {"lam": 100, "test": ["m03"]}
    # Named, or the two copies of m03 would be taken for totals that hold it.
    options["controls"] = set(panel.markets) - {"m03"}

    assert list(mystique(panel, **options).summary()["weights"]) == ["m20"]
    assert list(mystique(panel, covariates=["visits"], **options).summary()["weights"]) == ["m21"]


def test_only_the_treated_market_is_separate_and_far():
    values = simulated_values()
    values[3, N_PRE:] *= 1.4
    result = mystique(panel_of(sales=values))

    found, placebos = result.summary()["diagnostics"]["markets"], result.placebos()

    assert [found["m03"][key] for key in ("separate", "far", "p_value")] == [True, True, 0.05]
    assert not (found["m11"]["separate"] and found["m11"]["far"])
    assert list(placebos["market"][placebos["is_test"]]) == ["m03", "m11"]
    assert placebos["market"].is_unique


def test_the_induced_norm_favours_the_feature_that_predicts():
    features = np.random.default_rng(0).normal(size=(19, 4))

    importance = learn_importance(features, np.outer(features[:, 2], [1.0, 2.0, 3.0]))

    assert importance == pytest.approx([0, 0, 4, 0], abs=0.1)


def test_training_periods_must_leave_some_to_validate_on():
    with pytest.raises(engine.InputError, match="at most 83"):
        mystique(panel_of(sales=simulated_values()), training_periods=N_PRE)
