"""Kirby: ranking markets by how near their series are."""

from typing import Literal

import numpy as np

from engine.kernels.dtw import dtw_distances
from engine.types import FloatArray, IntArray

Distance = Literal["dtw", "euclidean"]

_LEADING_PERIODS = 8
_BATCH = 64
# What `nearest` may count as a tie must not be ruled out.
_NEAR_TIE = 1 + 1e-6


def order_by_values(series: FloatArray) -> IntArray:
    """An order of (markets, periods) rows that names play no part in, bar identical rows."""
    leading = series[:, :_LEADING_PERIODS]
    order = np.lexsort(leading.T[::-1])
    has_ties = (np.diff(leading[order], axis=0) == 0).all(axis=1).any()
    return np.lexsort(series.T[::-1]) if has_ties else order


def distances_between(
    targets: FloatArray, candidates: FloatArray, distance: Distance, radius: int | None
) -> FloatArray:
    """(targets, candidates). The Euclidean distance is DTW with no room to warp."""
    band = 0 if distance == "euclidean" else targets.shape[1] if radius is None else radius
    return dtw_distances(targets, candidates, int(band))


def nearest(distances: FloatArray, count: int) -> IntArray:
    """The `count` nearest candidates of each row, nearest first, and the earlier in a tie."""
    # Single precision keeps a tie a tie when a change of currency rounds its two sides apart.
    largest = distances.max(initial=np.finfo(float).tiny, where=np.isfinite(distances))
    return np.argsort((distances / largest).astype(np.float32), axis=1, kind="stable")[:, :count]


def nearest_candidates(
    target: FloatArray, candidates: FloatArray, count: int, radius: int | None
) -> tuple[IntArray, FloatArray]:
    """The `count` nearest candidates by DTW, nearest first, and their distances.

    Without a band each distance costs periods², so the candidates are tried in the order of a
    lower bound, until that rules out the rest.
    """
    bounds = _lower_bounds(target, candidates)
    waiting, distances = np.argsort(bounds), np.full(len(candidates), np.inf)
    while len(waiting):
        batch, waiting = np.split(waiting, [_BATCH])
        distances[batch] = distances_between(target[None], candidates[batch], "dtw", radius)[0]
        farthest_kept = np.sort(distances)[:count][-1]
        waiting = waiting[bounds[waiting] <= farthest_kept * _NEAR_TIE]
    order = nearest(distances[None], count)[0]
    return order, distances[order]


def _lower_bounds(target: FloatArray, candidates: FloatArray) -> FloatArray:
    """Any path matches each value of one series with something in the other's range."""
    least, most = candidates.min(axis=1, keepdims=True), candidates.max(axis=1, keepdims=True)
    excesses = (
        target - target.clip(least, most),
        candidates - candidates.clip(target.min(), target.max()),
    )
    return np.sqrt(np.maximum(*(np.vecdot(excess, excess) for excess in excesses)))


def warping_path(first: FloatArray, second: FloatArray, radius: int | None) -> IntArray:
    """The (steps, 2) pairs of periods that DTW matches, as tslearn's `dtw_path` finds them.

    tslearn compiles for over ten seconds in every new process, which no page should wait for.
    The table is filled by anti-diagonals, whose cells do not depend on each other.
    """
    n = len(first)
    costs = np.full((n + 1, n + 1), np.inf)
    costs[0, 0] = 0
    for diagonal in range(2 * n - 1):
        i = np.arange(max(0, diagonal - n + 1), min(n, diagonal + 1))
        i = i if radius is None else i[np.abs(2 * i - diagonal) <= radius]
        j = diagonal - i
        cheapest = np.minimum(costs[i, j], np.minimum(costs[i, j + 1], costs[i + 1, j]))
        costs[i + 1, j + 1] = (first[i] - second[j]) ** 2 + cheapest
    path = [(n, n)]
    while path[-1] != (1, 1):
        row, column = path[-1]
        steps = ((row - 1, column - 1), (row - 1, column), (row, column - 1))
        path.append(min(steps, key=lambda cell: costs[cell]))
    return np.array(path[::-1], dtype=np.int64) - 1
