"""When a test ran: its periods in the data, and those that are still to come."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.data.periods import locate_period, parse_period, period_text, period_unit
from engine.errors import InputError
from engine.phrases import counted
from engine.spec import Spec
from engine.study.extract import among, kept_periods
from engine.types import BoolArray

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
# How many periods past the data a test may be planned to end.
_FURTHEST = {"day": 1100, "week": 520, "month": 120, "quarter": 40, "year": 30, "period": 520}


class Window(NamedTuple):
    start: int
    """The position of the first test period."""
    kept: BoolArray
    """(periods,): those that the analysis uses."""
    n_remaining: int
    """The test periods that are planned but not yet seen, those of the cooldown included."""


def periods_after(periods: pd.Index, count: int) -> pd.Index:
    """The periods that would follow the data's last."""
    steps, last, unit = np.arange(1, count + 1), periods[-1], period_unit(periods)
    if not isinstance(periods, pd.DatetimeIndex):
        usual = np.median(np.diff(periods)) if len(periods) > 1 else 1
        return pd.Index(last + usual * steps)
    if unit in _MONTHS:
        offset = pd.offsets.MonthEnd if periods.is_month_end.all() else _months
        return pd.DatetimeIndex([last + offset(_MONTHS[unit] * int(step)) for step in steps])
    if unit == "day":
        # A shop that is shut on Sundays stays so.
        days = pd.date_range(last, periods=7 * count + 1)[1:]
        return days[days.day_of_week.isin(periods.day_of_week) | (len(periods) < 14)][:count]
    usual = (
        pd.Series(periods).diff().median().round("D") if len(periods) > 1 else pd.Timedelta(days=1)
    )
    return pd.DatetimeIndex(last + usual * steps)


def with_future(periods: pd.Index) -> pd.Index:
    """The data's periods, and as many after them as a test may be planned for."""
    return periods.append(periods_after(periods, _FURTHEST[period_unit(periods)]))


def window_of(periods: pd.Index, spec: Spec) -> Window:
    start, last = locate_period(spec.start, periods, "start"), len(periods) - 1
    end = last if spec.end is None else _end(periods, spec)
    calendar, planned_end = periods, end
    if spec.planned_end is not None:
        calendar = with_future(periods)
        planned_end = _planned_end(calendar, spec, last)
        if spec.end is not None and planned_end < end:
            raise InputError(
                f"The end ({spec.end}) lies after the planned end ({spec.planned_end}). If the "
                "test was extended, move the planned end too."
            )
    if min(end, planned_end) < start:
        given = spec.end if end < start else spec.planned_end
        raise InputError(
            f"The test ends ({given}) before it starts ({spec.start}). Choose a later end."
        )
    stop = planned_end + spec.cooldown + 1
    if stop > len(calendar):
        raise InputError(
            f"A cooldown of {counted(spec.cooldown, period_unit(periods))} after "
            f"{period_text(calendar[planned_end])} runs past the data, which ends on "
            f"{period_text(periods[-1])}. Shorten the cooldown, or give the test's own end."
        )
    seen = end + 1 if end < planned_end else min(stop, len(periods))
    kept = kept_periods(calendar, spec.history_start, spec.exclude_periods)
    if spec.pauses:
        is_on = ~among(spec.pauses, calendar, "pause")[start : planned_end + 1]
        # Each flight has its own cooldown.
        kept[start:stop] &= np.convolve(is_on, np.ones(spec.cooldown + 1)) > 0
    n_remaining = int(kept[seen:stop].sum())
    kept[seen:] = False
    return Window(start, kept[: len(periods)], n_remaining)


def flights_of(periods: pd.Index, spec: Spec) -> pd.Index:
    """The periods in which the campaign is on, those that the data lacks or awaits included."""
    calendar, is_during = _whole_test(periods, spec)
    return calendar[is_during & ~among(spec.pauses, calendar, "pause")]


def stray_pauses(periods: pd.Index, spec: Spec) -> list[object]:
    """Those before the start or after the end."""
    if not spec.pauses:
        return []
    calendar, is_during = _whole_test(periods, spec)
    return list(calendar[~is_during & among(spec.pauses, calendar, "pause")])


def _whole_test(periods: pd.Index, spec: Spec) -> tuple[pd.Index, BoolArray]:
    """A calendar without holes in the test, and which of its periods are the test's."""
    calendar = periods if spec.planned_end is None else with_future(periods)
    end = next(each for each in (spec.planned_end, spec.end, periods[-1]) if each is not None)
    first, last = parse_period(spec.start, calendar, "start"), parse_period(end, calendar, "end")
    calendar = calendar.union(_missing(periods, first))
    return calendar, (first <= calendar) & (calendar <= last)


def _missing(periods: pd.Index, first: object) -> pd.Index:
    """The periods that the data skips from `first` on. A day on which it mostly rests is none."""
    missing, steps = periods[:0], pd.Series(periods).diff()
    for after in np.flatnonzero((steps > 1.5 * steps.median()) & (periods >= first)):
        due = periods_after(periods[:after], round(steps[after] / steps.median()))
        missing = missing.append(due[due < periods[after] - steps.median() / 2])
    if isinstance(periods, pd.DatetimeIndex) and period_unit(periods) == "day":
        counts = np.bincount(periods.day_of_week, minlength=7)
        missing = missing[2 * counts[missing.day_of_week] > counts.max()]
    return missing


def _months(count: int) -> pd.DateOffset:
    return pd.DateOffset(months=count)


def _end(periods: pd.Index, spec: Spec) -> int:
    try:
        return locate_period(spec.end, periods, "end", before=True)
    except InputError as error:
        if parse_period(spec.end, periods, "end") < periods[-1]:
            raise
        raise InputError(
            f"{error} If the test is still running, give that date as its planned end."
        ) from None


def _planned_end(calendar: pd.Index, spec: Spec, last: int) -> int:
    if parse_period(spec.planned_end, calendar, "planned end") > calendar[-1]:
        raise InputError(
            f"The planned end {spec.planned_end} lies too far after the data, which ends on "
            f"{period_text(calendar[last])}. Choose one up to {period_text(calendar[-1])}."
        )
    return locate_period(spec.planned_end, calendar, "planned end", before=True)
