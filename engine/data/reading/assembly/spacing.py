"""Notes on the calendar: holes, uneven steps, and a last period that is not yet over."""

import numpy as np
import pandas as pd

from engine.data.gaps import period_numbers
from engine.data.periods import period_text, period_unit
from engine.data.reading.cells import quoted
from engine.phrases import listing
from engine.types import BoolArray, FloatArray

_SHORT_SHARE = 0.7


def spans(periods: pd.Index, which: BoolArray, most: int = 3) -> str:
    """Some periods in words, with neighbours joined: "2025-02-01 to 2025-02-03"."""
    edges = np.flatnonzero(np.diff(which, prepend=False, append=False)).reshape(-1, 2)
    shown = [_span(periods[start], periods[stop - 1]) for start, stop in edges[:most]]
    n_more = int(np.diff(edges[most:]).sum())
    return listing([*shown, f"{n_more:,} more"] if n_more else shown)


def _span(first: object, last: object) -> str:
    return period_text(first) if first == last else f"{period_text(first)} to {period_text(last)}"


def note_spacing(periods: pd.Index, notes: list[str]) -> None:
    if len(periods) < 3:
        return
    steps = np.diff(period_numbers(periods))
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    if len(holes := np.flatnonzero(steps > 1.5 * usual)):
        shown = [_hole(periods, at, usual) for at in holes[:4]]
        more = [f"{len(holes) - 4:,} more stretches"] if len(holes) > 4 else []
        notes.append(f"Missing for all markets, and not filled in: {listing(shown + more)}.")
    if len(early := np.flatnonzero(steps < 0.6 * usual)):
        named = listing(map(period_text, periods[early + 1]), most=4)
        notes.append(f"Periods are unevenly spaced, with a short step to {named}.")


def _hole(periods: pd.Index, at: int, usual: float) -> str:
    before, after = periods[at], periods[at + 1]
    if not isinstance(periods, pd.DatetimeIndex):
        return _span(before + usual, max(before + usual, after - usual))
    step = pd.DateOffset(months=round(usual / 30.4)) if usual > 27 else pd.Timedelta(days=usual)
    return _span(before + step, max(before + step, after - step))


def note_short_end(values: FloatArray, periods: pd.Index, metric: str, notes: list[str]) -> None:
    """Flag a last period that lies far below all recent ones, in most markets and in total."""
    is_daily = period_unit(periods) == "day" and len(periods) > 14
    # A quiet Sunday is compared with other Sundays.
    recent = values[:, -8::-7][:, :4] if is_daily else values[:, -9:-1]
    if len(periods) < 6:
        return
    totals, last = np.nansum(recent, axis=0), np.nansum(values[:, -1])
    is_widespread = np.mean(values[:, -1] < np.median(recent, axis=1)) > 0.6
    if totals.min() > 0 and last < _SHORT_SHARE * totals.min() and is_widespread:
        notes.append(
            f"The last period, {period_text(periods[-1])}, looks incomplete: {quoted(metric)} is "
            f"{last / np.median(totals):.0%} of the usual. If so, end the test before it."
        )
