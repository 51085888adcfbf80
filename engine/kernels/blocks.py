"""The recommended fit with its left-out blocks, for many series in one call."""

import numpy as np

from engine.kernels.compiled import inner, kernel
from engine.kernels.simplex import NO_DONOR, improve
from engine.types import FloatArray, IntArray


@inner
def _add_moments(
    differences: FloatArray, emphasis: FloatArray, sign: float, moments: FloatArray
) -> None:
    """Add the weighted products of (periods, donors + 1) rows, whose last entry is 1.

    So the last row of `moments` holds the weighted sums, and its corner the total weight.
    """
    size = len(moments)
    for period in range(len(emphasis)):
        row = differences[period]
        for i in range(size):
            scaled, sums = sign * emphasis[period] * row[i], moments[i]
            for j in range(size):
                sums[j] += scaled * row[j]


@inner
def _fit(moments: FloatArray, plain: FloatArray, spread: FloatArray, gram: FloatArray) -> float:
    """Improve the unpenalised and the penalised weights. Returns the latter's intercept."""
    n = len(plain)
    total, cross = moments[n, n], np.zeros(n)
    for i in range(n):
        for j in range(n):
            gram[i, j] = (moments[i, j] - moments[n, i] * moments[n, j] / total) / total
    improve(gram, cross, plain, np.int64(NO_DONOR))
    variance = 0.0
    for i in range(n):
        for j in range(n if plain[i] > 0 else 0):
            variance += plain[i] * gram[i, j] * plain[j]
    for i in range(n):
        gram[i, i] += max(variance, 0.0)
    improve(gram, cross, spread, np.int64(NO_DONOR))
    intercept = 0.0
    for i in range(n):
        intercept += spread[i] * moments[n, i] / total
    return intercept


@inner
def _write_gaps(
    differences: FloatArray, weights: FloatArray, intercept: float, gaps: FloatArray
) -> None:
    for period in range(len(gaps)):
        gap = intercept
        for j in range(len(weights)):
            gap -= weights[j] * differences[period, j]
        gaps[period] = gap


@inner
def _write_differences(
    target: FloatArray, donors: FloatArray, pool: IntArray, last: int, differences: FloatArray
) -> None:
    """Each donor minus the target, from their distance in period `last`, to keep sums small."""
    for j in range(len(pool)):
        donor = donors[pool[j]]
        offset = donor[last] - target[last]
        for period in range(len(target)):
            differences[period, j] = donor[period] - target[period] - offset


@kernel
def fit_with_blocks(
    targets: FloatArray,
    donors: FloatArray,
    pools: IntArray,
    emphasis: FloatArray,
    block_starts: IntArray,
    block_length: int,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Fit each of `targets` (targets, periods) by its row of `pools`, which indexes `donors`.

    `emphasis` weights the periods before the test. Returns the weights (targets, pool), the gaps
    (targets, periods) and the root mean square gap on left-out blocks (targets,).
    """
    (n_targets, n_periods), n = targets.shape, pools.shape[1]
    weights, gaps = np.zeros((n_targets, n)), np.empty((n_targets, n_periods))
    errors = np.zeros(n_targets)
    differences, gram = np.ones((n_periods, n + 1)), np.empty((n, n))
    left_out = np.empty(block_length)
    for target in range(n_targets):
        _write_differences(targets[target], donors, pools[target], len(emphasis) - 1, differences)
        moments, plain = np.zeros((n + 1, n + 1)), np.zeros(n)
        _add_moments(differences, emphasis, 1.0, moments)
        intercept = _fit(moments, plain, weights[target], gram)
        _write_gaps(differences, weights[target], intercept, gaps[target])
        spread = weights[target].copy()
        for block in range(len(block_starts)):
            first, stop = block_starts[block], block_starts[block] + block_length
            remaining = moments.copy()
            _add_moments(differences[first:stop], emphasis[first:stop], -1.0, remaining)
            intercept = _fit(remaining, plain, spread, gram)
            _write_gaps(differences[first:stop], spread, intercept, left_out)
            for gap in left_out:
                errors[target] += gap * gap
        errors[target] = np.sqrt(errors[target] / (len(block_starts) * block_length))
    return weights, gaps, errors
