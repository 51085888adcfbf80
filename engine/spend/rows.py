"""Which rows a set of scores came from, so that only scores of the same rows are combined."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.errors import InputError
from engine.types import IntArray


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows are known by their content, so reordering a table or adding a column keeps them."""

    hashes: Mapping[str, NDArray[np.uint64]]
    """Column name to (rows,) digests of its values."""
    units: IntArray
    """(rows,) the independent unit that each row belongs to: its cluster, or itself."""

    @classmethod
    def of(cls, frame: pd.DataFrame, units: IntArray) -> Self:
        return cls({str(name): _hashed(column) for name, column in frame.items()}, units)

    def units_in(self, other: "Rows") -> IntArray:
        """(units,) the number that `other` has for each of these units."""
        different = InputError(
            f"These estimates come from different rows ({len(self.units):,} and "
            f"{len(other.units):,} of them), so they cannot be combined. Fit both on one table."
        )
        shared = sorted(self.hashes.keys() & other.hashes.keys())
        if not shared:
            raise different
        ours, theirs = (np.array([rows.hashes[name] for name in shared]) for rows in (self, other))
        our_order, their_order = np.lexsort(ours), np.lexsort(theirs)
        if not np.array_equal(ours[:, our_order], theirs[:, their_order]):
            raise different

        our_units, their_units = self.units[our_order], other.units[their_order]
        matches = np.zeros(our_units.max() + 1, dtype=np.int64)
        matches[our_units] = their_units
        if our_units.max() != their_units.max() or (matches[our_units] != their_units).any():
            raise InputError(
                "These estimates have different clusters, so they cannot be combined. "
                "Fit both with the same cluster column."
            )
        return matches


def _hashed(column: pd.Series) -> NDArray[np.uint64]:
    # A column of objects may hold lists, which have no hash.
    hashable = column.map(repr) if column.dtype == object else column
    return pd.util.hash_pandas_object(hashable, index=False).to_numpy()
