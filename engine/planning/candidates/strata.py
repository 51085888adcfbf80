"""Markets sorted by size and by shape, so that a test group can resemble the whole.

Shapes are the clusters of k-medoids on DTW distances.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.periods import period_unit
from engine.models.matching import distances_between
from engine.planning.history import History
from engine.types import BoolArray, FloatArray, IntArray

_SIZE_NAMES = ("Largest 25%", "Large 25%", "Small 25%", "Smallest 25%")
_MOST_SHAPES, _MARKETS_A_SHAPE = 4, 10
_MOST_POINTS, _MOST_FITTED, _RADIUS = 26, 120, 2
_MOST_SWAPS = 20


@dataclass(frozen=True, eq=False)
class Strata:
    sizes: IntArray
    """(markets,): each one's quarter by size, 0 for the largest."""
    shapes: IntArray
    """(markets,): each one's cluster, 0 for that of the largest market."""
    examples: tuple[str, ...]
    """The largest market of each shape."""

    def memberships(self) -> BoolArray:
        """(markets, classes): a column for each size, each shape and each pair of the two."""
        pairs = self.sizes * len(self.examples) + self.shapes
        return np.hstack([by[:, None] == np.unique(by) for by in (self.sizes, self.shapes, pairs)])

    def mix(self, markets: Sequence[int]) -> pd.DataFrame:
        """For each size and each shape, the share of `markets` in it, and that of all markets."""
        kinds = {
            "size": (self.sizes, _SIZE_NAMES),
            "shape": (self.shapes, [f"Moves like {name}" for name in self.examples]),
        }
        rows = [
            (kind, name, np.mean(classes[list(markets)] == number), np.mean(classes == number))
            for kind, (classes, names) in kinds.items()
            for number, name in enumerate(names)
        ]
        return pd.DataFrame(rows, columns=["kind", "stratum", "test", "all"])


def balance_of(mix: pd.DataFrame) -> float:
    """How far a group's mix overlaps the whole's, from 0 to 1: the mean for size and for shape."""
    return float(mix[["test", "all"]].min(axis=1).sum() / mix["kind"].nunique())


def strata_of(history: History) -> Strata:
    curves = _shortened(history.series, period_unit(history.extract.periods))
    clusters = _clusters(curves)
    by_size = np.argsort(-history.shares.astype(np.float32), kind="stable")
    sizes = np.argsort(by_size) * len(_SIZE_NAMES) // len(by_size)
    _, firsts, shapes = np.unique(clusters[by_size], return_index=True, return_inverse=True)
    examples = tuple(history.extract.markets[row] for row in by_size[np.sort(firsts)])
    return Strata(sizes, np.argsort(np.argsort(firsts))[shapes][np.argsort(by_size)], examples)


def _shortened(series: FloatArray, unit: str) -> FloatArray:
    """(markets, points): means over equal stretches, in standard deviations from their own mean."""
    n_periods = series.shape[1]
    length = math.ceil(n_periods / _MOST_POINTS)
    if unit == "day" and length > 2:
        # Whole weeks, so that the weekdays leave no false pattern.
        length = 7 * math.ceil(length / 7)
    means = series[:, n_periods % length :].reshape(len(series), -1, length).mean(axis=2)
    spreads = means.std(axis=1, keepdims=True)
    is_flat = spreads <= 1e-12 * np.abs(means).max(axis=1, keepdims=True)
    # Rounded, so that a change of currency changes no cluster.
    return np.round(
        (means - means.mean(axis=1, keepdims=True)) / np.where(is_flat, np.inf, spreads), 6
    )


def _clusters(curves: FloatArray) -> IntArray:
    """Each curve's nearest medoid. Those are added greedily, and then each is chosen anew."""
    candidates = np.ascontiguousarray(curves[:: math.ceil(len(curves) / _MOST_FITTED)])
    costs = distances_between(curves, candidates, "dtw", _RADIUS) ** 2
    n_shapes = min(_MOST_SHAPES, max(2, len(curves) // _MARKETS_A_SHAPE))
    medoids: list[int] = []
    for _ in range(n_shapes + _MOST_SWAPS):
        medoids = medoids[len(medoids) == n_shapes :]
        so_far = costs[:, medoids].min(axis=1, initial=np.inf, keepdims=True)
        medoids.append(int(np.minimum(costs, so_far).sum(axis=0).argmin()))
    return costs[:, medoids].argmin(axis=1)
