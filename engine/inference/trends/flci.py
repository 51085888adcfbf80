"""Fixed-length confidence intervals for an event study whose trends need only be smooth.

Rambachan and Roth (2023), "A more credible approach to parallel trends", Review of Economic
Studies 90(5), section 4.1. The mathematics is in `smoothness`; this is its checked entrance.
"""

from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.inference.arguments import check_alpha, check_count
from engine.inference.trends.smoothness import Extrapolations, covariance_root
from engine.phrases import counted
from engine.types import FloatArray, Interval

# Covariances that were stored in single precision or printed to seven digits must pass.
_ROUNDING = 1e-6


class FLCIResult(NamedTuple):
    """An interval from `flci`, and the estimator at its centre, `optimal_vec @ beta_hat`.

    Attributes:
        flci: The lower and the upper end.
        optimal_vec: The estimator's weight on each coefficient.
        optimal_pre_period_vec: Those of the periods before the test.
        optimal_half_length: Half the interval's length.
        smoothness_bound: As it was given.
        status: Anything but "optimal" means that the interval covers, but may not be the shortest.

    Examples:
        >>> found = flci([0.0, 0.2], [[0.0002, 0.0001], [0.0001, 0.0002]], 0, 1, 1)
        >>> found.optimal_vec.round(2).tolist(), found.status
        ([1.0, 1.0], 'optimal')
    """

    flci: Interval
    optimal_vec: FloatArray
    optimal_pre_period_vec: FloatArray
    optimal_half_length: float
    smoothness_bound: float
    status: str


def flci(
    beta_hat: ArrayLike,
    sigma: ArrayLike,
    smoothness_bound: float,
    n_pre_periods: int,
    n_post_periods: int,
    *,
    post_period_weights: ArrayLike | None = None,
    alpha: float = 0.05,
) -> FLCIResult:
    """The shortest interval of fixed length for l'τ, where β = τ + δ and the trend δ is smooth.

    It covers with probability 1 − `alpha` or more for every δ with |δ[t−1] − 2δ[t] + δ[t+1]| ≤ M
    (Rambachan and Roth, 2023).

    Args:
        beta_hat: An event study's coefficients before the test and then during it, without the
            reference period between them.
        sigma: Their covariance matrix: finite, symmetric and positive semidefinite.
        smoothness_bound: M, the most that the trend's slope may change from one period to the
            next. 0 allows any straight trend.
        n_pre_periods: How many coefficients come before the test.
        n_post_periods: How many come during it.
        post_period_weights: l, by default the first period of the test alone.
        alpha: The significance level.

    Examples:
        >>> beta_hat, sigma = [0.01, -0.02, 0.01, 0.20, 0.26], 0.0004 * (np.eye(5) + 1)
        >>> found = flci(beta_hat, sigma, 0.01, 3, 2, post_period_weights=[0.5, 0.5])
        >>> [round(end, 2) for end in found.flci]
        [0.13, 0.32]
    """
    n_pre = check_count(n_pre_periods, "n_pre_periods", least=1)
    n_post = check_count(n_post_periods, "n_post_periods", least=1)
    check_alpha(alpha)
    if not isinstance(smoothness_bound, Real) or not 0 <= smoothness_bound < np.inf:
        raise InputError(
            f"smoothness_bound cannot be {smoothness_bound}. Give a finite number that is not "
            "negative; 0 allows straight trends only."
        )
    coefficients = _vector(beta_hat, "beta_hat", n_pre + n_post, "n_pre_periods + n_post_periods")
    post_weights = np.eye(1, n_post)[0]
    if post_period_weights is not None:
        post_weights = _vector(post_period_weights, "post_period_weights", n_post, "n_post_periods")
    if not post_weights.any():
        raise InputError("post_period_weights are all zero. Give weight to at least one period.")
    root = covariance_root(_covariance(sigma, n_pre + n_post))

    times = np.r_[-n_pre:0, 1 : n_post + 1].astype(float)
    best = Extrapolations.of(times, post_weights, root).shortest(float(smoothness_bound), alpha)
    return FLCIResult(
        flci=best.interval(coefficients),
        optimal_vec=best.weights,
        optimal_pre_period_vec=best.weights[:n_pre].copy(),
        optimal_half_length=best.half_length,
        smoothness_bound=float(smoothness_bound),
        status=best.status,
    )


def _finite(values: ArrayLike, name: str) -> FloatArray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers. Give numbers only.") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise InputError(f"{name} is missing or infinite at {place}. Give finite numbers only.")
    return array


def _vector(values: ArrayLike, name: str, length: int, length_name: str) -> FloatArray:
    array = _finite(values, name)
    if array.size != length or max(array.shape, default=1) != length:
        held = counted(array.size, "value") if array.ndim < 2 else f"the shape {array.shape}"
        raise InputError(
            f"{name} has {held}, but {length_name} is {length}. Give one value for each period, "
            "without the reference period."
        )
    return array.reshape(-1)


def _covariance(sigma: ArrayLike, size: int) -> FloatArray:
    matrix = _finite(sigma, "sigma")
    if matrix.shape != (size, size):
        raise InputError(
            f"sigma has the shape {matrix.shape}, but beta_hat has {size} values. "
            f"Give their {size} by {size} covariance matrix."
        )
    slack = _ROUNDING * np.abs(matrix).max()
    remedy = "Give the covariance matrix of beta_hat, unrounded."
    if np.abs(matrix - matrix.T).max() > slack:
        raise InputError(f"sigma is not symmetric. {remedy}")
    matrix = (matrix + matrix.T) / 2
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -slack:
        raise InputError(
            f"sigma is not positive semidefinite: it has the eigenvalue {least:.3g}. {remedy}"
        )
    return matrix
