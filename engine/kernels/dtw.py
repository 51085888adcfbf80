"""Dynamic time warping between series of one length, inside a Sakoe-Chiba band."""

import numpy as np

from engine.kernels.compiled import inner, kernel
from engine.types import FloatArray

# One warping is a chain of dependent steps, so the processor's lanes each take a candidate.
_LANES = 128


@inner
def _warp(target: FloatArray, lanes: FloatArray, radius: int, rows: FloatArray) -> FloatArray:
    """The least cost of warping `target` onto each column of `lanes` (periods, candidates).

    `rows` holds two rows of the cost table, in which cell (i, j) stands at j − i + radius + 1.
    """
    n_periods, width = lanes.shape
    rows[:] = np.inf
    rows[1, radius + 1] = 0.0
    for i in range(n_periods):
        current, previous, value = rows[i % 2], rows[1 - i % 2], target[i]
        first = max(0, i - radius)
        if i == 1:
            current[: radius + 2] = np.inf
        for j in range(first, min(n_periods, i + radius + 1)):
            cell = j - i + radius + 1
            here, left = current[cell], current[cell - 1]
            diagonal, above, values = previous[cell], previous[cell + 1], lanes[j]
            for lane in range(width):
                gap = value - values[lane]
                here[lane] = gap * gap + min(diagonal[lane], above[lane], left[lane])
    return rows[(n_periods - 1) % 2, radius + 1]


@kernel
def dtw_distances(targets: FloatArray, candidates: FloatArray, radius: int) -> FloatArray:
    """The root of the least sum of squared differences along a path: (targets, candidates)."""
    n_candidates, n_periods = candidates.shape
    radius = min(radius, n_periods - 1)
    distances = np.empty((len(targets), n_candidates))
    for first in range(0, n_candidates, _LANES):
        width = min(_LANES, n_candidates - first)
        lanes, rows = np.empty((n_periods, width)), np.empty((2, 2 * radius + 3, width))
        for lane in range(width):
            for period in range(n_periods):
                lanes[period, lane] = candidates[first + lane, period]
        for target in range(len(targets)):
            costs = _warp(targets[target], lanes, radius, rows)
            for lane in range(width):
                distances[target, first + lane] = np.sqrt(costs[lane])
    return distances
