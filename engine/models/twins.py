"""Series that are copies or totals of others, and so say nothing about the error."""

import numpy as np

from engine.types import FloatArray, IntArray

# Differences below this share of a series' own variation are rounding.
_EXACT = 1e-6
_NOTABLE_PART = 0.01


def distinct(history: FloatArray, order: IntArray, count: int) -> IntArray:
    """The first `count` rows in `order` that are no copy of an earlier one, levels aside."""
    kept = order[:0]
    while len(kept) < count and len(order):
        added, order = np.split(order, [count - len(kept)])
        kept = np.concatenate([kept, added])
        centred = history[kept] - history[kept].mean(axis=1, keepdims=True)
        products = centred @ centred.T
        squares = np.diag(products)
        is_copy = squares + squares[:, None] - 2 * products <= _EXACT**2 * squares
        kept = kept[~np.tril(is_copy, -1).any(axis=1)]
    return kept


def parts_of(target: FloatArray, controls: FloatArray) -> IntArray:
    """Those of the controls (nearest first) whose blend is exactly `target`, or none."""
    # With as many controls as periods, some blend would fit anything.
    near = controls[: len(target) // 2]
    near, centred = near - near.mean(axis=1, keepdims=True), target - target.mean()
    weights = np.linalg.lstsq(near @ near.T, near @ centred)[0]
    is_exact = np.std(centred - weights @ near) <= _EXACT * centred.std()
    is_blend = is_exact and weights.min() > -_NOTABLE_PART
    return np.flatnonzero(is_blend & (weights > _NOTABLE_PART))
