"""From records to (markets, periods), where several rows may fall on one market and period.

Such rows are parts (channels, orders), which add up, or repeats, which count once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.options import Question
from engine.data.periods import period_text
from engine.data.reading.cells import joint_codes, quoted
from engine.data.reading.columns import Column
from engine.data.reading.layout import Layout
from engine.data.reading.records import Records
from engine.data.reading.sums import exact_sums, extremes, varies_within
from engine.data.vocabulary import METRIC, REMARK, SEGMENT, is_attribute, is_total
from engine.phrases import counted, listing
from engine.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Grid:
    """The markets and periods. A cell is a market's position times the periods, plus a period's."""

    markets: tuple[str, ...]
    periods: pd.Index

    @property
    def size(self) -> int:
        return len(self.markets) * len(self.periods)

    def name(self, cell: int) -> str:
        market, period = divmod(int(cell), len(self.periods))
        return f"{self.markets[market]} on {period_text(self.periods[period])}"


@dataclass(frozen=True)
class Gatherer:
    grid: Grid
    layout: Layout
    rates: frozenset[str]
    repeats: str
    notes: list[str]

    def gather(self, records: Records, cells: IntArray) -> tuple[dict[str, FloatArray], bool]:
        """Each metric as (markets, periods), NaN where it has no value, and if rows are orders."""
        has_value = records.has_value()
        records, cells = records.keep(has_value), cells[has_value]
        is_taken = np.zeros(self.grid.size, dtype=bool)
        is_taken[cells] = True
        if is_taken.sum() == len(cells):
            has_orders = any(column.is_order_number for column in self.layout.others)
            return self._placed(records.values, cells), has_orders

        tellers = self._tellers(records, cells)
        kept = self._without_totals(records, cells, tellers)
        if not kept.all():
            return self.gather(records.keep(kept), cells[kept])
        has_orders = any(c.is_order_number or c in self.layout.date for c in tellers)
        if not has_orders and _are_beside_the_point(tellers, records, cells):
            tellers = []
        groups = joint_codes(cells, *(column.coded.codes[records.rows] for column in tellers))
        sizes = np.bincount(groups)
        differs = _differs(records.values, groups)
        if sizes.max() == 1:
            return self._added(records, records.values, cells, tellers), has_orders
        are_parts = _are_parts(records, groups, differs, is_taken.mean())
        if self.repeats != "auto" or are_parts or (has_orders and differs.any()):
            has_orders |= are_parts and sizes.min() < sizes.max()
            return self._added(records, records.values, cells, tellers), has_orders
        if differs.any():
            raise self._conflict(records, cells, differs[groups])

        is_first = np.zeros(len(groups), dtype=bool)
        is_first[np.unique(groups, return_index=True)[1]] = True
        self._note_repeats(records, groups, cells, ~is_first)
        once = {
            name: extremes(v, groups)[1][groups][is_first] for name, v in records.values.items()
        }
        if not tellers:
            return self._placed(once, cells[is_first]), False
        return self._added(records.keep(is_first), once, cells[is_first], tellers), has_orders

    def _placed(self, values: Mapping[str, FloatArray], cells: IntArray) -> dict[str, FloatArray]:
        placed = {name: np.full(self.grid.size, np.nan) for name in values}
        for name, flat in placed.items():
            flat[cells] = values[name]
        return {name: flat.reshape(len(self.grid.markets), -1) for name, flat in placed.items()}

    def _tellers(self, records: Records, cells: IntArray) -> list[Column]:
        """The columns that tell the rows of one cell apart."""
        described = [
            column
            for column in self.layout.others
            if column.is_order_number
            or not (
                column.kind in ("date", "empty")
                or column.is_calendar
                or column.words & REMARK
                or (column.words & METRIC and not column.words & SEGMENT)
                or (self.layout.across and column.kind == "number" and not column.is_whole)
                or is_total(column.header)
                or len(column.coded) > 0.9 * len(column.cells) > 20
            )
        ]
        timed = [c for c in self.layout.date if len({t[-8:] for t in c.sample if ":" in t}) > 2]
        # An order's number says all that its time could.
        timed = [] if any(column.is_order_number for column in described) else timed
        return [c for c in described + timed if varies_within(c.coded.codes[records.rows], cells)]

    def _without_totals(
        self, records: Records, cells: IntArray, tellers: Sequence[Column]
    ) -> BoolArray:
        """A channel that is called "All", or that equals the sum of the rest, would count twice."""
        amounts = next((v for name, v in records.values.items() if name not in self.rates), None)
        for column in (column for column in tellers if len(column.coded) <= 200):
            coded = column.coded.at(records.rows)
            is_sum = coded.where(lambda text: is_total(text, strict=True))
            if amounts is not None and not is_sum.any():
                is_sum = _is_sum_of_rest(np.nan_to_num(amounts), cells, coded.codes)
            has_parts = np.zeros(self.grid.size, dtype=bool)
            has_parts[cells[~is_sum]] = True
            if (is_sum := is_sum & has_parts[cells]).any():
                labels = listing(map(quoted, sorted(coded.at(is_sum).compact().texts)))
                self.notes.append(
                    f"Rows with {labels} in {quoted(column.name)} are totals, and were left out."
                )
                return ~is_sum
        return np.ones(len(cells), dtype=bool)

    def _added(
        self,
        records: Records,
        values: Mapping[str, FloatArray],
        cells: IntArray,
        tellers: Sequence[Column],
    ) -> dict[str, FloatArray]:
        groups, taken = pd.factorize(cells)
        combined, averaged = {}, []
        for name, parts in values.items():
            low, high = extremes(parts, groups)
            if is_attribute(name) and not (low < high).any():
                combined[name] = high
                continue
            parts = self._once_an_order(name, parts, records, tellers)
            combined[name] = exact_sums(parts, groups)
            if name in self.rates or self.repeats == "mean":
                combined[name] /= np.maximum(np.bincount(groups, ~np.isnan(parts)), 1)
                averaged.append(quoted(name))
        named = listing((quoted(c.name) for c in tellers if c not in self.layout.date), most=4)
        rows = f"The rows of each market and period{f', which differ in {named},' if named else ''}"
        if len(averaged) == len(values):
            self.notes.append(f"{rows} were averaged, not summed.")
        else:
            but = f", but {listing(averaged)} averaged without weights" if averaged else ""
            self.notes.append(f"{rows} were summed{but}.")
        return self._placed(combined, taken)

    def _once_an_order(
        self, name: str, parts: FloatArray, records: Records, tellers: Sequence[Column]
    ) -> FloatArray:
        """Some shops repeat an order's total on each of its lines."""
        order = next((column for column in tellers if column.is_order_number), None)
        if order is None or len(order.coded) == len(order.cells) or name in self.rates:
            return parts
        orders = joint_codes(
            order.coded.codes[records.rows], records.market.codes, records.date.codes
        )
        low, high = extremes(parts, orders)
        is_repeated = np.bincount(orders, ~np.isnan(parts)) > 1
        if (low < high).any() or len(np.unique(high[is_repeated])) < 5:
            return parts
        self.notes.append(f"{quoted(name)} is the same on all lines of an order, and counts once.")
        once = np.full(len(parts), np.nan)
        once[np.unique(orders, return_index=True)[1]] = high
        return once

    def _note_repeats(
        self, records: Records, groups: IntArray, cells: IntArray, is_later: BoolArray
    ) -> None:
        # Rows that each hold another metric repeat nothing.
        counts = (np.bincount(groups, ~np.isnan(values)) for values in records.values.values())
        if any(count.max() > 1 for count in counts):
            self.notes.append(
                f"Exact repeats were dropped: {counted(int(is_later.sum()), 'duplicate')}, such as "
                f"{self.grid.name(cells[is_later].min())}."
            )

    def _conflict(self, records: Records, cells: IntArray, differs: BoolArray) -> Question:
        found = np.unique(cells[differs])
        shown = [
            f"{self.grid.name(c)} ({records.place(differs & (cells == c))})" for c in found[:4]
        ]
        more = [f"{len(found) - 4:,} more"] if len(found) > 4 else []
        return Question(
            f"Rows for the same market and period have different values: {listing(shown + more)}. "
            "Remove the wrong ones. If they are parts that add up, sum them, or add a column such "
            "as the channel that tells them apart.",
            "repeats",
            {"Add them up": "sum", "Take their average": "mean"},
        )


def _differs(values: Mapping[str, FloatArray], groups: IntArray) -> BoolArray:
    """The groups whose rows disagree about some metric."""
    ranges = (extremes(parts, groups) for parts in values.values())
    return np.any([high - low > 1e-9 * np.abs(high) for low, high in ranges], axis=0)


def _are_beside_the_point(tellers: Sequence[Column], records: Records, cells: IntArray) -> bool:
    """Whether the rows are repeats or slips after all, and differ only in where they came from."""
    groups = joint_codes(cells)
    is_shared = np.bincount(groups) > 1
    if is_shared.mean() < 0.9 and not _differs(records.values, groups).any():
        return True
    splits = any(column.words & SEGMENT or column.place_rank is not None for column in tellers)
    return not splits and is_shared.mean() < 0.05


def _are_parts(records: Records, groups: IntArray, differs: BoolArray, coverage: float) -> bool:
    """Whether rows that nothing tells apart are too many, or too unlike, to be repeats."""
    sizes = np.bincount(groups)
    amounts = max(records.values.values(), key=lambda values: len(np.unique(values[:1000])))
    if not differs.any():
        # Orders of one fixed price look like repeats, but their number varies.
        return len(np.unique(sizes)) > 2 and len(np.unique(amounts)) <= 3
    low, high = extremes(amounts, groups)
    # A second export restates a value a little. Another order has nothing to do with it.
    are_unlike = np.mean((high - low > 0.1 * np.abs(high))[differs]) > 0.5
    if differs.mean() > 0.9:
        return bool(are_unlike and sizes.max() > 2)
    if differs.mean() > 0.25 and np.mean(sizes > 2) > 0.05 and sizes.max() > 3:
        return True
    # Exports overlap in a stretch of periods, whereas orders coincide all over.
    dates = records.date.codes
    is_all_over = len(np.unique(dates[differs[groups]])) > min(0.95, 0.2 + differs.mean()) * len(
        np.unique(dates)
    )
    is_widespread = len(np.unique(records.market.codes[differs[groups]])) > 2
    is_scattered = (is_all_over and differs.mean() > 0.1) or coverage < 0.7
    return bool(are_unlike and is_scattered and is_widespread and differs.sum() >= 5)


def _is_sum_of_rest(amounts: FloatArray, cells: IntArray, labels: np.ndarray) -> BoolArray:
    groups = joint_codes(cells)
    rest = np.bincount(groups, amounts)[groups] - amounts
    is_telling = (np.bincount(groups, amounts != 0)[groups] > 2) & (amounts != 0)
    is_sum = is_telling & (np.abs(amounts - rest) <= 1e-4 * np.abs(amounts))
    n_sums, n_telling = np.bincount(labels, is_sum), np.bincount(labels, is_telling)
    return ((n_sums >= 5) & (n_sums > 0.95 * n_telling))[labels]
