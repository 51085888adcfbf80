"""Finding the test groups that are worth rehearsing.

Where the groups are few, all of them are. Elsewhere a group is built greedily and improved by
swaps, on a measure that takes microseconds: how far it strays from the typical market. A group that
stays near the middle is one that the other markets can reproduce.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain, combinations, cycle, islice
from math import comb

import numpy as np

from engine.planning.history import History
from engine.planning.rehearsal import Rows
from engine.planning.scoring import Split
from engine.types import FloatArray, Progress

_EXHAUSTIVE = 250
_MOST_PASSES = 4
_RECENT = 365
_HALF_LIVES = 3
CELL_RATIO = 1.25
"""Cells are alike while the largest has at most this many times the smallest's outcome."""
# In units of the log of the measure: a broken bound outweighs a repeat, and that any gain in fit.
_BOUND_PENALTY, _REPEAT_PENALTY = 1e3, 10.0
_TINY = 1e-100


@dataclass(frozen=True)
class Rules:
    eligible: Rows
    """The markets that may be added to the required ones."""
    required: Rows = ()
    n_cells: int = 1
    min_share: float = 0.0
    max_share: float = 1.0
    is_thrifty: bool = False
    """Whether to look for groups that need little spend, too."""

    @property
    def has_bounds(self) -> bool:
        return self.n_cells > 1 or self.min_share > 0 or self.max_share < 1


def shared_limit(n_free: int) -> int:
    """Really different designs have at most this many of their free markets in common."""
    return n_free // 2


class Shortlister:
    def __init__(self, history: History, n_seen: int, rules: Rules) -> None:
        """Only the first `n_seen` periods guide the search."""
        self.rules = rules
        self.rows = np.array(rules.required + rules.eligible, dtype=np.int64)
        self.shares = history.shares[self.rows]
        strays = _strays(history, n_seen)[self.rows] * self.shares[:, None]
        self.squares = np.einsum("ij,ij->i", strays, strays)
        self.products = cache(lambda market: strays @ strays[market])

    def splits(self, size: int, count: int, progress: Progress | None = None) -> list[Split]:
        """About `count` different splits with `size` markets a cell. Some may break a bound."""
        rules = self.rules
        n_free = size * rules.n_cells - len(rules.required)
        if rules.n_cells == 1 and comb(len(rules.eligible), n_free) <= _EXHAUSTIVE:
            added = combinations(rules.eligible, n_free)
            return [(tuple(sorted(rules.required + free)),) for free in added]
        found: dict[Split, None] = {}
        for done, cells in enumerate(islice(self._searches(size, n_free), count), 1):
            found[tuple(sorted(tuple(sorted(self.rows[cell].tolist())) for cell in cells))] = None
            if progress:
                progress(done / count)
        return list(found)

    def _searches(self, size: int, n_free: int) -> Iterator[list[list[int]]]:
        """Each search avoids what the earlier ones found."""
        earlier = np.zeros((0, len(self.rows)))
        # Dividing by the share measures the lift that can be seen, and not dividing, its cost.
        for exponent in cycle((1, 0.5, 0) if self.rules.is_thrifty else (1,)):
            search = _Search(self, earlier, shared_limit(n_free), exponent)
            cells = search.run(size)
            yield cells
            used = np.zeros(len(self.rows))
            used[[market for market in chain(*cells) if market >= len(self.rules.required)]] = 1
            earlier = np.vstack([earlier, used])


class _Search:
    """One greedy build with swaps. Markets are positions in the shortlister's rows."""

    def __init__(
        self, table: Shortlister, earlier: FloatArray, limit: int, exponent: float
    ) -> None:
        self.table, self.earlier, self.limit, self.exponent = table, earlier, limit, exponent
        self.rules = table.rules
        self.cells: list[list[int]] = [[] for _ in range(self.rules.n_cells)]

    def run(self, size: int) -> list[list[int]]:
        n_required = len(self.rules.required)
        for market in np.argsort(-self.table.shares[:n_required], kind="stable").tolist():
            self._smallest_open(size).append(market)
        for _ in range(size * len(self.cells) - n_required):
            cell = self._smallest_open(size)
            cell.append(int(self._costs(cell, is_complete=False).argmin()))
        for _ in range(_MOST_PASSES):
            before = [set(cell) for cell in self.cells]
            for cell in self.cells:
                for market in [market for market in cell if market >= n_required]:
                    cell.remove(market)
                    cell.append(int(self._costs(cell, is_complete=True).argmin()))
            if before == [set(cell) for cell in self.cells]:
                break
        return self.cells

    def _smallest_open(self, size: int) -> list[int]:
        open_cells = (cell for cell in self.cells if len(cell) < size)
        return min(open_cells, key=lambda cell: self.table.shares[cell].sum())

    def _costs(self, cell: list[int], *, is_complete: bool) -> FloatArray:
        """(markets,): the design's cost if each were added to `cell`."""
        table, taken = self.table, list(chain(*self.cells))
        products = sum(map(table.products, cell), np.zeros(len(table.rows)))
        squares = products[cell].sum() + 2 * products + table.squares
        shares = table.shares[cell].sum() + table.shares + _TINY
        costs = np.log(np.maximum(squares, _TINY)) / 2 - self.exponent * np.log(shares)
        is_full = self.earlier[:, taken].sum(axis=1) >= self.limit
        costs += _REPEAT_PENALTY * (is_full @ self.earlier)
        if self.rules.has_bounds:
            costs += _BOUND_PENALTY * self._excess(cell, shares, is_complete)
        costs[taken] = np.inf
        return costs

    def _excess(self, cell: list[int], shares: FloatArray, is_complete: bool) -> FloatArray:
        """By what factor, as a log, the bounds are broken if `cell` has each of these shares."""
        rules = self.rules
        others = [self.table.shares[each].sum() + _TINY for each in self.cells if each is not cell]
        total = shares + sum(others)
        factor = np.maximum(1, total / rules.max_share)
        if is_complete:
            factor *= np.maximum(1, rules.min_share / total)
            for other in others:
                factor *= np.maximum(1, np.maximum(shares / other, other / shares) / CELL_RATIO)
        return np.log(factor)


def _strays(history: History, n_seen: int) -> FloatArray:
    """(markets, periods): each one's distance from the typical market, weighted by recency."""
    series = history.series[:, max(0, n_seen - _RECENT) : n_seen]
    sizes = np.abs(series).mean(axis=1, keepdims=True)
    indexed = (series - series.mean(axis=1, keepdims=True)) / np.where(sizes > 0, sizes, 1)
    emphasis = 0.5 ** np.linspace(_HALF_LIVES, 0, series.shape[1])
    return (indexed - np.median(indexed[history.may_control], axis=0)) * np.sqrt(emphasis)
