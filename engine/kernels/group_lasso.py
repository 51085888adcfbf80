"""The multi-task lasso by block coordinate descent on the Gram matrix.

It minimises ½‖Y − XW‖² + penalty·Σ‖W_j‖, over the rows W_j of W. Mystique needs sixteen small fits
for each test market, and scikit-learn's take ten times as long. The order of the steps, the rule
for stopping and the gap safe screening of features are the same as there, so the fits are too.
"""

import numpy as np

from engine.kernels.compiled import inner, kernel
from engine.types import BoolArray, FloatArray

MOST_SWEEPS, TOLERANCE = 300, 1e-3


def lasso_path(features: FloatArray, targets: FloatArray, penalties: FloatArray) -> FloatArray:
    """(penalties, features, tasks) from centred columns. Each fit starts from the one before."""
    cross = features.T @ targets
    path = np.zeros((len(penalties), *cross.shape))
    total, is_live = float(np.square(targets).sum()), np.empty(len(cross), dtype=bool)
    _descend(features.T @ features, cross, total, penalties, path, cross.copy(), is_live)
    return path


@kernel
def _descend(
    gram: FloatArray,
    cross: FloatArray,
    total: float,
    penalties: FloatArray,
    path: FloatArray,
    slopes: FloatArray,
    is_live: BoolArray,
) -> None:
    """`slopes` is kept equal to X'(Y − XW), and `is_live` marks the features still in play."""
    n_features, n_tasks = cross.shape
    step = np.empty(n_tasks)
    for fit in range(len(penalties)):
        weights, penalty = path[fit], penalties[fit]
        for j in range(n_features):
            is_live[j] = gram[j, j] > 0
            for task in range(n_tasks if fit else 0):
                weights[j, task] = path[fit - 1, j, task]
        is_settled = True
        for _ in range(MOST_SWEEPS):
            if is_settled:
                gap, steepest = _duality_gap(cross, total, penalty, weights, slopes)
                if gap <= TOLERANCE * total:
                    break
                for j in range(n_features):
                    room = 1 - _length(slopes[j]) / max(penalty, steepest)
                    is_live[j] &= room * penalty <= np.sqrt(2 * gap * gram[j, j])
                _zero_the_rest(gram, weights, slopes, is_live, step)
            is_settled = _sweep(gram, penalty, weights, slopes, is_live, step)


@inner
def _zero_the_rest(
    gram: FloatArray, weights: FloatArray, slopes: FloatArray, is_live: BoolArray, step: FloatArray
) -> None:
    for j in range(len(gram)):
        for task in range(len(step)):
            step[task] = 0.0 if is_live[j] else -weights[j, task]
        _take(step, j, gram, weights, slopes)


@inner
def _sweep(
    gram: FloatArray,
    penalty: float,
    weights: FloatArray,
    slopes: FloatArray,
    is_live: BoolArray,
    step: FloatArray,
) -> bool:
    """Give each row its best value in turn. Returns whether that hardly moved them."""
    largest = largest_step = 0.0
    for j in range(len(gram)):
        if not is_live[j]:
            continue
        for task in range(len(step)):
            step[task] = slopes[j, task] + gram[j, j] * weights[j, task]
        shrink = max(1 - penalty / (_length(step) + 1e-300), 0) / gram[j, j]
        for task in range(len(step)):
            largest = max(largest, abs(shrink * step[task]))
            step[task] = shrink * step[task] - weights[j, task]
            largest_step = max(largest_step, abs(step[task]))
        _take(step, j, gram, weights, slopes)
    return largest == 0 or largest_step <= TOLERANCE * largest


@inner
def _take(
    step: FloatArray, row: int, gram: FloatArray, weights: FloatArray, slopes: FloatArray
) -> None:
    moves = False
    for task in range(len(step)):
        weights[row, task] += step[task]
        moves |= step[task] != 0
    for j in range(len(gram) if moves else 0):
        overlap = gram[row, j]
        for task in range(len(step)):
            slopes[j, task] -= overlap * step[task]


@inner
def _duality_gap(
    cross: FloatArray, total: float, penalty: float, weights: FloatArray, slopes: FloatArray
) -> tuple[float, float]:
    """How far the objective can be above its least, and the longest row of `slopes`."""
    with_targets, explained, size, steepest = total, 0.0, 0.0, 0.0
    for j in range(len(cross)):
        size, steepest = size + _length(weights[j]), max(steepest, _length(slopes[j]))
        for task in range(cross.shape[1]):
            with_targets -= weights[j, task] * cross[j, task]
            explained += weights[j, task] * slopes[j, task]
    residual, scale = with_targets - explained, penalty / max(penalty, steepest)
    return residual * (1 + scale**2) / 2 + penalty * size - scale * with_targets, steepest


@inner
def _length(vector: FloatArray) -> float:
    total = 0.0
    for value in vector:
        total += value * value
    return np.sqrt(total)
