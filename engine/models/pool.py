"""The series that a counterfactual is blended from: near controls alone, and far ones in groups."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.models.twins import distinct
from engine.types import FloatArray, IntArray

# A fit costs the number of series cubed.
MOST_SERIES = 199
_FEWEST_ALONE = 99


@dataclass(frozen=True, eq=False)
class Pool:
    rows: IntArray
    """(controls,): nearest first."""
    counts: IntArray
    """(series,): how many of those, in turn, each series is the mean of."""

    @classmethod
    def nearest(cls, history: FloatArray, order: IntArray, count: int) -> Self:
        """The first `count` in `order`, each alone. Of copies, one is kept."""
        rows = distinct(history, order, count)
        return cls(rows, np.ones(len(rows), dtype=np.int64))

    @classmethod
    def whole(cls, history: FloatArray, order: IntArray) -> Self:
        """Every control. Copies are looked for only among those that might stand alone."""
        rows = distinct(history, order, MOST_SERIES + 1)
        if len(rows) <= MOST_SERIES:
            return cls(rows, np.ones(len(rows), dtype=np.int64))
        rows = np.concatenate([rows, order[np.flatnonzero(order == rows[-1])[0] + 1 :]])
        alone = max(_FEWEST_ALONE, 2 * MOST_SERIES - len(rows))
        edges = np.linspace(alone, len(rows), MOST_SERIES - alone + 1).round().astype(np.int64)
        return cls(rows, np.concatenate([np.ones(alone, dtype=np.int64), np.diff(edges)]))

    @property
    def alone(self) -> IntArray:
        """The rows of the controls that are a series of their own, and so can be placebos."""
        return self.rows[: np.sum(self.counts == 1)]

    def means(self, values: FloatArray) -> FloatArray:
        """(series, ...) from (all controls, ...)."""
        sums = np.add.reduceat(values[self.rows], np.cumsum(self.counts) - self.counts)
        return (sums.T / self.counts).T

    def shared_out(self, weights: FloatArray) -> FloatArray:
        """The weight of each of `rows`, from those of the series."""
        return np.repeat(weights / self.counts, self.counts)
