"""From records to (markets, periods), where several rows may fall on one market and period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.data.periods import period_text
from engine.data.reading.assembly.breakdown import break_down, find_labels
from engine.data.reading.assembly.records import Records
from engine.data.reading.assembly.subtotals import counted_twice
from engine.data.reading.assembly.sums import exact_sums, extremes
from engine.data.reading.cells import joint_codes, quoted
from engine.data.reading.layout.columns import Column
from engine.data.reading.layout.roles import Layout
from engine.data.reading.options import Question
from engine.data.reconciliation import Ledger, total
from engine.data.vocabulary import SEGMENT, is_attribute, is_nameless
from engine.phrases import counted, listing
from engine.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Grid:
    """The markets and periods. A key is a market's position times the periods, plus a period's."""

    markets: tuple[str, ...]
    periods: pd.Index

    @property
    def size(self) -> int:
        return len(self.markets) * len(self.periods)

    def name(self, key: int) -> str:
        market, period = divmod(int(key), len(self.periods))
        return f"{self.markets[market]} on {period_text(self.periods[period])}"


@dataclass(frozen=True)
class Gatherer:
    grid: Grid
    layout: Layout
    rates: frozenset[str]
    repeats: str
    ledger: Ledger
    notes: list[str]

    def gather(self, records: Records, keys: IntArray) -> tuple[dict[str, FloatArray], bool]:
        """Each metric as (markets, periods), NaN where it has no value, and if rows are orders."""
        has_value = records.has_value()
        records, keys = records.keep(has_value), keys[has_value]
        is_taken = np.zeros(self.grid.size, dtype=bool)
        is_taken[keys] = True
        if is_taken.sum() == len(keys):
            has_orders = any(column.is_order_number for column in self.layout.others)
            return self._placed(records.values, keys), has_orders

        labels = find_labels(self.layout, records, keys)
        if (twice_over := counted_twice(records, keys, labels, self.rates, self.notes)).any():
            self.ledger.remove("repeated", "totals", records.totals(twice_over))
            return self.gather(records.keep(~twice_over), keys[~twice_over])
        taken = {column.name for column in labels}
        values = {name: own for name, own in records.values.items() if name not in taken}
        records = replace(records, values=values or records.values)
        found = break_down(self.layout, records, keys, labels)
        if found.add_up or (self.repeats != "auto" and found.differs.any()):
            if found.add_up and found.labels and not found.has_orders and found.differs.any():
                self.notes.append(
                    "Some rows share every label and differ in amount, and were taken as further "
                    f"sales: {records.place(found.differs[found.groups])}."
                )
            return self._added(records, keys, found.labels), found.has_orders
        if found.differs.any():
            raise self._conflict(records, keys, found.differs[found.groups])

        groups = found.groups
        is_first = np.zeros(len(groups), dtype=bool)
        is_first[np.unique(groups, return_index=True)[1]] = True
        once = {name: extremes(own, groups)[1][groups] for name, own in records.values.items()}
        counts = {n: np.bincount(groups, ~np.isnan(own)) for n, own in records.values.items()}
        twice = {
            name: total((own * (counts[name] - 1)[groups])[is_first]) for name, own in once.items()
        }
        self.ledger.remove("repeated", "duplicate rows", twice)
        # Rows that each hold another metric repeat nothing.
        if any(count.max() > 1 for count in counts.values()):
            self.notes.append(
                f"Exact repeats were dropped: {counted(int((~is_first).sum()), 'duplicate')}, such "
                f"as {self.grid.name(keys[~is_first].min())}."
            )
        records, keys = replace(records, values=once).keep(is_first), keys[is_first]
        if not found.labels:
            return self._placed(records.values, keys), False
        return self._added(records, keys, found.labels), found.has_orders

    def _placed(self, values: Mapping[str, FloatArray], keys: IntArray) -> dict[str, FloatArray]:
        placed = {name: np.full(self.grid.size, np.nan) for name in values}
        for name, flat in placed.items():
            flat[keys] = values[name]
        return {name: flat.reshape(len(self.grid.markets), -1) for name, flat in placed.items()}

    def _added(
        self, records: Records, keys: IntArray, labels: Sequence[Column]
    ) -> dict[str, FloatArray]:
        groups, taken = pd.factorize(keys)
        combined, averaged = {}, []
        for name, own in records.values.items():
            low, high = extremes(own, groups)
            if is_attribute(name) and not (low < high).any():
                combined[name] = high
                self.ledger.forget(name)
                continue
            own = self._once_an_order(name, own, records, labels)
            combined[name] = exact_sums(own, groups)
            if name in self.rates or self.repeats == "mean":
                sums = combined[name]
                combined[name] = sums / np.maximum(np.bincount(groups, ~np.isnan(own)), 1)
                lost = {name: total(sums - combined[name])}
                self.ledger.remove("left_out", "averaging repeated rows", lost, is_chosen=True)
                averaged.append(quoted(name))
        named = listing((quoted(c.name) for c in labels if c not in self.layout.date), most=4)
        rows = f"The rows of each market and period{f', which differ in {named},' if named else ''}"
        if len(averaged) == len(combined):
            self.notes.append(f"{rows} were averaged, not summed.")
        else:
            but = f", but {listing(averaged)} averaged without weights" if averaged else ""
            self.notes.append(f"{rows} were summed{but}.")
            unknown = [c for c in labels if c.kind == "text" and not c.words & SEGMENT]
            is_few = len(unknown) == 1 and len(unknown[0].coded) <= 6
            # A column that had totals holds parts.
            is_few = is_few and len(unknown[0].coded.at(records.rows).compact()) == len(
                unknown[0].coded
            )
            if is_few and all(map(is_nameless, records.values)):
                self.notes.append(
                    f"If {listing(map(quoted, sorted(unknown[0].coded.texts)))} are unlike things "
                    f"that do not add up, choose {quoted(unknown[0].name)} as the metric column."
                )
        return self._placed(combined, taken)

    def _once_an_order(
        self, name: str, own: FloatArray, records: Records, labels: Sequence[Column]
    ) -> FloatArray:
        """Some shops repeat an order's total on each of its lines."""
        order = next((column for column in labels if column.is_order_number), None)
        if order is None or len(order.coded) == len(order.cells) or name in self.rates:
            return own
        orders = joint_codes(
            order.coded.codes[records.rows], records.market.codes, records.date.codes
        )
        low, high = extremes(own, orders)
        is_repeated = np.bincount(orders, ~np.isnan(own)) > 1
        if (low < high).any() or len(np.unique(high[is_repeated])) < 5:
            return own
        self.notes.append(f"{quoted(name)} is the same on all lines of an order, and counts once.")
        twice = total(high * (np.bincount(orders, ~np.isnan(own)) - 1))
        self.ledger.remove("repeated", "an order's total on its later lines", {name: twice})
        once = np.full(len(own), np.nan)
        once[np.unique(orders, return_index=True)[1]] = high
        return once

    def _conflict(self, records: Records, keys: IntArray, differs: BoolArray) -> Question:
        found = np.unique(keys[differs])
        shown = [f"{self.grid.name(c)} ({records.place(differs & (keys == c))})" for c in found[:4]]
        more = [f"{len(found) - 4:,} more"] if len(found) > 4 else []
        return Question(
            f"Rows for the same market and period have different values: {listing(shown + more)}. "
            "Remove the wrong ones. If they are parts that add up, sum them, or add a column such "
            "as the channel that tells them apart.",
            "repeats",
            {"Add them up": "sum", "Take their average": "mean"},
        )
