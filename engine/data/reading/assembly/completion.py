"""From values with gaps to a Panel without: what is filled, what is left out, and the notes."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from engine.data.gaps import Fill, fill_gaps, last_run, period_numbers
from engine.data.panel import Panel
from engine.data.reading.assembly.absences import (
    is_sparse_extract,
    zero_absent_rows,
    zero_stopped_rows,
)
from engine.data.reading.assembly.raw_panel import MOST_MARKETS_NAMED, RawPanel
from engine.data.reading.assembly.spacing import note_short_end, note_spacing, spans
from engine.data.reading.cells import quoted
from engine.data.reading.options import Question
from engine.data.reconciliation import Adjustment, total
from engine.data.totals import find_totals
from engine.data.totals.sums import sum_of_rest
from engine.data.zeros import comes_near_zero
from engine.phrases import counted, listing
from engine.types import BoolArray, FloatArray, GapPolicy, IntArray

TOO_SPARSE, _INTERPOLATED, _THIN = GAP_CAUSES = (
    "markets with too many gaps",
    "interpolated gaps",
    "periods that few markets have",
)
"""The adjustments that another way of reading gaps would undo."""
FOR_GAPS = "of gaps"
"""How the reason starts for which a market with too many gaps is left out."""

_MOST_DROPPED_NAMED = 60
_FILL_WORDS = {Fill.ZERO: "read as zero", Fill.INTERPOLATED: "interpolated"}


def complete(raw: RawPanel, policy: GapPolicy, notes: list[str]) -> Panel:
    raw = _without_total(_without_empty(raw, notes), notes)
    stopped = np.zeros(raw.n_rows.shape, dtype=bool)
    if policy == "auto":
        raw, stopped = _with_absences_read(raw, notes)
    missing = {name: np.isnan(values) for name, values in raw.values.items()}
    whole = {name: own.copy() if missing[name].any() else own for name, own in raw.values.items()}
    fills = {
        name: fill_gaps(values, raw.periods, name, policy, name in raw.rates)
        for name, values in whole.items()
    }
    amounts, is_chosen = raw.amounts, policy != "auto"
    kept, reasons = _markets_with_enough(raw, fills, missing, notes)
    raw = raw.without_markets(reasons, "left_out", TOO_SPARSE, is_chosen=is_chosen)
    fills = {name: fill[kept] for name, fill in fills.items()}
    if not kept.all():
        whole = {name: own[kept] for name, own in whole.items()}
    values = _metrics_with_enough(raw, whole, fills, is_chosen, notes)
    filled = {name: missing[name][kept] & ~np.isnan(values[name]) for name in values}
    _note_fills(raw, fills, filled, values, notes)
    for name, gaps in filled.items():
        made_up = total(values[name][gaps])
        raw.ledger.book(name, Adjustment("filled", _INTERPOLATED, made_up, is_chosen))
        if name in amounts:
            gaps |= stopped[kept] & (values[name] == 0)
    note_spacing(raw.periods, notes)
    raw = replace(raw, values=values)
    if raw.main not in raw.rates:
        note_short_end(values[raw.main], raw.periods, raw.main, notes)
    doubted = {
        name: own & ~np.isnan(values[name])
        for name, own in raw.doubted.items()
        if name in amounts and name in values
    }
    panel = Panel(
        raw.markets,
        raw.periods,
        values,
        tuple(dict.fromkeys(notes)),
        {name: gaps for name, gaps in filled.items() if gaps.any()},
        policy,
        raw.rates & set(values),
        raw.labels,
        {market: raw.places[market] for market in raw.markets if market in raw.places},
        tuple(market for market in raw.regions if market in raw.markets),
        raw.left_out,
        {name: own for name, own in raw.ledger.accounts.items() if name in amounts},
        {name: own for name, own in doubted.items() if own.any()},
    )
    return _with_note_on_totals(panel, raw.main)


def _with_absences_read(raw: RawPanel, notes: list[str]) -> tuple[RawPanel, BoolArray]:
    """With zeros for the rows that mean zero, and where those rest only on a market's stopping."""
    is_sparse = raw.has_orders or is_sparse_extract(raw)
    if not raw.has_orders:
        raw = _without_thin_periods(raw, notes, only_lone=is_sparse)
        # A stray period makes every market look as if it lacked a row.
        is_sparse = is_sparse and is_sparse_extract(raw)
    if is_sparse:
        raw = zero_absent_rows(raw, notes)
    return raw, zero_stopped_rows(raw, notes)


def _without_empty(raw: RawPanel, notes: list[str]) -> RawPanel:
    empty = [name for name, values in raw.values.items() if np.isnan(values).all()]
    if empty:
        notes.append(f"Metrics without any value were left out: {listing(map(quoted, empty))}.")
    raw = replace(raw, values={n: v for n, v in raw.values.items() if n not in empty})
    is_known = [~np.isnan(raw.values[name]).all(axis=0) for name in raw.measured]
    has_value = np.any(is_known, axis=0)
    inner = np.flatnonzero(has_value)
    is_outer = ~has_value
    # Those in between are noted with the other holes in the calendar.
    is_outer[inner[0] : inner[-1]] = False
    if is_outer.any():
        notes.append(f"Periods without any value were left out: {spans(raw.periods, is_outer)}.")
    return raw.without_periods(~has_value, "periods without an outcome")


def _without_total(raw: RawPanel, notes: list[str]) -> RawPanel:
    found = None if raw.main in raw.rates else sum_of_rest(raw.values[raw.main])
    # Among three markets, made-up numbers can add up by chance.
    if not found or not found[1] or len(raw.markets) == 3:
        return raw
    name = raw.markets[found[0]]
    notes.append(f"{quoted(name)} is the sum of all other markets, and was left out as a total.")
    return raw.without_markets({name: "it is the sum of all other markets"}, "repeated", "totals")


def _with_note_on_totals(panel: Panel, main: str) -> Panel:
    if not (totals := find_totals(panel, [main], (), len(panel.periods))):
        return panel
    note = (
        f"Kept out of the controls for holding other markets: {listing(totals, most=12)}. "
        + " ".join(list(totals.values())[:2])
    )
    return replace(panel, notes=(*panel.notes, note))


def _without_thin_periods(raw: RawPanel, notes: list[str], *, only_lone: bool) -> RawPanel:
    """A mistyped date, or one market's longer history, would be a gap in all the other markets.

    With `only_lone`, a period goes only if a single market has it, beyond either end of the rest.
    """
    values = raw.values[raw.main]
    is_known = ~np.isnan(values)
    has_row = np.any([~np.isnan(raw.values[name]) for name in raw.measured], axis=0)
    if has_row.all() or len(raw.periods) < 4:
        return raw
    judged = range(0, len(values), 1 + len(values) // 500)
    steady = [
        m for m in judged if is_known[m].sum() > 3 and not comes_near_zero(values[m, is_known[m]])
    ]
    if only_lone:
        steady = [m for m in steady if _is_unbroken(has_row[m])]
    if len(steady) < 3 or (is_full := has_row[steady].mean(axis=0) > 1 / 3).sum() < 3:
        return raw
    times = period_numbers(raw.periods)
    full = times[is_full]
    after = np.clip(np.searchsorted(full, times), 1, len(full) - 1)
    is_off_beat = full[after] - full[after - 1] < 1.5 * np.median(np.diff(full))
    is_thin = ~is_full & ((times < full[0]) | (times > full[-1]) | is_off_beat)
    if only_lone:
        is_lone = has_row.sum(axis=0) == 1
        is_thin &= np.logical_and.accumulate(is_lone) | last_run(is_lone[None])[0]
    if is_thin.any():
        notes.append(f"Periods that few markets have were left out: {spans(raw.periods, is_thin)}.")
    return raw.without_periods(is_thin, _THIN)


def _is_unbroken(has_row: BoolArray) -> bool:
    return bool(has_row.sum() > max(8, 0.9 * np.ptp(np.flatnonzero(has_row))))


def _markets_with_enough(
    raw: RawPanel, fills: Mapping[str, IntArray], missing: Mapping[str, BoolArray], notes: list[str]
) -> tuple[BoolArray, dict[str, str]]:
    """Which markets stay, and why each of the others cannot."""
    measured = raw.measured
    kept = np.any([fills[name] != Fill.TOO_SPARSE for name in measured], axis=0)
    gaps = np.any([missing[name] for name in measured], axis=0) & ~kept[:, None]
    if not kept.any():
        raise Question(
            f"Every market lacks too many periods: {raw.named(gaps, 3)}. If the market and date "
            "columns are right, say what a missing value means.",
            "gaps",
            {
                "Nothing was sold: read it as zero": "zero",
                "It is unknown: interpolate": "interpolate",
            },
        )
    if not kept.all():
        notes.append(
            f"Left out for missing periods, {counted(int((~kept).sum()), 'market')}: "
            f"{raw.named(gaps, _MOST_DROPPED_NAMED)}."
        )
    return kept, {
        market: f"{FOR_GAPS}: it is missing {n_gaps:,} of the {len(raw.periods):,} periods. "
        'To keep it, have missing values read as "zero" or "interpolate" them (on the Data page, '
        "or with --gaps)"
        for market, n_gaps in compress(zip(raw.markets, gaps.sum(axis=1), strict=True), ~kept)
    }


def _metrics_with_enough(
    raw: RawPanel,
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
        lost = {name: total(raw.values[name][is_sparse])}
        raw.ledger.remove("left_out", TOO_SPARSE, lost, is_chosen=is_chosen)
        if not is_sparse.all():
            values[name] = whole[name]
            values[name][is_sparse] = np.nan
        if is_sparse.any():
            markets = listing(compress(raw.markets, is_sparse), most=MOST_MARKETS_NAMED)
            lacking["all markets" if is_sparse.all() else markets].append(quoted(name))
    notes += [
        f"Too many gaps, so left out: {listing(names)} in {at}." for at, names in lacking.items()
    ]
    return values


def _note_fills(
    raw: RawPanel,
    fills: Mapping[str, IntArray],
    filled: Mapping[str, BoolArray],
    values: Mapping[str, FloatArray],
    notes: list[str],
) -> None:
    for fill, done in _FILL_WORDS.items():
        metrics: dict[str, list[str]] = defaultdict(list)
        for name, gaps in filled.items():
            is_noted = np.isin(fills[name], list(_FILL_WORDS))[:, None]
            if (own := gaps & is_noted & ((values[name] == 0) == (fill == Fill.ZERO))).any():
                metrics[raw.named(own)].append(quoted(name))
        notes += [f"Gaps in {listing(names)} were {done}: {at}." for at, names in metrics.items()]
