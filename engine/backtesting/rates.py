"""How often something happened in fake tests that share periods and markets."""

from typing import NamedTuple

import numpy as np

from engine.types import BoolArray, FloatArray, IntArray

# Draws that share more than this of their periods or markets leave nothing to compare them with.
_MOST_SHARED = 0.9


class Rate(NamedTuple):
    share: float
    error: float
    """The standard error of the share."""


def rate_of(hits: BoolArray, periods: IntArray, markets: IntArray) -> Rate:
    """The share of `hits` (draws,), given each draw's test `periods` and `markets` (draws, any).

    Draws that share test periods or test markets tend to fail together. So the variance is
    clustered both ways, a pair of draws counting by how much they share, and is never below that
    of independent draws.
    """
    # Two more hits and two more misses keep a share of 0 or 1 from claiming to be exact.
    cautious = (hits.sum() + 2) / (len(hits) + 4)
    independent = cautious * (1 - cautious) / len(hits)
    residuals = hits - hits.mean()
    excess = [max(0, _clustered(residuals, used) - independent) for used in (periods, markets)]
    return Rate(float(hits.mean()), min(0.5, float(np.sqrt(independent + sum(excess)))))


def _clustered(residuals: FloatArray, used: IntArray) -> float:
    """The variance of the mean, corrected for the part of it that centring the residuals hides."""
    n_draws, width = used.shape
    sums = np.bincount(used.ravel(), np.repeat(residuals, width))
    counts = np.bincount(used.ravel())
    shared = counts @ counts / (width * n_draws**2)
    if shared > _MOST_SHARED:
        return 0.0
    return float(sums @ sums / (width * n_draws**2) / (1 - shared))
