"""The recommended fit with its left-out blocks, for many series in one call."""

import numpy as np

from engine.kernels.compiled import inner, kernel
from engine.kernels.simplex import NO_DONOR, improve, quadratic_form
from engine.types import FloatArray, IntArray

# Many weights fit a very short history exactly. This makes one of them the best, not rounding.
_LEAST_PENALTY = 1e-7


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
    for period in range(len(target)):
        differences[period, len(pool)] = 1.0


@inner
def _write_moments(
    differences: FloatArray, emphasis: FloatArray, first: int, stop: int, moments: FloatArray
) -> None:
    """The weighted products of some of the (periods, donors + 1) rows, whose last entry is 1.

    So the last row of `moments` holds the weighted sums, and its corner the total weight.
    """
    for i in range(len(moments)):
        for j in range(len(moments)):
            moments[i, j] = 0.0
    for period in range(first, stop):
        row = differences[period]
        for i in range(len(moments)):
            scaled, sums = emphasis[period] * row[i], moments[i]
            for j in range(len(moments)):
                sums[j] += scaled * row[j]


@inner
def _centre(whole: FloatArray, left_out: FloatArray, means: FloatArray, gram: FloatArray) -> None:
    """Write the weighted means and covariances of the periods that are not left out."""
    n = len(means)
    share = 1 / (whole[n, n] - left_out[n, n])
    for j in range(n):
        means[j] = (whole[n, j] - left_out[n, j]) * share
    for i in range(n):
        mean = means[i]
        for j in range(n):
            gram[i, j] = (whole[i, j] - left_out[i, j]) * share - mean * means[j]


@inner
def _gap(differences: FloatArray, means: FloatArray, weights: FloatArray) -> float:
    gap = 0.0
    for j in range(len(weights)):
        gap += weights[j] * (means[j] - differences[j])
    return gap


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
    (targets, periods), and the root mean square gap on left-out blocks (targets,).
    """
    (n_targets, n_periods), n, n_pre = targets.shape, pools.shape[1], len(emphasis)
    weights, gaps = np.empty((n_targets, n)), np.empty((n_targets, n_periods))
    errors = np.empty(n_targets)
    differences, gram = np.empty((n_periods, n + 1)), np.empty((n, n))
    whole, left_out = np.empty((n + 1, n + 1)), np.empty((n + 1, n + 1))
    means, cross, plain, spread = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    for target in range(n_targets):
        _write_differences(targets[target], donors, pools[target], n_pre - 1, differences)
        _write_moments(differences, emphasis, 0, n_pre, whole)
        for j in range(n):
            cross[j] = plain[j] = spread[j] = 0.0
        squares = 0.0
        # The first round leaves nothing out, and each round starts from the last one's weights.
        for block in range(-1, len(block_starts)):
            first, length = (block_starts[block], block_length) if block >= 0 else (0, 0)
            _write_moments(differences, emphasis, first, first + length, left_out)
            _centre(whole, left_out, means, gram)
            improve(gram, cross, plain, NO_DONOR)
            variance = max(quadratic_form(gram, plain), 0.0)
            for j in range(n):
                gram[j, j] += max(variance, _LEAST_PENALTY * gram[j, j])
            improve(gram, cross, spread, NO_DONOR)
            if block < 0:
                for j in range(n):
                    weights[target, j] = spread[j]
                for period in range(n_periods):
                    gaps[target, period] = _gap(differences[period], means, spread)
            for period in range(first, first + length):
                gap = _gap(differences[period], means, spread)
                squares += gap * gap
        errors[target] = np.sqrt(squares / (len(block_starts) * block_length))
    return weights, gaps, errors
