"""Merging points on the globe into compact groups of a useful size.

The two groups that cost least to merge are merged, until few enough are left. For centres d apart,
with shares a ≤ b of the whole, and n groups wanted:

    cost = d² × a / (a + SMALL / n) × (1 + (a + b) n / LARGE)

A group far below the mean size joins its neighbour cheaply, as in Ward's method. Between larger
ones mostly the distance counts, so the halves of a city merge before two towns do, and borders run
through empty land. The last factor keeps a chain of cities from becoming one market.
"""

import numpy as np

from engine.types import FloatArray, IntArray

_SMALL, _LARGE = 1.5, 5.0
_N_NEIGHBOURS = 8
# Of the groups that are still too many, the share that one round may merge.
_PACE = 0.15


def merged(points: FloatArray, weights: FloatArray, n_groups: int) -> IntArray:
    """The group of each of (points, 3) distinct unit vectors, with positive weights."""
    groups, centres, shares = np.arange(len(points)), points, weights / weights.sum()
    while (surplus := len(shares) - n_groups) > 0:
        into = np.arange(len(shares))
        kept, absorbed = _cheapest_pairs(centres, shares, n_groups, max(1, int(_PACE * surplus)))
        into[absorbed] = kept
        into = np.unique(into, return_inverse=True)[1]
        sums = np.column_stack([np.bincount(into, shares * axis) for axis in centres.T])
        groups, shares = into[groups], np.bincount(into, shares)
        centres = sums / shares[:, None]
    return groups


def nearest(points: FloatArray, among: FloatArray) -> tuple[FloatArray, IntArray]:
    """For each unit vector, how far the nearest of the others is in Earth radii, and its row."""
    from scipy.spatial import KDTree

    return KDTree(among).query(points)


def _cheapest_pairs(
    centres: FloatArray, shares: FloatArray, n_groups: int, most: int
) -> tuple[list[int], list[int]]:
    """Among the `most` cheapest merges, those that share no group with a cheaper one."""
    from scipy.spatial import KDTree

    rows = np.arange(len(shares))
    distances, others = KDTree(centres).query(centres, min(_N_NEIGHBOURS + 1, len(shares)))
    smaller, both = np.minimum(shares[:, None], shares[others]), shares[:, None] + shares[others]
    costs = distances**2 * smaller / (smaller + _SMALL / n_groups) * (1 + both * n_groups / _LARGE)
    # In single precision, so that a change of currency leaves a tie a tie.
    costs = np.where(others == rows[:, None], np.inf, costs).astype(np.float32)
    best = costs.argmin(axis=1)
    taken: set[int] = set()
    kept, absorbed = [], []
    for row in np.argsort(costs[rows, best], kind="stable")[:most].tolist():
        if taken.isdisjoint(pair := (row, int(others[row, best[row]]))):
            taken.update(pair)
            kept.append(pair[0])
            absorbed.append(pair[1])
    return kept, absorbed
