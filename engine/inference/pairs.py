"""Differences between several estimates, with intervals that hold for all pairs at once.

Each estimate's error is taken as Student's t with 5 degrees of freedom, scaled so that it gives the
estimate's own interval. With s those scales and T the draws, every pair's margin is √(sᵢ² + sⱼ²)
times the 1 − α quantile of max |sᵢTᵢ − sⱼTⱼ| / √(sᵢ² + sⱼ²), as in Tukey's test. The errors are
drawn apart. What estimates share through their controls cancels in a difference, so that is safe.
"""

from typing import NamedTuple

import numpy as np

from engine.types import FloatArray, IntArray

_DEGREES, _DRAWS = 5, 9999


class Pairs(NamedTuple):
    """Each is (pairs,), in the order of `itertools.combinations`."""

    first: IntArray
    second: IntArray
    difference: FloatArray
    margin: FloatArray
    p_value: FloatArray
    """Adjusted for all pairs."""


def compare_pairs(estimates: FloatArray, reaches: FloatArray, tail: float, alpha: float) -> Pairs:
    """Each estimate's error exceeds its reach, on one side, with the chance `tail`."""
    first, second = np.triu_indices(len(estimates), 1)
    draws = _draws(len(estimates))
    scales = reaches / np.quantile(np.abs(draws[0]), 1 - 2 * min(tail, 0.49))
    spreads = np.maximum(np.hypot(scales[first], scales[second]), 1e-300)
    largest = np.zeros(_DRAWS)
    for one, other, spread in zip(first, second, spreads, strict=True):
        if np.isfinite(spread):
            gaps = scales[one] * draws[one] - scales[other] * draws[other]
            largest = np.maximum(largest, np.abs(gaps) / spread)
    largest.sort()
    difference = estimates[first] - estimates[second]
    with np.errstate(over="ignore"):
        n_beyond = _DRAWS - np.searchsorted(largest, np.abs(difference) / spreads)
    critical = max(largest[-max(int(alpha * (_DRAWS + 1)), 1)], 1e-300)
    return Pairs(first, second, difference, critical * spreads, (1 + n_beyond) / (1 + _DRAWS))


def _draws(n_estimates: int) -> FloatArray:
    return np.random.default_rng(0).standard_t(_DEGREES, (n_estimates, _DRAWS))
