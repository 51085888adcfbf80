"""Whether a group of markets lies in one region, and so shares its weather and its news."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.geography.distances import distances_km
from engine.geography.places import Places
from engine.geography.spillover import require_placed
from engine.types import BoolArray, FloatArray, IntArray

_N_RANDOM_GROUPS = 499
_MOST_PAIRS = 300
# A group is clustered when few random ones are as tight, and it is much tighter than the usual one.
CLUSTERED_RANK, CLUSTERED_RATIO = 0.05, 0.6


class Clustering(NamedTuple):
    mean_km: float
    """The mean distance between two of the group's markets."""
    usual_km: float
    """The median of that over random groups of the same size."""
    rank: float
    """The share of random groups that are at least as tight."""

    @property
    def is_clustered(self) -> bool:
        return self.rank <= CLUSTERED_RANK and self.mean_km <= CLUSTERED_RATIO * self.usual_km


def clustering(places: Places, tested: Sequence[str], *, seed: int = 0) -> Clustering | None:
    """Compare the tested markets with random groups. None unless two or more are all placed."""
    rows = np.sort(places.rows(tested))
    if len(rows) < 2 or not (places.are_enough and places.is_placed[rows].all()):
        return None
    own = float(mean_distances_km(places, rows[None])[0])
    random = _random_distances_km(places, len(rows), seed)
    rank = (1 + np.sum(random <= own + 1e-6)) / (1 + len(random))
    return Clustering(own, float(np.median(random)), float(rank))


def are_spread(places: Places, groups: IntArray, *, seed: int = 0) -> BoolArray:
    """Which (groups, size) rows of markets are at least as spread as the usual random group.

    Such a group is never clustered, and a single market always counts as spread.
    """
    require_placed(
        [places.markets[row] for row in np.unique(groups) if not places.is_placed[row]],
        "Spreading the test markets",
    )
    if groups.shape[1] < 2 or not len(groups):
        return np.ones(len(groups), dtype=bool)
    usual = np.median(_random_distances_km(places, groups.shape[1], seed))
    return mean_distances_km(places, groups) >= usual - 1e-6


def mean_distances_km(places: Places, groups: IntArray) -> FloatArray:
    """The mean distance between two markets of each of (groups, size) rows.

    A large group is measured on a fixed sample of its pairs.
    """
    first, second = np.triu_indices(groups.shape[1], 1)
    if len(first) > _MOST_PAIRS:
        sampled = np.random.default_rng(0).choice(len(first), _MOST_PAIRS, replace=False)
        first, second = first[sampled], second[sampled]
    spots = places.coordinates[groups][:, :, None]
    return distances_km(spots[:, first], spots[:, second]).mean(axis=(1, 2, 3))


def _random_distances_km(places: Places, size: int, seed: int) -> FloatArray:
    rng, placed = np.random.default_rng(seed), np.flatnonzero(places.is_placed)
    # Floyd's way of drawing without replacement, for all groups at once.
    taken, every = np.zeros((_N_RANDOM_GROUPS, len(placed)), bool), np.arange(_N_RANDOM_GROUPS)
    for last in range(len(placed) - size, len(placed)):
        drawn = rng.integers(last + 1, size=_N_RANDOM_GROUPS)
        taken[every, np.where(taken[every, drawn], last, drawn)] = True
    return mean_distances_km(places, placed[np.nonzero(taken)[1].reshape(-1, size)])
