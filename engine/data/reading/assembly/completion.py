"""From values with gaps to a Panel without: what is filled, what is left out, and the notes."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np
import pandas as pd

from engine.data.gaps import Fill, comes_near_zero, describes, fill_gaps, period_numbers
from engine.data.panel import Panel
from engine.data.quality import outcome_rank
from engine.data.reading.assembly.spacing import note_short_end, note_spacing, spans
from engine.data.reading.cells import quoted
from engine.data.totals import find_totals
from engine.data.totals.sums import sum_of_rest
from engine.data.vocabulary import SPEND, words
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.types import BoolArray, FloatArray, GapPolicy, IntArray

_MOST_FILLED_NAMED, _MOST_DROPPED_NAMED = 20, 60
_FILL_WORDS = {Fill.ZERO: "read as zero", Fill.INTERPOLATED: "interpolated"}


@dataclass(frozen=True)
class Draft:
    """A panel that may still have gaps."""

    markets: tuple[str, ...]
    periods: pd.Index
    values: Mapping[str, FloatArray]
    rates: frozenset[str]
    labels: Mapping[str, tuple[str, ...]]
    regions: tuple[str, ...] = ()

    @property
    def main(self) -> str:
        """The likeliest outcome."""
        return min(self.values, key=lambda name: outcome_rank(name, self.values[name], self.rates))

    def with_markets(self, kept: BoolArray) -> Self:
        if kept.all():
            return self
        return replace(
            self,
            markets=tuple(compress(self.markets, kept)),
            values={name: values[kept] for name, values in self.values.items()},
            labels={name: tuple(compress(texts, kept)) for name, texts in self.labels.items()},
        )

    def with_periods(self, kept: BoolArray) -> Self:
        if kept.all():
            return self
        values = {name: values.compress(kept, axis=1) for name, values in self.values.items()}
        return replace(self, periods=self.periods[kept], values=values)


def complete(draft: Draft, policy: GapPolicy, has_orders: bool, notes: list[str]) -> Panel:
    draft = _without_total(_without_empty(draft, notes), notes)
    if policy == "auto" and has_orders:
        _zero_without_orders(draft, notes)
    elif policy == "auto":
        draft = _without_thin_periods(draft, notes)
    missing = {name: np.isnan(values) for name, values in draft.values.items()}
    fills = {
        name: fill_gaps(values, draft.periods, name, policy, name in draft.rates)
        for name, values in draft.values.items()
    }
    kept = _markets_with_enough(draft, fills, missing, notes)
    draft = draft.with_markets(kept)
    fills = {name: fill[kept] for name, fill in fills.items()}
    missing = {name: gaps[kept] for name, gaps in missing.items()}
    values = _metrics_with_enough(draft, fills, notes)
    filled = {name: missing[name] & ~np.isnan(values[name]) for name in values}
    _note_fills(draft, fills, filled, notes)
    note_spacing(draft.periods, notes)
    draft = replace(draft, values=values)
    if draft.main not in draft.rates:
        note_short_end(values[draft.main], draft.periods, draft.main, notes)
    panel = Panel(
        draft.markets,
        draft.periods,
        values,
        tuple(dict.fromkeys(notes)),
        {name: gaps for name, gaps in filled.items() if gaps.any()},
        policy,
        draft.rates & set(values),
        draft.labels,
        regions=tuple(market for market in draft.regions if market in draft.markets),
    )
    return _with_note_on_totals(panel, draft.main)


def _measured(draft: Draft) -> list[str]:
    """The metrics that show whether a market was observed. A flag or a budget does not."""
    values = draft.values
    measured = [name for name in values if not describes(name, values[name])] or list(values)
    outcomes = [name for name in measured if not words(name) & SPEND]
    # A rate is often blank in a market that was observed.
    return measured if set(outcomes) <= draft.rates else outcomes


def _without_empty(draft: Draft, notes: list[str]) -> Draft:
    empty = [name for name, values in draft.values.items() if np.isnan(values).all()]
    if empty:
        notes.append(f"Metrics without any value were left out: {listing(map(quoted, empty))}.")
    draft = replace(draft, values={n: v for n, v in draft.values.items() if n not in empty})
    is_known = [~np.isnan(draft.values[name]).all(axis=0) for name in _measured(draft)]
    has_value = np.any(is_known, axis=0)
    inner = np.flatnonzero(has_value)
    is_outer = ~has_value
    # Those in between are noted with the other holes in the calendar.
    is_outer[inner[0] : inner[-1]] = False
    if is_outer.any():
        notes.append(f"Periods without any value were left out: {spans(draft.periods, is_outer)}.")
    return draft.with_periods(has_value)


def _without_total(draft: Draft, notes: list[str]) -> Draft:
    total = None if draft.main in draft.rates else sum_of_rest(draft.values[draft.main])
    # Among three markets, made-up numbers can add up by chance.
    if not total or not total[1] or len(draft.markets) == 3:
        return draft
    name = quoted(draft.markets[total[0]])
    notes.append(f"{name} is the sum of all other markets, and was left out as a total.")
    return draft.with_markets(np.arange(len(draft.markets)) != total[0])


def _with_note_on_totals(panel: Panel, main: str) -> Panel:
    if not (totals := find_totals(panel, [main], (), len(panel.periods))):
        return panel
    note = (
        f"Kept out of the controls for holding other markets: {listing(totals, most=12)}. "
        + " ".join(list(totals.values())[:2])
    )
    return replace(panel, notes=(*panel.notes, note))


def _zero_without_orders(draft: Draft, notes: list[str]) -> None:
    """In a list of orders, a day without a row is a day without sales."""
    is_absent = np.all([np.isnan(values) for values in draft.values.values()], axis=0)
    is_absent &= ~is_absent.all(axis=1, keepdims=True)
    amounts = [
        values
        for name, values in draft.values.items()
        if name not in draft.rates and not describes(name, values)
    ]
    if is_absent.any() and amounts:
        notes.append(f"Periods without a row were read as zero: {_by_market(draft, is_absent)}.")
        for values in amounts:
            values[is_absent] = 0


def _without_thin_periods(draft: Draft, notes: list[str]) -> Draft:
    """A mistyped date, or one market's longer history, would be a gap in all the other markets."""
    values = draft.values[draft.main]
    is_known = ~np.isnan(values)
    has_row = np.any([~np.isnan(draft.values[name]) for name in _measured(draft)], axis=0)
    if has_row.all() or len(draft.periods) < 4:
        return draft
    judged = range(0, len(values), 1 + len(values) // 500)
    steady = [
        m for m in judged if is_known[m].sum() > 3 and not comes_near_zero(values[m, is_known[m]])
    ]
    if len(steady) < 3 or (is_full := has_row[steady].mean(axis=0) > 1 / 3).sum() < 3:
        return draft
    times = period_numbers(draft.periods)
    full = times[is_full]
    after = np.clip(np.searchsorted(full, times), 1, len(full) - 1)
    is_off_beat = full[after] - full[after - 1] < 1.5 * np.median(np.diff(full))
    is_thin = ~is_full & ((times < full[0]) | (times > full[-1]) | is_off_beat)
    if is_thin.any():
        notes.append(
            f"Periods that few markets have were left out: {spans(draft.periods, is_thin)}."
        )
    return draft.with_periods(~is_thin)


def _markets_with_enough(
    draft: Draft, fills: Mapping[str, IntArray], missing: Mapping[str, BoolArray], notes: list[str]
) -> BoolArray:
    kept = np.any([fills[name] != Fill.TOO_SPARSE for name in _measured(draft)], axis=0)
    gaps = np.any([missing[name] for name in _measured(draft)], axis=0) & ~kept[:, None]
    if not kept.any():
        raise InputError(
            f"Every market lacks too many periods: {_by_market(draft, gaps, 3)}. Check the market "
            'and date columns. If a missing value means that nothing was sold, set gaps to "zero".'
        )
    if not kept.all():
        notes.append(
            f"Left out for missing periods, {counted(int((~kept).sum()), 'market')}: "
            f"{_by_market(draft, gaps, _MOST_DROPPED_NAMED)}."
        )
    return kept


def _metrics_with_enough(
    draft: Draft, fills: Mapping[str, IntArray], notes: list[str]
) -> dict[str, FloatArray]:
    values = {}
    lacking: dict[str, list[str]] = defaultdict(list)
    for name, fill in fills.items():
        is_sparse = fill == Fill.TOO_SPARSE
        if not is_sparse.all():
            values[name] = draft.values[name]
            values[name][is_sparse] = np.nan
        if is_sparse.any():
            markets = listing(compress(draft.markets, is_sparse), most=_MOST_FILLED_NAMED)
            lacking["all markets" if is_sparse.all() else markets].append(quoted(name))
    notes += [
        f"Too many gaps, so left out: {listing(names)} in {at}." for at, names in lacking.items()
    ]
    return values


def _note_fills(
    draft: Draft, fills: Mapping[str, IntArray], filled: Mapping[str, BoolArray], notes: list[str]
) -> None:
    for fill, done in _FILL_WORDS.items():
        metrics: dict[str, list[str]] = defaultdict(list)
        for name, gaps in filled.items():
            if (own := gaps & (fills[name] == fill)[:, None]).any():
                metrics[_by_market(draft, own)].append(quoted(name))
        notes += [f"Gaps in {listing(names)} were {done}: {at}." for at, names in metrics.items()]


def _by_market(draft: Draft, gaps: BoolArray, most: int = _MOST_FILLED_NAMED) -> str:
    markets = np.flatnonzero(gaps.any(axis=1))
    n_spans = 3 if len(markets) <= 5 else 1
    named = [
        f"{draft.markets[m]} ({spans(draft.periods, gaps[m], n_spans)})" for m in markets[:most]
    ]
    more = [counted(len(markets) - most, "more market")] if len(markets) > most else []
    return listing(named + more, most=most + 1)
