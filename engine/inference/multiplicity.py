"""p-values adjusted so that the chance of any false alarm among several tests keeps its level."""

import numpy as np

from engine.types import FloatArray, IntArray


def bonferroni(p_values: FloatArray) -> FloatArray:
    """Each of m p-values times m, and at most 1."""
    return np.minimum(1.0, len(p_values) * np.asarray(p_values, dtype=float))


def holm(p_values: FloatArray) -> FloatArray:
    """The k-th smallest of m p-values times m − k + 1, made monotone and at most 1.

    Holm (1979), "A simple sequentially rejective multiple test procedure". A NaN stays NaN, and
    counts as a test that rejects nothing.
    """
    p_values = np.asarray(p_values, dtype=float)
    order = np.argsort(p_values, kind="stable")
    stepped = p_values[order] * np.arange(len(order), 0, -1)
    return _monotone(stepped, order)


def romano_wolf(t_values: FloatArray, null_draws: FloatArray) -> FloatArray:
    """Step-down p-values that allow for the correlation of m two-sided tests.

    `t_values` is (m,), and `null_draws` (draws, m) holds them as they would be with no effects.
    The k-th largest |t| is compared with each draw's largest |t| over that test and the weaker
    ones. Romano and Wolf (2016), "Efficient computation of adjusted p-values for resampling-based
    stepdown multiple testing".
    """
    order = np.argsort(-np.abs(t_values), kind="stable")
    largest = np.maximum.accumulate(np.abs(null_draws)[:, order[::-1]], axis=1)[:, ::-1]
    exceeding = np.sum(largest >= np.abs(t_values)[order], axis=0)
    return _monotone((1 + exceeding) / (1 + len(null_draws)), order)


def _monotone(stepped: FloatArray, order: IntArray) -> FloatArray:
    """Put p-values, strongest first, back in their places, none below a stronger test's."""
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1.0, np.maximum.accumulate(stepped))
    return adjusted
