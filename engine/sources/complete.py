"""Which of a source's periods are complete. Nobody looks at its rows before they are used."""

import datetime
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.periods import period_text, period_unit
from engine.data.reconciliation import Adjustment, total
from engine.errors import InputError
from engine.study.calendar import periods_after

_DAY = pd.Timedelta(days=1)
# A warehouse may load a day in the course of the next.
_LOADING = 2 * _DAY
# The last period is compared with this many before it, or with as many of the same weekday.
_LIKE_PERIODS = 4
_LEAST_SHARE = 0.8
_RECENT = 28


def complete_part(panel: Panel, today: datetime.date) -> Panel:
    """Without the periods that have not ended before `today`."""
    if not isinstance(panel.periods, pd.DatetimeIndex):
        return panel
    is_over = _ends(panel.periods, period_unit(panel.periods)) <= pd.Timestamp(today)
    return first_periods(panel, int(is_over.sum()))


def first_periods(panel: Panel, count: int) -> Panel:
    """The periods after these are left out as not complete, and the panel says so."""
    if count == len(panel.periods):
        return panel
    first = period_text(panel.periods[count])
    if not count:
        raise InputError(f"The data begins on {first}, and has no complete period yet.")
    what = "periods that are not complete"
    return replace(
        panel,
        periods=panel.periods[:count],
        values={name: values[:, :count] for name, values in panel.values.items()},
        filled={name: gaps[:, :count] for name, gaps in panel.filled.items()},
        partly_filled={name: gaps[:, :count] for name, gaps in panel.partly_filled.items()},
        notes=(*panel.notes, f"The data from {first} on is not complete yet, and was left out."),
        reconciliation={
            name: own.plus(
                Adjustment("left_out", what, -total(panel.values[name][:, count:]), True)
            )
            for name, own in panel.reconciliation.items()
            if name in panel.values
        },
    )


def ends_half_loaded(panel: Panel, metrics: Collection[str], tested: Collection[str]) -> bool:
    """Whether the last period lacks markets that are always there, or is unusually small.

    The `tested` markets have no say, or the campaign's own effect could hold its data back.
    """
    step, others = (
        7 if period_unit(panel.periods) == "day" else 1,
        ~np.isin(panel.markets, [*tested]),
    )
    for metric in metrics:
        last, *like = np.nansum(panel.values[metric][others], axis=0)[::-step][: _LIKE_PERIODS + 1]
        if like and min(like) > 0 and last < _LEAST_SHARE * min(like):
            return True
    return bool({*gone_missing(panel, metrics, since=len(panel.periods) - 1)} - {*tested})


def gone_missing(panel: Panel, metrics: Collection[str], since: int) -> list[str]:
    """The markets that lack the last period, and lacked none of those just before `since`."""
    is_gone = np.zeros(len(panel.markets), dtype=bool)
    for metric in metrics:
        fills = panel.fills(metric)
        is_gone |= fills[:, -1] & ~fills[:, :since][:, -_RECENT:].any(axis=1)
    return [panel.markets[row] for row in np.flatnonzero(is_gone)]


def is_behind(periods: pd.Index, today: datetime.date) -> bool:
    """Whether the period after the last should long have arrived."""
    if not isinstance(periods, pd.DatetimeIndex):
        return False
    with_next = pd.DatetimeIndex(periods.append(periods_after(periods, 1)))
    return _ends(with_next, period_unit(periods))[-1] + _LOADING <= pd.Timestamp(today)


def _ends(periods: pd.DatetimeIndex, unit: str) -> pd.Index:
    """The day after each period. A week is taken to be named by its first day."""
    if unit == "day" or len(periods) < 2 or periods.is_month_end.all():
        return periods + _DAY
    return periods[1:].append(periods_after(periods, 1))
