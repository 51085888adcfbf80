"""Dynamic time warping between series of one length, inside a Sakoe-Chiba band."""

import numpy as np

from engine.kernels.compiled import kernel
from engine.types import FloatArray

# One warping is a chain of dependent steps, so the processor's lanes each take a candidate.
_LANES = 32


def dtw_distances(targets: FloatArray, candidates: FloatArray, radius: int) -> FloatArray:
    """The root of the least sum of squared differences along a path: (targets, candidates)."""
    n_candidates, n_periods = candidates.shape
    targets, radius = np.array(targets, order="C"), min(radius, n_periods - 1)
    costs = np.empty((len(targets), n_candidates))
    lanes, row = np.zeros((n_periods, _LANES)), np.empty((2 * radius + 3) * _LANES)
    found = np.empty((len(targets), _LANES))
    for first in range(0, n_candidates, _LANES):
        batch = candidates[first : first + _LANES]
        lanes[:, : len(batch)] = batch.T
        _warp(targets, lanes.reshape(-1), radius, row, found)
        costs[:, first : first + _LANES] = found[:, : len(batch)]
    return np.sqrt(costs, out=costs)


@kernel
def _warp(
    targets: FloatArray, lanes: FloatArray, radius: int, row: FloatArray, costs: FloatArray
) -> None:
    """Write the least `costs` (targets, _LANES) of warping onto the flat (periods, _LANES) `lanes`.

    `row` holds one row of the cost table, with the lanes of cell (i, j) at j − i + radius + 1. So
    a cell overwrites its diagonal neighbour, between the one to its left and the one above.
    """
    n_periods, corner = targets.shape[1], (radius + 1) * _LANES
    for target in range(len(targets)):
        for k in range(len(row)):
            row[k] = 0.0 if corner <= k < corner + _LANES else np.inf
        for i in range(n_periods):
            first, stop = max(0, i - radius), min(n_periods, i + radius + 1)
            value, values = targets[target, i], lanes[first * _LANES :]
            cells = row[(first - i + radius) * _LANES :]
            for k in range((stop - first) * _LANES):
                gap = value - values[k]
                cheapest = min(cells[k], min(cells[k + _LANES], cells[k + 2 * _LANES]))
                cells[k + _LANES] = gap * gap + cheapest
        for lane in range(_LANES):
            costs[target, lane] = row[corner + lane]
