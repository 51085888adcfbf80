"""Drawing permutations, and counting those that beat the observed statistic."""

import numpy as np

from engine.kernels.compiled import kernel
from engine.types import FloatArray, IntArray


@kernel
def draw_subsets(uniforms: FloatArray, n: int) -> IntArray:
    """For each row of (draws, size) uniform numbers, `size` distinct positions below `n`."""
    subsets, order = np.empty(uniforms.shape, np.int64), np.arange(n)
    for draw in range(len(uniforms)):
        for i in range(uniforms.shape[1]):
            j = i + int(uniforms[draw, i] * (n - i))
            order[i], order[j] = order[j], order[i]
            subsets[draw, i] = order[i]
    return subsets


@kernel
def share_reaching(
    scores: FloatArray, subsets: IntArray, thresholds: FloatArray, absolute: bool
) -> FloatArray:
    """For each column of `scores` (periods, columns), the share of subsets whose sum reaches
    that column's threshold, in absolute value if so asked."""
    size, width = subsets.shape[1], len(thresholds)
    counts, sums = np.zeros(width), np.zeros(width)
    for subset in range(len(subsets)):
        rows = subsets[subset]
        # Storing the sums takes longer than adding to them, so the rows go three at a time.
        for i in range(0, size - 2, 3):
            a, b, c = rows[i], rows[i + 1], rows[i + 2]
            for column in range(width):
                sums[column] += scores[a, column] + scores[b, column] + scores[c, column]
        for i in range(size - size % 3, size):
            row = rows[i]
            for column in range(width):
                sums[column] += scores[row, column]
        for column in range(width):
            total = abs(sums[column]) if absolute else sums[column]
            counts[column] += total >= thresholds[column]
            sums[column] = 0.0
    for column in range(width):
        counts[column] /= len(subsets)
    return counts
