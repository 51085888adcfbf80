"""Laying a newer panel over an earlier one.

A value in the newer file replaces the earlier one, and one that it lacks is kept. What neither has
is filled from the whole series, so adding the new periods gives what the whole export would.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.data.gaps import Fill, fill_gaps
from engine.data.names import code_key, name_key
from engine.data.panel import Panel
from engine.data.periods import period_text, period_unit, period_value
from engine.data.reconciliation import Adjustment, Reconciliation, total
from engine.data.zeros import comes_near_zero
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.tracking.changes import DataChanges, Restatement, Span
from engine.tracking.fit import (
    AbsentTestMarketsError,
    Needs,
    NothingNewError,
    level_notes,
    require_metrics,
    require_same_calendar,
)
from engine.types import BoolArray, FloatArray, IntArray

# Sums in another order, and single precision, differ by less.
_SAME = 1e-6


class Merged(NamedTuple):
    panel: Panel
    changes: DataChanges


def merge(
    earlier: Panel, newer: Panel, needs: Needs, file_name: str, *, is_summed: bool = False
) -> Merged:
    """`is_summed` says that each value is a sum of days or units, whose gaps stay as filled."""
    require_same_calendar(earlier.periods, newer.periods)
    pair = _Pair(earlier, newer, is_summed)
    used = dict.fromkeys([*needs.outcome, *needs.other_metrics])
    require_metrics([name for name in used if name not in pair.metric_names], newer.metrics)
    _require_markets(pair, needs)
    pair = replace(pair, sold_nothing=_absent_test_markets(pair, needs))
    notes = [note for name in needs.outcome for note in pair.level_notes(name)]
    combined = {name: pair.combined(name) for name in pair.kept_metrics()}
    values = {name: each[0] for name, each in combined.items() if not np.isnan(each[0]).all()}
    filled = {name: combined[name][1] for name in values if combined[name][1].any()}
    _require_values(earlier, values, needs)
    is_later = pair.periods > earlier.periods[-1]
    panel = replace(
        earlier,
        periods=pair.periods,
        values=values,
        filled=filled,
        partly_filled={name: gaps for name in values if (gaps := pair.partly_filled(name)).any()},
        notes=pair.reading_notes(),
        rates=(earlier.rates | (newer.rates - set(earlier.metrics))) & set(values),
    )
    changes = DataChanges(
        file=file_name,
        unit=period_unit(earlier.periods),
        added=_span(pair.periods[is_later]),
        backfilled=_span(pair.periods[pair.is_new & ~is_later]),
        restated=tuple(filter(None, map(pair.restatement, earlier.metrics))),
        notes=(*notes, *_notes(pair, panel)),
    )
    if replace(panel, notes=earlier.notes).fingerprint == earlier.fingerprint:
        raise NothingNewError(
            f"It holds nothing new: it ends on {period_text(newer.periods[-1])}, and the test has "
            "all of its values already. Choose a later export."
        )
    reconciled = {name: own for name in values if (own := pair.reconciled(name, values[name]))}
    return Merged(replace(panel, reconciliation=reconciled), changes)


@dataclass(frozen=True)
class _Pair:
    """Both panels on one grid: the earlier one's markets, by the periods of either."""

    earlier: Panel
    newer: Panel
    is_summed: bool
    sold_nothing: tuple[str, ...] = ()
    """Markets whose amounts are zero in the new periods."""

    @cached_property
    def periods(self) -> pd.Index:
        return self.earlier.periods.union(self.newer.periods).rename(self.earlier.periods.name)

    @cached_property
    def is_new(self) -> BoolArray:
        return ~self.periods.isin(self.earlier.periods)

    @cached_property
    def rows(self) -> IntArray:
        """Each earlier market's row in the newer panel, or −1."""
        return _positions(self.earlier.markets, self.newer.markets)

    @cached_property
    def metric_names(self) -> dict[str, str]:
        """Each metric of the newer panel, under the name that the merged one has for it."""
        earlier, newer = self.earlier.metrics, self.newer.metrics
        found = zip(newer, _positions(newer, earlier), strict=True)
        return {name if at < 0 else earlier[at]: name for name, at in found}

    @property
    def covers_all(self) -> bool:
        return len(self.newer.periods) == len(self.periods)

    def kept_metrics(self) -> list[str]:
        """Those for which one of the two panels has every period."""
        is_longer = len(self.periods) > len(self.earlier.periods)
        kept = [name for name in self.earlier.metrics if name in self.metric_names or not is_longer]
        return list(dict.fromkeys([*kept, *(self.metric_names if self.covers_all else ())]))

    def before(self, metric: str) -> tuple[FloatArray, BoolArray]:
        return self._on_grid(self.earlier, metric, np.arange(len(self.rows)))

    def after(self, metric: str) -> tuple[FloatArray, BoolArray]:
        values, filled = self._on_grid(self.newer, self.metric_names.get(metric), self.rows)
        if metric in self.metric_names and metric not in self.earlier.rates | self.newer.rates:
            cells = np.ix_(np.isin(self.earlier.markets, self.sold_nothing), self.is_new)
            values[cells], filled[cells] = 0, False
        return values, filled

    def combined(self, metric: str) -> tuple[FloatArray, BoolArray]:
        """The values, and which of them are filled."""
        (old, was_filled), (new, is_filled) = self.before(metric), self.after(metric)
        values = np.where(np.isnan(new), old, new)
        gaps = np.isnan(values)
        lacked_it = np.isnan(old).all(axis=1) & (not self.covers_all)
        is_rate = metric in self.earlier.rates | self.newer.rates
        fills = fill_gaps(values, self.periods, metric, self.earlier.gaps, is_rate)
        values[(fills == Fill.TOO_SPARSE) | lacked_it] = np.nan
        filled = gaps | np.where(np.isnan(new), was_filled, is_filled)
        return values, filled & ~np.isnan(values)

    def partly_filled(self, metric: str) -> BoolArray:
        def marks(panel: Panel) -> Panel:
            return replace(panel, filled=panel.partly_filled)

        if not (self.earlier.partly_filled or self.newer.partly_filled):
            return np.zeros((len(self.rows), len(self.periods)), dtype=bool)
        pair = _Pair(marks(self.earlier), marks(self.newer), is_summed=True)
        new, is_filled = pair.after(metric)
        return np.where(np.isnan(new), pair.before(metric)[1], is_filled)

    def reconciled(self, metric: str, merged: FloatArray) -> Reconciliation | None:
        """The accounts of the files that still count, less what the merged panel has no use for."""
        accounts = [self.newer.reconciliation.get(self.metric_names.get(metric, ""))]
        accounts += [] if self.covers_all else [self.earlier.reconciliation.get(metric)]
        if len(known := [own for own in accounts if own]) < len(accounts):
            return None
        both = Reconciliation(sum(own.in_file for own in known))
        both = both.plus(*(each for own in known for each in own.adjustments))
        change = total(merged) - both.in_panel
        what = "values that a newer file repeats, or that the test does not use"
        return both.plus(
            Adjustment("repeated", what, change * (abs(change) > _SAME * abs(both.in_file)))
        )

    def level_notes(self, metric: str) -> list[str]:
        old = self.earlier.values[metric]
        new = self.after(metric)[0][:, self.periods.isin(self.newer.periods)]
        return level_notes(metric, old, new, period_unit(self.earlier.periods))

    def restatement(self, metric: str) -> Restatement | None:
        # A value that was filled in has been analysed, so its replacement is a change too.
        old = replace(self, is_summed=True).before(metric)[0]
        new = self.after(metric)[0]
        differs = np.abs(new - old) > _SAME * np.maximum(np.abs(old), np.abs(new))
        if (periods := _span(self.periods[differs.any(axis=0)])) is None:
            return None
        sizes = np.where(differs, np.abs(new - old), 0)
        row, column = np.unravel_index(sizes.argmax(), sizes.shape)
        markets, was = self.earlier.markets, old[differs].sum()
        order = np.argsort(-sizes.sum(axis=1), kind="stable")[: differs.any(axis=1).sum()]
        period = period_value(self.periods[int(column)])
        return Restatement(
            metric=metric,
            n_values=int(differs.sum()),
            markets=tuple(markets[at] for at in order),
            periods=periods,
            change=(new[differs].sum() - was) / abs(was) if was else None,
            example=(markets[row], period, old[row, column], new[row, column]),
        )

    def reading_notes(self) -> tuple[str, ...]:
        """A note on how the earlier data ended no longer holds once the data goes on."""
        if self.covers_all:
            return self.newer.notes
        is_longer = self.periods[-1] > self.earlier.periods[-1]
        ends = [
            period_text(each) for each in self.periods[self.periods >= self.earlier.periods[-1]]
        ]
        return tuple(
            note
            for note in self.earlier.notes
            if not (is_longer and any(f" {end}" in note for end in ends[:2]))
        )

    def _on_grid(
        self, panel: Panel, metric: str | None, rows: IntArray
    ) -> tuple[FloatArray, BoolArray]:
        """The values that the panel knows, NaN for the others, and which were filled."""
        values = np.full((len(rows), len(self.periods)), np.nan)
        filled = np.zeros(values.shape, dtype=bool)
        if metric is not None and metric in panel.values:
            cells = np.ix_(rows >= 0, self.periods.isin(panel.periods))
            values[cells] = panel.values[metric][rows[rows >= 0]]
            if metric in panel.filled:
                filled[cells] = panel.filled[metric][rows[rows >= 0]]
        if not self.is_summed:
            values[filled] = np.nan
        return values, filled


def _positions(wanted: tuple[str, ...], known: tuple[str, ...]) -> IntArray:
    """Where each name stands in `known`, whatever its case or leading zeros, or −1."""
    found = np.full(len(wanted), -1)
    for key in (str, name_key, code_key):
        taken = set(found.tolist())
        free = {key(name): at for at, name in enumerate(known) if at not in taken}
        for position in np.flatnonzero(found < 0):
            found[position] = free.pop(key(wanted[position]), -1)
    return found


def _require_markets(pair: _Pair, needs: Needs) -> None:
    """A control with no row at all sold nothing only if it often sells next to nothing."""
    earlier, is_absent = pair.earlier, pair.rows < 0
    if is_absent.all():
        raise InputError(
            f"Its markets ({listing(pair.newer.markets, most=4)}) are not the test's "
            f"({listing(earlier.markets, most=4)}). Export the same markets, under the same names."
        )
    if len(pair.periods) == len(earlier.periods):
        return
    history = earlier.values[next(iter(needs.outcome))]
    absent = [
        market
        for market, row in compress(zip(earlier.markets, history, strict=True), is_absent)
        if market not in needs.test_markets and not np.isnan(row[0]) and not comes_near_zero(row)
    ]
    _refuse_if_used(absent, "It has no rows for", needs)


def _absent_test_markets(pair: _Pair, needs: Needs) -> tuple[str, ...]:
    """Those without a value in any new period. A guess about them would be the test's result."""
    if not pair.is_new.any():
        return ()
    is_absent = np.zeros(len(pair.rows), dtype=bool)
    for metric in needs.outcome:
        values, filled = pair.after(metric)
        # A week or a region whose rows are all missing is a sum of zeros.
        filled |= pair.partly_filled(metric) & (values == 0)
        is_absent |= (np.isnan(values) | filled)[:, pair.is_new].all(axis=1)
    absent = tuple(
        each for each in compress(pair.earlier.markets, is_absent) if each in needs.test_markets
    )
    if set(absent) - set(needs.sold_nothing):
        dates = " to ".join(dict.fromkeys(map(period_text, pair.periods[pair.is_new][[0, -1]])))
        they = "this test market" if len(absent) == 1 else "these test markets"
        raise AbsentTestMarketsError(
            f"It has no rows for {listing(absent)} ({dates}). Export it with every market, or "
            f"confirm that {they} sold nothing then.",
            absent,
        )
    return absent


def _require_values(earlier: Panel, values: dict[str, FloatArray], needs: Needs) -> None:
    for metric in (*needs.outcome, *needs.other_metrics):
        lost = _markets_without(metric, earlier, values)
        _refuse_if_used(lost, f"It lacks too many values of {metric} for", needs)


def _markets_without(metric: str, earlier: Panel, values: dict[str, FloatArray]) -> list[str]:
    """Those that had the metric, and no longer have enough of it."""
    lacks_it = np.isnan(values[metric][:, 0]) if metric in values else True
    return list(compress(earlier.markets, lacks_it & ~np.isnan(earlier.values[metric][:, 0])))


def _refuse_if_used(markets: list[str], problem: str, needs: Needs) -> None:
    if used := [market for market in markets if market not in needs.unused_markets]:
        are_controls = set(used).isdisjoint(needs.test_markets)
        other_way = ", or first exclude those from the controls on the Test page" * are_controls
        raise InputError(f"{problem} {listing(used)}. Export it with every market{other_way}.")


def _notes(pair: _Pair, merged: Panel) -> list[str]:
    earlier, newer = pair.earlier, pair.newer
    matched = set(pair.rows.tolist())
    kept = [name for name in earlier.metrics if name in merged.values]
    has_gaps = np.zeros(len(earlier.markets), dtype=bool)
    for gaps in merged.filled.values():
        has_gaps |= gaps[:, pair.is_new].any(axis=1)
    is_covered = pair.periods.isin(newer.periods)
    n_vanished = sum(
        int((np.isnan(pair.after(name)[0]) & ~np.isnan(pair.before(name)[0]))[:, is_covered].sum())
        for name in kept
    )
    was_filled = np.zeros(len(earlier.markets), dtype=bool)
    for name in kept:
        new, is_filled = pair.after(name)
        was_filled |= (pair.before(name)[1] & ~is_filled & ~np.isnan(new)).any(axis=1)
    values = dict(merged.values)
    findings = {
        "Left out, since the test's data did not have these markets": [
            market for at, market in enumerate(newer.markets) if at not in matched
        ],
        "Left out, since only one of the two files has these columns": [
            name for name in {**earlier.values, **pair.metric_names} if name not in values
        ],
        "Confirmed as having sold nothing in the new periods": list(pair.sold_nothing),
        "New columns": [name for name in values if name not in earlier.values],
        "Too many gaps, so these markets lose a column": list(
            dict.fromkeys(each for name in kept for each in _markets_without(name, earlier, values))
        ),
        "Real values replaced some that had been filled in, for": list(
            compress(earlier.markets, was_filled)
        ),
        "Gaps in the new periods were filled for": list(compress(earlier.markets, has_gaps)),
    }
    notes = [f"{what}: {listing(names)}." for what, names in findings.items() if names]
    if n_vanished:
        notes.append(f"The earlier data was kept for {counted(n_vanished, 'value')} that it lacks.")
    return notes


def _span(periods: pd.Index) -> Span | None:
    if not len(periods):
        return None
    return Span(count=len(periods), first=period_value(periods[0]), last=period_value(periods[-1]))
