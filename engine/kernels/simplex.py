"""Least squares on the simplex, by a primal active-set method on the Gram matrix.

Minimises ½ w'Gw − c'w over w ≥ 0 with Σw = 1. For the fit of y by the rows of X, G = XX' and
c = Xy. Since the weights sum to one, any series may first be subtracted from y and from every row.
Callers subtract y or something near it, which keeps the digits that matter.

G may be singular. Every tolerance is relative to the donors concerned, so the scale is free.
"""

import numpy as np

from engine.kernels.compiled import inner, kernel
from engine.types import FloatArray, IntArray

OPTIMAL = 1e-12
_SMALLEST_PIVOT = 1e-14
NO_DONOR = -1


@inner
def _factor_row(gram: FloatArray, active: IntArray, row: int, factor: FloatArray) -> None:
    """Add one row to the packed Cholesky factor of the Gram matrix of active[1:] − active[0]."""
    base, donor = active[0], active[row + 1]
    start = row * (row + 1) // 2
    for column in range(row + 1):
        other = active[column + 1]
        above = column * (column + 1) // 2
        value = gram[donor, other] - gram[donor, base] - gram[base, other] + gram[base, base]
        for k in range(column):
            value -= factor[start + k] * factor[above + k]
        if column < row:
            factor[start + column] = value / factor[above + column]
        else:
            # A dependent donor gives a long step along a flat direction, which a bound cuts short.
            floor = _SMALLEST_PIVOT * (gram[donor, donor] + gram[base, base]) + 1e-200
            factor[start + row] = np.sqrt(max(value, floor))


@inner
def _newton_step(
    gradient: FloatArray, active: IntArray, size: int, factor: FloatArray, step: FloatArray
) -> None:
    """The change in the active weights that reaches their optimum, signs aside."""
    for row in range(size - 1):
        start = row * (row + 1) // 2
        value = gradient[active[0]] - gradient[active[row + 1]]
        for k in range(row):
            value -= factor[start + k] * step[k + 1]
        step[row + 1] = value / factor[start + row]
    step[0] = 0.0
    for row in range(size - 2, -1, -1):
        start = row * (row + 1) // 2
        value = step[row + 1] / factor[start + row]
        step[row + 1] = value
        step[0] -= value
        for k in range(row):
            step[k + 1] -= factor[start + k] * value


@inner
def _move(weights: FloatArray, active: IntArray, size: int, step: FloatArray) -> int:
    """Follow the step until a weight reaches zero. Returns where that is in `active`, or -1."""
    length, blocking = 1.0, -1
    for i in range(size):
        if weights[active[i]] + length * step[i] < 0:
            length, blocking = -weights[active[i]] / step[i], i
    total = 0.0
    for i in range(size):
        moved = 0.0 if i == blocking else max(weights[active[i]] + length * step[i], 0.0)
        weights[active[i]] = moved
        total += moved
    for i in range(size):
        weights[active[i]] /= total
    return blocking


@inner
def _update_gradient(
    gram: FloatArray,
    cross: FloatArray,
    weights: FloatArray,
    active: IntArray,
    size: int,
    gradient: FloatArray,
) -> None:
    for j in range(len(cross)):
        gradient[j] = -cross[j]
    for i in range(size):
        row, weight = gram[active[i]], weights[active[i]]
        for j in range(len(cross)):
            gradient[j] += weight * row[j]


@inner
def _best_newcomer(
    gradient: FloatArray, norms: FloatArray, weights: FloatArray, barred: int
) -> int:
    """The unused donor that would lower the objective fastest, if any would."""
    level, reach = 0.0, 0.0
    for j in range(len(weights)):
        level += weights[j] * gradient[j]
        reach += weights[j] * norms[j]
    newcomer, steepest = NO_DONOR, OPTIMAL * reach
    for j in range(len(weights)):
        gain = level - gradient[j]
        if gain > steepest * (norms[j] + reach) and weights[j] == 0 and j != barred:
            newcomer, steepest = j, gain / (norms[j] + reach + 1e-200)
    return newcomer


@inner
def _start(
    gram: FloatArray, cross: FloatArray, weights: FloatArray, barred: int, active: IntArray
) -> int:
    """List the donors in use, the heaviest first. With none, begin at the best single donor."""
    size, best, lowest = 0, 0, np.inf
    for j in range(len(cross)):
        if weights[j] > 0:
            active[size] = j
            if weights[j] > weights[active[0]]:
                active[0], active[size] = j, active[0]
            size += 1
        if j != barred and 0.5 * gram[j, j] - cross[j] < lowest:
            best, lowest = j, 0.5 * gram[j, j] - cross[j]
    if size == 0:
        active[0], weights[best], size = best, 1.0, 1
    return size


@inner
def improve(gram: FloatArray, cross: FloatArray, weights: FloatArray, barred: int) -> None:
    """Move `weights` to the optimum, from all zeros or from a point on the simplex."""
    n = len(cross)
    active = np.empty(n, np.int64)
    work = np.empty(3 * n + n * (n + 1) // 2)
    gradient, step, norms, factor = work[:n], work[n : 2 * n], work[2 * n : 3 * n], work[3 * n :]
    for j in range(n):
        norms[j] = np.sqrt(max(gram[j, j], 0.0))
    size = _start(gram, cross, weights, barred, active)
    factored, newcomer = 0, NO_DONOR
    _update_gradient(gram, cross, weights, active, size, gradient)
    for _ in range(50 + 10 * n):
        for row in range(factored, size - 1):
            _factor_row(gram, active, row, factor)
        factored = size - 1
        _newton_step(gradient, active, size, factor, step)
        if newcomer != NO_DONOR and step[size - 1] <= 0:
            return  # Its gain was rounding.
        blocking = _move(weights, active, size, step)
        if blocking >= 0:
            size -= 1
            for i in range(blocking, size):
                active[i] = active[i + 1]
            factored, newcomer = max(blocking - 1, 0), NO_DONOR
        _update_gradient(gram, cross, weights, active, size, gradient)
        if blocking < 0:
            newcomer = _best_newcomer(gradient, norms, weights, barred)
            if newcomer == NO_DONOR or size == n:
                return
            active[size] = newcomer
            size += 1


@inner
def quadratic_form(gram: FloatArray, weights: FloatArray) -> float:
    """w'Gw, which is the squared error where the target was subtracted from every donor."""
    total = 0.0
    for i in range(len(weights)):
        for j in range(len(weights) if weights[i] > 0 else 0):
            total += weights[i] * gram[i, j] * weights[j]
    return total


@kernel
def solve_each(
    gram: FloatArray, crosses: FloatArray, start: FloatArray, barred: IntArray
) -> FloatArray:
    """Weights (problems, donors) for each row of `crosses`, each without its `barred` donor.

    A `start` on the simplex begins the first problem, and each solution begins the next. A `start`
    of zeros solves every problem afresh.
    """
    weights, is_warm = np.empty(crosses.shape), False
    for weight in start:
        is_warm |= weight > 0
    for problem in range(len(crosses)):
        for j in range(len(start)):
            weights[problem, j] = weights[problem - 1, j] if problem and is_warm else start[j]
        improve(gram, crosses[problem], weights[problem], barred[problem])
    return weights


@kernel
def solve_leaving_out(
    gram: FloatArray, columns: FloatArray, leverage: float, start: FloatArray
) -> FloatArray:
    """Weights (folds, donors) with `leverage` · dd' taken off the Gram matrix, for each row d."""
    n = len(start)
    weights, reduced, cross = np.empty(columns.shape), np.empty((n, n)), np.zeros(n)
    for fold in range(len(columns)):
        column = columns[fold]
        for i in range(n):
            weights[fold, i] = start[i]
            for j in range(n):
                reduced[i, j] = gram[i, j] - leverage * (column[i] * column[j])
        improve(reduced, cross, weights[fold], NO_DONOR)
    return weights


@kernel
def solve_with_costs(gram: FloatArray, costs: FloatArray, penalties: FloatArray) -> FloatArray:
    """Weights (penalties, donors) that minimise √(w'Gw) + penalty · costs'w.

    The root is the least of w'Gw / 2r + r / 2 over r > 0. That is convex in r and quadratic in w,
    and falls with r while √(w'Gw) > r, so r is found by bisection.
    """
    n = len(costs)
    solutions, weights, cross = np.empty((len(penalties), n)), np.zeros(n), np.empty(n)
    farthest = 1e-100
    for j in range(n):
        farthest = max(farthest, np.sqrt(gram[j, j]))
    for index in range(len(penalties)):
        low, high = 1e-7 * farthest, farthest
        for _ in range(30):
            radius = np.sqrt(low * high)
            for j in range(n):
                cross[j] = -radius * penalties[index] * costs[j]
            improve(gram, cross, weights, NO_DONOR)
            square = quadratic_form(gram, weights)
            low, high = (radius, high) if square > radius * radius else (low, radius)
        for j in range(n):
            solutions[index, j] = weights[j]
    return solutions


def solve(gram: FloatArray) -> FloatArray:
    """The weights on the simplex with the least w'Gw."""
    zeros = np.zeros((1, len(gram)))
    return solve_each(gram, zeros, zeros[0], np.array([NO_DONOR], dtype=np.int64))[0]
