import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.kernels.simplex import solve, solve_each, solve_leaving_out


def fitted(target, donors):
    differences = donors - target
    return solve(differences @ differences.T)


def least_norm(target, donors):
    weights = cp.Variable(len(donors), nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.norm(weights @ donors - target)), [cp.sum(weights) == 1])
    return problem.solve(solver=cp.CLARABEL)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e12])
@pytest.mark.parametrize(
    ("n_donors", "n_periods", "n_copies"),
    [(1, 5, 0), (8, 60, 0), (80, 6, 0), (60, 20, 0), (9, 30, 4)],
)
def test_reaches_the_optimum_that_cvxpy_finds(n_donors, n_periods, n_copies, scale):
    rng = np.random.default_rng(n_donors)
    donors, target = rng.normal(5, 1, (n_donors, n_periods)), rng.normal(5, 1, n_periods)
    donors = np.vstack([donors, donors[:n_copies]])

    weights = fitted(target * scale, donors * scale)

    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    reached = np.linalg.norm(weights @ donors - target)
    assert reached == pytest.approx(least_norm(target, donors), rel=1e-6, abs=1e-6)


@given(st.integers(0, 10**6), st.integers(2, 40), st.integers(2, 40))
def test_no_donor_could_lower_the_error_whatever_their_sizes(seed, n_donors, n_periods):
    rng = np.random.default_rng(seed)
    donors = rng.normal(0, 1, (n_donors, n_periods)) * rng.lognormal(0, 2, (n_donors, 1))
    target = rng.normal(0, 1, n_periods)

    gap = fitted(target, donors) @ donors - target

    slopes = (donors - target - gap) @ gap
    assert (slopes >= -1e-7 * np.linalg.norm(donors - target, axis=1)).all()


def test_a_barred_donor_gets_no_weight():
    donors = np.random.default_rng(1).normal(0, 1, (7, 30))
    gram = donors @ donors.T

    weights = solve_each(gram, gram, np.zeros(7), np.arange(7))

    for row in range(7):
        others = np.arange(7) != row
        assert weights[row, row] == 0
        assert weights[row, others] == pytest.approx(fitted(donors[row], donors[others]), abs=1e-9)


def test_leaving_a_period_out_equals_a_fit_without_it():
    differences = np.random.default_rng(2).normal(0, 1, (6, 20))
    gram = differences @ differences.T

    weights = solve_leaving_out(gram, differences.T, 1.0, solve(gram))

    for period in range(20):
        rest = np.delete(differences, period, axis=1)
        assert weights[period] == pytest.approx(solve(rest @ rest.T), abs=1e-9)
