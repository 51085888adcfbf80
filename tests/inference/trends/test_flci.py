import numpy as np
import pytest
from scipy.stats import foldnorm

from engine import InputError, flci
from engine.inference.trends.smoothness import folded_normal_quantile
from tests.support import reference

STUDIES = reference("flci")["studies"]
SMALL = STUDIES["BCdata_EventStudy"]
CASES = [
    pytest.param(study, case, id=f"{name}-{case['post_period_weights']}-{case['smoothness_bound']}")
    for name, study in STUDIES.items()
    for case in study["cases"]
]


def fit(study=SMALL, bound=0.02, **changes):
    names = ("beta_hat", "sigma", "n_pre_periods", "n_post_periods", "alpha")
    return flci(**{name: study[name] for name in names} | {"smoothness_bound": bound} | changes)


def worst_trend(weights, n_pre, bound):
    """The allowed trend that biases `weights` most, found without the engine's algebra."""
    from scipy.optimize import linprog

    bends = np.delete(np.diff(np.eye(len(weights) + 1), 2, axis=0), n_pre, axis=1)
    limits = np.full(2 * len(bends), bound)
    found = linprog(-weights, A_ub=np.vstack([bends, -bends]), b_ub=limits, bounds=(None, None))
    assert found.success
    return found.x


@pytest.mark.parametrize(("study", "case"), CASES)
def test_reproduces_moderndid(study, case):
    n_post = study["n_post_periods"]
    weights = np.full(n_post, 1 / n_post) if case["post_period_weights"] == "mean" else None
    result = fit(study, case["smoothness_bound"], post_period_weights=weights)
    half_length = case["optimal_half_length"]
    assert result.optimal_half_length == pytest.approx(half_length, rel=0.005)
    assert result.flci == pytest.approx(case["flci"], abs=0.03 * half_length)
    assert result.status == "optimal"


@pytest.mark.parametrize("bound", [0.002, 0.02, 0.2])
@pytest.mark.parametrize("alpha", [0.05, 0.1])
def test_covers_at_its_level_under_the_worst_trend(bound, alpha):
    post_weights, effects = np.full(4, 0.25), np.array([0.3, 0.1, -0.2, 0.4])
    result = fit(bound=bound, alpha=alpha, post_period_weights=post_weights)
    mean = worst_trend(result.optimal_vec, 4, bound) + np.r_[np.zeros(4), effects]
    draws = np.random.default_rng(0).multivariate_normal(mean, SMALL["sigma"], 40_000)
    errors = draws @ result.optimal_vec - post_weights @ effects
    covered = np.abs(errors) <= result.optimal_half_length
    assert covered.mean() == pytest.approx(1 - alpha, abs=0.005)


def test_fields_describe_the_interval():
    result = fit()
    centre, half_length = result.optimal_vec @ SMALL["beta_hat"], result.optimal_half_length
    assert result.flci == pytest.approx((centre - half_length, centre + half_length))
    assert result.optimal_vec == pytest.approx([*result.optimal_pre_period_vec, 1, 0, 0, 0])
    assert result.smoothness_bound == 0.02


def test_a_straight_trend_changes_nothing():
    tilted = SMALL["beta_hat"] + 0.7 * np.r_[-4:0, 1:5]
    assert fit(beta_hat=tilted).flci == pytest.approx(fit().flci)


@pytest.mark.parametrize("unit", [1e-8, 1e9])
def test_units_do_not_matter(unit):
    beta_hat, sigma = unit * np.array(SMALL["beta_hat"]), unit**2 * np.array(SMALL["sigma"])
    scaled = fit(bound=0.02 * unit, beta_hat=beta_hat, sigma=sigma)
    assert np.array(scaled.flci) / unit == pytest.approx(fit().flci, rel=1e-4)


def test_without_noise_the_half_length_is_the_bias():
    assert flci([-2, -1, 4], np.zeros((3, 3)), 0.5, 2, 1).flci == pytest.approx((2.5, 3.5))


def test_one_period_before_gives_the_only_slope():
    assert flci([-1, 4], np.eye(2), 0.5, 1, 1).optimal_vec == pytest.approx([1, 1])


@pytest.mark.parametrize("alpha", [0.001, 0.1, 0.5])
def test_folded_normal_quantile_agrees_with_scipy(alpha):
    means = np.array([0, 0.1, 0.5, 1, 3, 30])
    assert folded_normal_quantile(means, alpha) == pytest.approx(foldnorm.ppf(1 - alpha, means))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sigma": np.diag([1, np.nan, 1, 1, 1, 1, 1, 1])}, r"sigma is missing .* at \[1, 1\]"),
        ({"sigma": np.full((8, 8), np.inf)}, "sigma is missing or infinite"),
        ({"sigma": np.diag([1, -1, 1, 1, 1, 1, 1, 1])}, "not positive semidefinite"),
        ({"sigma": np.tri(8)}, "not symmetric"),
        ({"sigma": np.eye(7)}, "8 by 8"),
        ({"beta_hat": np.ones(7)}, "beta_hat has 7 values"),
        ({"beta_hat": np.ones((2, 4))}, "beta_hat has the shape"),
        ({"beta_hat": ["a"] * 8}, "not an array of numbers"),
        ({"n_pre_periods": 5}, r"n_pre_periods \+ n_post_periods is 9"),
        ({"n_pre_periods": 0}, "n_pre_periods cannot be 0"),
        ({"post_period_weights": [1, 0]}, "post_period_weights has 2 values"),
        ({"post_period_weights": np.zeros(4)}, "all zero"),
        ({"smoothness_bound": -0.01}, "smoothness_bound cannot be -0.01"),
        ({"smoothness_bound": np.nan}, "smoothness_bound cannot be nan"),
        ({"alpha": 0.95}, "alpha cannot be 0.95"),
    ],
)
def test_bad_input_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        fit(**changes)
