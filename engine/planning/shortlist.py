"""Finding the test groups that are worth scoring.

Where the groups are few, all of them are. Elsewhere a group is built greedily and improved by
swaps, on a measure that takes microseconds: how far it strays from the typical market. A group that
stays near the middle is one that the other markets can reproduce.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, combinations, cycle, islice
from math import comb

import numpy as np

from engine.planning.history import History
from engine.planning.scoring import Split
from engine.planning.window_fits import Rows
from engine.types import FloatArray, Progress

_EXHAUSTIVE = 250
_MOST_PASSES = 4
_KEPT_PRODUCTS = 1024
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
        self.products = lru_cache(_KEPT_PRODUCTS)(lambda market: strays @ strays[market])

    def splits(self, size: int, count: int, progress: Progress | None = None) -> list[Split]:
        """Splits with `size` markets a cell, about `count` for each aim. Some may break a bound."""
        rules = self.rules
        n_free = size * rules.n_cells - len(rules.required)
        if rules.n_cells == 1 and comb(len(rules.eligible), n_free) <= _EXHAUSTIVE:
            added = combinations(rules.eligible, n_free)
            return [(tuple(sorted(rules.required + free)),) for free in added]
        # Dividing by the share measures the lift that can be seen, and not dividing, its cost.
        exponents = [1.0] * count + [0.5, 0.0] * (count // 2 if rules.is_thrifty else 0)
        earlier = np.zeros((len(exponents), len(self.rows)))
        found: dict[Split, None] = {}
        for done, exponent in enumerate(exponents):
            # Each search avoids what the earlier ones with its aim found.
            rivals = earlier[0 if done < count else count : done]
            cells = _Search(self, rivals, shared_limit(n_free), exponent).run(size)
            earlier[done, [n for n in chain(*cells) if n >= len(rules.required)]] = 1
            found[tuple(sorted(tuple(sorted(self.rows[cell].tolist())) for cell in cells))] = None
            if progress:
                progress((done + 1) / len(exponents))
        return list(found)


class _Search:
    """One greedy build with swaps. Markets are positions in the shortlister's rows."""

    def __init__(
        self, table: Shortlister, earlier: FloatArray, limit: int, exponent: float
    ) -> None:
        self.table, self.earlier, self.limit, self.exponent = table, earlier, limit, exponent
        self.rules = table.rules
        self.cells: list[list[int]] = [[] for _ in range(self.rules.n_cells)]
        # Running sums, so that a step costs the same however large the cells are.
        self.products = np.zeros((len(self.cells), len(table.rows)))
        self.squares = [0.0] * len(self.cells)
        self.shares = [0.0] * len(self.cells)
        self.overlaps = np.zeros(len(earlier))
        self.is_taken = np.zeros(len(table.rows), dtype=bool)

    def run(self, size: int) -> list[list[int]]:
        n_required = len(self.rules.required)
        for market in np.argsort(-self.table.shares[:n_required], kind="stable").tolist():
            self._move(market, self._smallest_open(size), 1)
        for _ in range(size * len(self.cells) - n_required):
            self._add_best(self._smallest_open(size), is_last=False)
        slots = [(cell, n) for cell, each in enumerate(self.cells) for n in each if n >= n_required]
        unchanged = 0
        for slot in islice(cycle(range(len(slots))), _MOST_PASSES * len(slots)):
            cell, market = slots[slot]
            self._move(market, cell, -1)
            slots[slot] = cell, self._add_best(cell, is_last=True)
            unchanged = unchanged + 1 if slots[slot][1] == market else 1
            if unchanged == len(slots):
                break
        return self.cells

    def _smallest_open(self, size: int) -> int:
        open_cells = (cell for cell, markets in enumerate(self.cells) if len(markets) < size)
        return min(open_cells, key=self.shares.__getitem__)

    def _move(self, market: int, cell: int, sign: int) -> None:
        """Put a market into a cell, or with a sign of −1 take it out."""
        (self.cells[cell].append if sign > 0 else self.cells[cell].remove)(market)
        self.is_taken[market] = sign > 0
        self.squares[cell] += 2 * sign * self.products[cell, market] + self.table.squares[market]
        self.products[cell] += sign * self.table.products(market)
        self.shares[cell] += sign * self.table.shares[market]
        self.overlaps += sign * self.earlier[:, market]

    def _add_best(self, cell: int, *, is_last: bool) -> int:
        squares = self.squares[cell] + 2 * self.products[cell] + self.table.squares
        shares = np.maximum(self.shares[cell] + self.table.shares, _TINY)
        costs = np.log(np.maximum(squares, _TINY)) / 2 - self.exponent * np.log(shares)
        costs += _REPEAT_PENALTY * ((self.overlaps >= self.limit) @ self.earlier)
        if self.rules.has_bounds:
            costs += _BOUND_PENALTY * self._excess(cell, shares, is_last)
        costs[self.is_taken] = np.inf
        best = int(costs.argmin())
        self._move(best, cell, 1)
        return best

    def _excess(self, cell: int, shares: FloatArray, is_last: bool) -> FloatArray:
        """By what factor, as a log, the bounds are broken if `cell` has each of these shares."""
        others = [max(share, _TINY) for other, share in enumerate(self.shares) if other != cell]
        total = shares + sum(others)
        factors = [total / self.rules.max_share]
        if is_last:
            factors.append(self.rules.min_share / total)
            factors += [np.maximum(shares / each, each / shares) / CELL_RATIO for each in others]
        return np.log(np.maximum(factors, 1)).sum(axis=0)


def _strays(history: History, n_seen: int) -> FloatArray:
    """(markets, periods): each one's distance from the typical market, weighted by recency."""
    series = history.series[:, max(0, n_seen - _RECENT) : n_seen]
    sizes = np.abs(series).mean(axis=1, keepdims=True)
    indexed = (series - series.mean(axis=1, keepdims=True)) / np.where(sizes > 0, sizes, 1)
    emphasis = 0.5 ** np.linspace(_HALF_LIVES, 0, series.shape[1])
    return (indexed - np.median(indexed[history.may_control], axis=0)) * np.sqrt(emphasis)
