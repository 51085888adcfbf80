"""Markets sorted by size and by shape, so that a test group can resemble the whole.

Shapes are the clusters of tslearn's DTW k-means. tslearn compiles for about 15 seconds in each
new process, so strata are made only on request.
"""

import math
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.cache import CACHE
from engine.data.periods import period_unit
from engine.planning.history import History
from engine.types import BoolArray, FloatArray, IntArray, Progress

_SIZE_NAMES = ("Largest 25%", "Large 25%", "Small 25%", "Smallest 25%")
_MOST_SHAPES, _MARKETS_A_SHAPE = 4, 10
_MOST_POINTS, _MOST_FITTED, _RADIUS = 26, 120, 2
_USUAL_SECONDS, _TICK_SECONDS = 15.0, 0.2
# tslearn's parallel kernels can abort the process if two threads call them at once.
_TSLEARN = ThreadPoolExecutor(1, thread_name_prefix="strata")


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


def strata_of(history: History, progress: Progress | None = None) -> Strata:
    curves = _shortened(history.series, period_unit(history.extract.periods))
    clusters = CACHE.fetch(("shapes", history.key), lambda: _await_clusters(curves, progress))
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


def _await_clusters(curves: FloatArray, progress: Progress | None) -> IntArray:
    """Compiling reports nothing, so the progress follows the clock, and can still stop the wait."""
    job, began = _TSLEARN.submit(_clusters, curves), time.monotonic()
    try:
        while not wait([job], _TICK_SECONDS).done:
            if progress:
                progress(1 - math.exp((began - time.monotonic()) / _USUAL_SECONDS))
    finally:
        job.cancel()
    return job.result()


def _clusters(curves: FloatArray) -> IntArray:
    with warnings.catch_warnings():
        # On import, tslearn mentions optional packages that clustering does not use.
        warnings.simplefilter("ignore", UserWarning)
        from tslearn.clustering import TimeSeriesKMeans

    sample = curves[:: math.ceil(len(curves) / _MOST_FITTED)]
    n_distinct = len(np.unique(sample, axis=0))
    n_shapes = min(_MOST_SHAPES, max(2, len(curves) // _MARKETS_A_SHAPE), n_distinct)
    if n_shapes < 2:
        return np.zeros(len(curves), dtype=np.int64)
    model = TimeSeriesKMeans(
        n_shapes,
        metric="dtw",
        metric_params={"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": _RADIUS},
        n_init=2,
        max_iter=8,
        max_iter_barycenter=4,
        random_state=0,
    )
    if model.fit(sample[:, :, None]).cluster_centers_ is None:
        # Curves that differ only by a shift are all alike to DTW, and leave a cluster empty.
        return np.zeros(len(curves), dtype=np.int64)
    return model.predict(curves[:, :, None])
