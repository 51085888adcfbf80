"""The inverses behind Adaptive's weights. A fit needs about seventy, each too small for LAPACK."""

import numpy as np

from engine.kernels.compiled import inner, kernel
from engine.types import FloatArray

_SUM_PENALTY = 1000
_LEAST_VARIANCE = 0.1
# Keeps the inverse well defined where most controls move exactly alike.
_ROUNDING = 1e-9


def precisions(grams: FloatArray, penalty: float) -> tuple[FloatArray, FloatArray]:
    """(G + c + penalty·diag(d))⁻¹ for each G of (..., controls, controls), and each c (..., 1, 1).

    d is each control's mean squared difference from the controls' mean, weighted by 1 / d, and c
    is a large multiple of its median.
    """
    inverses, size = np.array(grams, order="C"), grams.shape[-1]
    ties = np.empty((*grams.shape[:-2], 1, 1))
    flat = inverses.reshape(-1, size, size)
    _penalise_and_invert(flat, float(penalty), ties.reshape(-1), np.empty((2, size)))
    return inverses, ties


@kernel
def _penalise_and_invert(
    grams: FloatArray, penalty: float, ties: FloatArray, scratch: FloatArray
) -> None:
    variances, row = scratch[0], scratch[1]
    for problem in range(len(grams)):
        gram = grams[problem]
        _own_variances(gram, variances, row)
        tie = ties[problem] = _SUM_PENALTY * _median(variances)
        for i in range(len(gram)):
            gram[i, i] += penalty * variances[i]
            for j in range(len(gram)):
                gram[i, j] += tie
        _invert(gram, row)


@inner
def _own_variances(gram: FloatArray, variances: FloatArray, shares: FloatArray) -> None:
    size, largest = len(gram), 0.0
    for i in range(size):
        variances[i], shares[i], largest = gram[i, i], 1.0, max(largest, gram[i, i])
    least = _ROUNDING * _median(variances) + _ROUNDING**2 * largest + 1e-30
    for _ in range(2):
        total = of_mean = 0.0
        for i in range(size):
            total += shares[i]
        for i in range(size):
            with_mean = 0.0
            for j in range(size):
                with_mean += gram[i, j] * shares[j]
            variances[i] = gram[i, i] - 2 * with_mean / total
            of_mean += with_mean / total * shares[i] / total
        floor = max(_LEAST_VARIANCE * (_median(variances) + of_mean), least)
        for i in range(size):
            variances[i] = max(variances[i] + of_mean, floor)
            shares[i] = 1 / variances[i]


@inner
def _median(values: FloatArray) -> float:
    """By counting, which compiles far sooner than a sort."""
    size, lower, upper = len(values), -np.inf, -np.inf
    for i in range(size):
        below = 0
        for j in range(size):
            below += values[j] < values[i]
        if below <= (size - 1) // 2:
            lower = max(lower, values[i])
        if below <= size // 2:
            upper = max(upper, values[i])
    return (lower + upper) / 2


@inner
def _invert(matrix: FloatArray, row: FloatArray) -> None:
    """Gauss-Jordan in place. A positive definite matrix needs no pivoting."""
    size = len(matrix)
    for k in range(size):
        scale, matrix[k, k] = 1 / matrix[k, k], 1.0
        for j in range(size):
            row[j] = matrix[k, j] * scale
        for i in range(size):
            own = matrix[i]
            factor, own[k] = own[k], 0.0
            for j in range(size):
                own[j] -= factor * row[j]
        for j in range(size):
            matrix[k, j] = row[j]
