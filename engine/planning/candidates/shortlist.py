"""Finding the test groups that are worth scoring.

Where the groups are few, all of them are. Elsewhere a group is built greedily and improved by
swaps, on a model of its error that takes microseconds: each market brings the error that it has as
a test of its own, and markets that stray from the typical one together add to each other's.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, combinations, cycle, islice
from math import comb

import numpy as np

from engine.geography.distances import distances_km
from engine.planning.history import History, Rows, Split
from engine.types import BoolArray, FloatArray, Progress

_EXHAUSTIVE = 250
_MOST_PASSES = 4
_KEPT_PRODUCTS = 1024
_RECENT = 365
_HALF_LIVES = 3
# Past correlations are partly luck, which a search would otherwise seek out.
_TRUST_IN_CORRELATIONS = 0.5
_SPREAD_MARGIN, _MOST_SAMPLED = 1.1, 200
CELL_RATIO = 1.25
"""Cells are alike while the largest has at most this many times the smallest's outcome."""
# In units of the log of the error: a broken bound outweighs a stratum that is over or under its
# share, that a repeat, and that any gain in fit.
_BOUND_PENALTY, _STRATUM_PENALTY, _REPEAT_PENALTY = 1e5, 100.0, 10.0
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Rules:
    eligible: Rows
    """The markets that may be added to the required ones."""
    required: Rows = ()
    n_cells: int = 1
    min_share: float = 0.0
    max_share: float = 1.0
    is_thrifty: bool = False
    """Whether to look for groups that need little spend, too."""
    strata: BoolArray | None = None
    """(markets, classes), if each cell is to hold each class's share of the markets."""
    coordinates: FloatArray | None = None
    """(markets, 2), if each cell's markets are to lie far apart."""
    spend: FloatArray | None = None
    """(markets,), if the aim is to see the smallest return on it, and not the smallest lift."""

    @property
    def has_bounds(self) -> bool:
        return self.n_cells > 1 or self.min_share > 0 or self.max_share < 1


def shared_limit(n_free: int) -> int:
    """Really different designs have at most this many of their free markets in common."""
    return n_free // 2


class Shortlister:
    def __init__(self, history: History, errors: FloatArray, rules: Rules) -> None:
        """`errors` (markets,) holds each one's relative error as a test of its own."""
        self.rules = rules
        self.rows = rows = np.array(rules.required + rules.eligible, dtype=np.int64)
        self.shares = history.shares[rows]
        self.worths = self.shares if rules.spend is None else rules.spend[rows]
        worst = np.max(errors, where=np.isfinite(errors), initial=1.0)
        sizes = np.minimum(errors[rows], 10 * worst) * self.shares
        self.squares = sizes**2
        self._strays = _strays(history)[rows] * sizes[:, None]
        self.products = lru_cache(_KEPT_PRODUCTS)(self._products)
        if rules.strata is not None:
            self.strata, self.quotas = rules.strata[rows].astype(float), rules.strata.mean(axis=0)
        if (spots := rules.coordinates) is not None:
            self.distances = lru_cache(_KEPT_PRODUCTS)(
                lambda market: distances_km(spots[rows[[market]]], spots[rows])[0]
            )
            placed = spots[~np.isnan(spots[:, 0])]
            sample = placed[:: -(-len(placed) // _MOST_SAMPLED)]
            usual = distances_km(sample, sample).sum() / max(1, len(sample) * (len(sample) - 1))
            self.least_km = _SPREAD_MARGIN * usual

    def _products(self, market: int) -> FloatArray:
        """(markets,): the covariance of each one's part of the error with this one's."""
        products = _TRUST_IN_CORRELATIONS * (self._strays @ self._strays[market])
        products[market] = self.squares[market]
        return products

    def splits(self, size: int, count: int, progress: Progress | None = None) -> list[Split]:
        """Splits with `size` markets a cell, about `count` for each aim. Some may break a bound."""
        rules = self.rules
        n_free = size * rules.n_cells - len(rules.required)
        is_few = rules.n_cells == 1 and comb(len(rules.eligible), n_free) <= _EXHAUSTIVE
        if is_few and (rules.strata is None or n_free < 2):
            added = combinations(rules.eligible, n_free)
            return [(tuple(sorted(rules.required + free)),) for free in added]
        # Dividing by the share measures the lift that can be seen, and not dividing, its cost.
        exponents = [1.0] * count + [0.5, 0.0] * (count // 3 if rules.is_thrifty else 0)
        earlier = np.zeros((len(exponents), len(self.rows)))
        found: dict[Split, None] = {}
        for done, exponent in enumerate(exponents):
            # Each search avoids what the earlier ones with its aim found.
            rivals = earlier[0 if done < count else count : done]
            cells = _Search(self, size, rivals, shared_limit(n_free), exponent).run()
            earlier[done, [n for n in chain(*cells) if n >= len(rules.required)]] = 1
            found[tuple(sorted(tuple(sorted(self.rows[cell].tolist())) for cell in cells))] = None
            if progress:
                progress((done + 1) / len(exponents))
        return list(found)


class _Search:
    """One greedy build with swaps. Markets are positions in the shortlister's rows."""

    def __init__(
        self, table: Shortlister, size: int, earlier: FloatArray, limit: int, exponent: float
    ) -> None:
        self.table, self.earlier, self.limit, self.exponent = table, earlier, limit, exponent
        self.rules, self.size = table.rules, size
        self.cells: list[list[int]] = [[] for _ in range(self.rules.n_cells)]
        # Running sums, so that a step costs the same however large the cells are.
        self.products = np.zeros((len(self.cells), len(table.rows)))
        self.squares = [0.0] * len(self.cells)
        self.shares = [0.0] * len(self.cells)
        self.worths = [0.0] * len(self.cells)
        self.distances = np.zeros((len(self.cells), len(table.rows)))
        self.overlaps = np.zeros(len(earlier))
        self.is_taken = np.zeros(len(table.rows), dtype=bool)

    def run(self) -> list[list[int]]:
        n_required = len(self.rules.required)
        for market in np.argsort(-self.table.shares[:n_required], kind="stable").tolist():
            self._move(market, self._smallest_open(), 1)
        for _ in range(self.size * len(self.cells) - n_required):
            self._add_best(self._smallest_open())
        slots = [(cell, n) for cell, each in enumerate(self.cells) for n in each if n >= n_required]
        unchanged = 0
        for slot in islice(cycle(range(len(slots))), _MOST_PASSES * len(slots)):
            cell, market = slots[slot]
            self._move(market, cell, -1)
            slots[slot] = cell, self._add_best(cell)
            unchanged = unchanged + 1 if slots[slot][1] == market else 1
            if unchanged == len(slots):
                break
        return self.cells

    def _smallest_open(self) -> int:
        open_cells = (cell for cell, markets in enumerate(self.cells) if len(markets) < self.size)
        return min(open_cells, key=self.shares.__getitem__)

    def _move(self, market: int, cell: int, sign: int) -> None:
        """Put a market into a cell, or with a sign of −1 take it out."""
        (self.cells[cell].append if sign > 0 else self.cells[cell].remove)(market)
        self.is_taken[market] = sign > 0
        self.squares[cell] += 2 * sign * self.products[cell, market] + self.table.squares[market]
        self.products[cell] += sign * self.table.products(market)
        self.shares[cell] += sign * self.table.shares[market]
        self.worths[cell] += sign * self.table.worths[market]
        self.overlaps += sign * self.earlier[:, market]
        if self.rules.coordinates is not None:
            self.distances[cell] += sign * self.table.distances(market)

    def _add_best(self, cell: int) -> int:
        squares = self.squares[cell] + 2 * self.products[cell] + self.table.squares
        shares = np.maximum(self.shares[cell] + self.table.shares, _TINY)
        worths = np.maximum(self.worths[cell] + self.table.worths, _TINY)
        costs = np.log(np.maximum(squares, _TINY)) / 2 - self.exponent * np.log(worths)
        costs += _REPEAT_PENALTY * ((self.overlaps >= self.limit) @ self.earlier)
        if self.rules.has_bounds:
            costs += _BOUND_PENALTY * self._excess(cell, shares)
        if self.rules.strata is not None:
            costs += _STRATUM_PENALTY * self._imbalance(cell)
        if self.rules.coordinates is not None and self.cells[cell]:
            costs += _BOUND_PENALTY * self._crowding(cell)
        costs[self.is_taken] = np.inf
        best = int(costs.argmin())
        self._move(best, cell, 1)
        return best

    def _excess(self, cell: int, shares: FloatArray) -> FloatArray:
        """By what factor, as a log, the bounds are broken if `cell` has each of these shares."""
        others = [max(share, _TINY) for other, share in enumerate(self.shares) if other != cell]
        total = shares + sum(others)
        # A group that is being built gets its part of the bound, or its first markets take it all.
        filled = (1 + sum(map(len, self.cells))) / (self.size * len(self.cells))
        factors = [total / (self.rules.max_share * filled if self.rules.max_share < 1 else 1)]
        if filled == 1:
            factors.append(self.rules.min_share / total)
            factors += [np.maximum(shares / each, each / shares) / CELL_RATIO for each in others]
        return np.log(np.maximum(factors, 1)).sum(axis=0)

    def _imbalance(self, cell: int) -> FloatArray:
        """For each market, its classes that are full less those that still lack markets."""
        counts = self.table.strata[self.cells[cell]].sum(axis=0)
        due = np.round(self.size * self.table.quotas, 9)
        return self.table.strata @ ((counts >= np.ceil(due)) * 1.0 - (counts < np.floor(due)))

    def _crowding(self, cell: int) -> FloatArray:
        """By what factor, as a log, the cell's markets lie too close with each one more."""
        count, distances = len(self.cells[cell]), self.distances[cell]
        means = (distances[self.cells[cell]].sum() + 2 * distances) / (count * (count + 1))
        return np.log(np.maximum(self.table.least_km / np.maximum(means, _TINY), 1))


def _strays(history: History) -> FloatArray:
    """(markets, periods) of unit length: how each strays from the typical market, by recency."""
    series = history.series[:, -_RECENT:]
    sizes = np.abs(series).mean(axis=1, keepdims=True)
    indexed = (series - series.mean(axis=1, keepdims=True)) / np.where(sizes > 0, sizes, 1)
    emphasis = 0.5 ** np.linspace(_HALF_LIVES, 0, series.shape[1])
    strays = (indexed - np.median(indexed[history.may_control], axis=0)) * np.sqrt(emphasis)
    return strays / (np.linalg.norm(strays, axis=1, keepdims=True) + _TINY)
