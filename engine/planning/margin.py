"""From a design's errors in the past to those that it should expect.

The best of many designs owes part of its record to luck, and a few windows cannot tell how much.
Its noise from one period to the next is measured on many more periods, and that of its separate
markets cannot cancel by chance. So the expected error is the geometric mean of three estimates:
the method's own, and those that the two kinds of noise imply.
"""

import numpy as np

from engine.models.scaling import has_level
from engine.planning.history import History
from engine.planning.windows import recent_history
from engine.types import FloatArray, IntArray

MARGIN = 1.2
"""Allows for markets that change after the plan. benchmarks.planning checks it panel by panel."""


def relative_noise(
    history: History, groups: IntArray, duration: int, own: FloatArray, alone: FloatArray
) -> FloatArray:
    """(groups,): the two kinds of noise together, as a share. NaN for a series without a level.

    `own` (groups,) is each group's RMSPE before the last window, and `alone`
    (groups, size) that of each of its markets.
    """
    weights = history.shares[groups] if history.extract.is_ratio else np.ones(groups.shape)
    independent = np.linalg.norm(weights * alone, axis=1) / (weights.sum(axis=1) + 1e-300)
    before = history.pooled(groups)[:, recent_history(history.n_periods - duration, duration)]
    noise = np.sqrt(own * independent)
    return noise / np.where(has_level(before) & (noise > 0), before.mean(axis=1), np.nan)


def luck_correction(errors: FloatArray, from_noise: FloatArray) -> FloatArray:
    """The factors that take the method's `errors` to the expected ones. 1 where one is unknown."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = from_noise / errors
    return np.where((ratios > 0) & (ratios < np.inf), ratios, 1.0) ** (2 / 3)
