"""From values with gaps to a Panel without: what is filled, what is left out, and the notes."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from engine.data.gaps import Fill, comes_near_zero, fill_gaps, last_run, period_numbers
from engine.data.panel import Panel
from engine.data.reading.assembly.absences import (
    is_sparse_extract,
    zero_absent_rows,
    zero_stopped_rows,
)
from engine.data.reading.assembly.draft import MOST_MARKETS_NAMED, Draft
from engine.data.reading.assembly.spacing import note_short_end, note_spacing, spans
from engine.data.reading.cells import quoted
from engine.data.reconciliation import Adjustment, total
from engine.data.totals import find_totals
from engine.data.totals.sums import sum_of_rest
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.types import BoolArray, FloatArray, GapPolicy, IntArray

_TOO_SPARSE, _INTERPOLATED, _THIN = GAP_CAUSES = (
    "markets with too many gaps",
    "interpolated gaps",
    "periods that few markets have",
)
"""The adjustments that another way of reading gaps would undo."""
FOR_GAPS = "of gaps"
"""How the reason starts for which a market with too many gaps is left out."""

_MOST_DROPPED_NAMED = 60
_FILL_WORDS = {Fill.ZERO: "read as zero", Fill.INTERPOLATED: "interpolated"}


def complete(draft: Draft, policy: GapPolicy, notes: list[str]) -> Panel:
    draft = _without_total(_without_empty(draft, notes), notes)
    stopped = np.zeros(draft.n_rows.shape, dtype=bool)
    if policy == "auto":
        draft, stopped = with_absences_read(draft, notes)
    missing = {name: np.isnan(values) for name, values in draft.values.items()}
    whole = {name: own.copy() if missing[name].any() else own for name, own in draft.values.items()}
    fills = {
        name: fill_gaps(values, draft.periods, name, policy, name in draft.rates)
        for name, values in whole.items()
    }
    amounts, is_chosen = draft.amounts, policy != "auto"
    kept, reasons = _markets_with_enough(draft, fills, missing, notes)
    draft = draft.without_markets(reasons, "left_out", _TOO_SPARSE, is_chosen=is_chosen)
    fills = {name: fill[kept] for name, fill in fills.items()}
    if not kept.all():
        whole = {name: own[kept] for name, own in whole.items()}
    values = _metrics_with_enough(draft, whole, fills, is_chosen, notes)
    filled = {name: missing[name][kept] & ~np.isnan(values[name]) for name in values}
    _note_fills(draft, fills, filled, notes)
    for name, gaps in filled.items():
        made_up = total(values[name][gaps])
        draft.ledger.book(name, Adjustment("filled", _INTERPOLATED, made_up, is_chosen))
        if name in amounts:
            gaps |= stopped[kept] & (values[name] == 0)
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
        {market: draft.places[market] for market in draft.markets if market in draft.places},
        tuple(market for market in draft.regions if market in draft.markets),
        draft.left_out,
        {name: own for name, own in draft.ledger.accounts.items() if name in amounts},
    )
    return _with_note_on_totals(panel, draft.main)


def with_absences_read(draft: Draft, notes: list[str]) -> tuple[Draft, BoolArray]:
    """With zeros for the rows that mean zero, and where those rest only on a market's stopping."""
    if not draft.has_orders:
        is_sparse = is_sparse_extract(draft)
        draft = _without_thin_periods(draft, notes, only_lone=is_sparse)
        # A stray period makes every market look as if it lacked a row.
        if not (is_sparse and is_sparse_extract(draft)):
            return draft, zero_stopped_rows(draft, notes)
    zero_absent_rows(draft, notes)
    return draft, np.zeros(draft.n_rows.shape, dtype=bool)


def _without_empty(draft: Draft, notes: list[str]) -> Draft:
    empty = [name for name, values in draft.values.items() if np.isnan(values).all()]
    if empty:
        notes.append(f"Metrics without any value were left out: {listing(map(quoted, empty))}.")
    draft = replace(draft, values={n: v for n, v in draft.values.items() if n not in empty})
    is_known = [~np.isnan(draft.values[name]).all(axis=0) for name in draft.measured]
    has_value = np.any(is_known, axis=0)
    inner = np.flatnonzero(has_value)
    is_outer = ~has_value
    # Those in between are noted with the other holes in the calendar.
    is_outer[inner[0] : inner[-1]] = False
    if is_outer.any():
        notes.append(f"Periods without any value were left out: {spans(draft.periods, is_outer)}.")
    return draft.without_periods(~has_value, "periods without an outcome")


def _without_total(draft: Draft, notes: list[str]) -> Draft:
    found = None if draft.main in draft.rates else sum_of_rest(draft.values[draft.main])
    # Among three markets, made-up numbers can add up by chance.
    if not found or not found[1] or len(draft.markets) == 3:
        return draft
    name = draft.markets[found[0]]
    notes.append(f"{quoted(name)} is the sum of all other markets, and was left out as a total.")
    return draft.without_markets({name: "it is the sum of all other markets"}, "repeated", "totals")


def _with_note_on_totals(panel: Panel, main: str) -> Panel:
    if not (totals := find_totals(panel, [main], (), len(panel.periods))):
        return panel
    note = (
        f"Kept out of the controls for holding other markets: {listing(totals, most=12)}. "
        + " ".join(list(totals.values())[:2])
    )
    return replace(panel, notes=(*panel.notes, note))


def _without_thin_periods(draft: Draft, notes: list[str], *, only_lone: bool) -> Draft:
    """A mistyped date, or one market's longer history, would be a gap in all the other markets.

    With `only_lone`, a period goes only if a single market has it, beyond either end of the rest.
    """
    values = draft.values[draft.main]
    is_known = ~np.isnan(values)
    has_row = np.any([~np.isnan(draft.values[name]) for name in draft.measured], axis=0)
    if has_row.all() or len(draft.periods) < 4:
        return draft
    judged = range(0, len(values), 1 + len(values) // 500)
    steady = [
        m for m in judged if is_known[m].sum() > 3 and not comes_near_zero(values[m, is_known[m]])
    ]
    if only_lone:
        steady = [m for m in steady if _is_unbroken(has_row[m])]
    if len(steady) < 3 or (is_full := has_row[steady].mean(axis=0) > 1 / 3).sum() < 3:
        return draft
    times = period_numbers(draft.periods)
    full = times[is_full]
    after = np.clip(np.searchsorted(full, times), 1, len(full) - 1)
    is_off_beat = full[after] - full[after - 1] < 1.5 * np.median(np.diff(full))
    is_thin = ~is_full & ((times < full[0]) | (times > full[-1]) | is_off_beat)
    if only_lone:
        is_lone = has_row.sum(axis=0) == 1
        is_thin &= np.logical_and.accumulate(is_lone) | last_run(is_lone[None])[0]
    if is_thin.any():
        notes.append(
            f"Periods that few markets have were left out: {spans(draft.periods, is_thin)}."
        )
    return draft.without_periods(is_thin, _THIN)


def _is_unbroken(has_row: BoolArray) -> bool:
    return bool(has_row.sum() > max(8, 0.9 * np.ptp(np.flatnonzero(has_row))))


def _markets_with_enough(
    draft: Draft, fills: Mapping[str, IntArray], missing: Mapping[str, BoolArray], notes: list[str]
) -> tuple[BoolArray, dict[str, str]]:
    """Which markets stay, and why each of the others cannot."""
    measured = draft.measured
    kept = np.any([fills[name] != Fill.TOO_SPARSE for name in measured], axis=0)
    gaps = np.any([missing[name] for name in measured], axis=0) & ~kept[:, None]
    if not kept.any():
        raise InputError(
            f"Every market lacks too many periods: {draft.named(gaps, 3)}. Check the market and "
            'date columns. If a missing value means that nothing was sold, set gaps to "zero".'
        )
    if not kept.all():
        notes.append(
            f"Left out for missing periods, {counted(int((~kept).sum()), 'market')}: "
            f"{draft.named(gaps, _MOST_DROPPED_NAMED)}."
        )
    return kept, {
        market: f"{FOR_GAPS}: it is missing {n_gaps:,} of the {len(draft.periods):,} periods. "
        'To keep it, set gaps ("Missing values" on the Data page) to "zero" or "interpolate"'
        for market, n_gaps in compress(zip(draft.markets, gaps.sum(axis=1), strict=True), ~kept)
    }


def _metrics_with_enough(
    draft: Draft,
    whole: Mapping[str, FloatArray],
    fills: Mapping[str, IntArray],
    is_chosen: bool,
    notes: list[str],
) -> dict[str, FloatArray]:
    """`whole`, without each metric's markets that had too many gaps in it."""
    values = {}
    lacking: dict[str, list[str]] = defaultdict(list)
    for name, fill in fills.items():
        is_sparse = fill == Fill.TOO_SPARSE
        lost = {name: total(draft.values[name][is_sparse])}
        draft.ledger.remove("left_out", _TOO_SPARSE, lost, is_chosen=is_chosen)
        if not is_sparse.all():
            values[name] = whole[name]
            values[name][is_sparse] = np.nan
        if is_sparse.any():
            markets = listing(compress(draft.markets, is_sparse), most=MOST_MARKETS_NAMED)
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
                metrics[draft.named(own)].append(quoted(name))
        notes += [f"Gaps in {listing(names)} were {done}: {at}." for at, names in metrics.items()]
