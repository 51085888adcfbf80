"""What to expect on a test's own dates, from the same weeks of earlier years.

A market's forecast is its recent mean, times how the test's weeks compared with those recent weeks
in each earlier year. So growth since then is kept, and so is each market's own season.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.data.periods import period_unit
from engine.types import FloatArray, IntArray

_MOST_YEARS = 3
_RECENT = {"day": 56, "week": 8, "month": 3, "quarter": 2}
_LEAST_KNOWN = 0.5
_BLACK_FRIDAY_DAYS = 14


class Year(NamedTuple):
    """Positions in the history, and −1 for a period that it lacks."""

    dates: IntArray
    """(test periods,): the test's own, in this year."""
    recent: IntArray
    """The history's last periods, in this year."""


def earlier_years(periods: pd.Index, future: pd.Index) -> list[Year]:
    """Those in which the history holds most of the `future` periods, the latest first."""
    unit = period_unit(periods)
    if not isinstance(periods, pd.DatetimeIndex) or unit not in _RECENT:
        return []
    dates, recent, years = pd.DatetimeIndex(future), periods[-_RECENT[unit] :], []
    # A start that is years away is forecast as the next of its kind.
    ahead = (dates[0] - periods[-1]).days // 366
    for back in range(1, dates[0].year - periods[0].year + 2):
        found = _years_before(dates, back, periods)
        if np.mean(found >= 0) >= _LEAST_KNOWN:
            years.append(Year(found, _years_before(recent, back - ahead, periods)))
    # Without a year's own level, its growth since then would pass for a season.
    with_level = [year for year in years if np.mean(year.recent >= 0) >= _LEAST_KNOWN]
    return with_level[:_MOST_YEARS] or [
        Year(year.dates, np.arange(len(periods))[-len(recent) :]) for year in years[:1]
    ]


def forecast(values: FloatArray, years: list[Year], duration: int) -> FloatArray:
    """(markets, duration) from (markets, periods). Without `years`, the latest periods' mean."""
    indices = [_index(values, year) for year in years]
    if not (indices := [each for each in indices if each is not None]):
        return np.repeat(values[:, -duration:].mean(axis=1, keepdims=True), duration, axis=1)
    level = values[:, -len(years[0].recent) :].mean(axis=1, keepdims=True)
    return level * np.mean(indices, axis=0)


def _index(values: FloatArray, year: Year) -> FloatArray | None:
    """(markets, test periods): over the recent mean. None for a year that had none of it."""
    level = values[:, year.recent[year.recent >= 0]].mean(axis=1, keepdims=True)
    then = values[:, year.dates]
    then[:, year.dates < 0] = then[:, year.dates >= 0].mean(axis=1, keepdims=True)
    if not ((had := level[:, 0] > 0).any() and then[had].sum() > 0):
        return None
    # A market that has opened since then follows the others.
    overall = then[had].sum(axis=0) / level[had].sum()
    return np.where(had[:, None], then / np.where(had[:, None], level, 1), overall)


def _years_before(dates: pd.DatetimeIndex, count: int, periods: pd.DatetimeIndex) -> IntArray:
    if period_unit(periods) in ("day", "week"):
        # Whole weeks keep the weekdays, and so the holidays that follow them.
        shifts = np.full(len(dates), 7 * round(count * 365.25 / 7))
        for year in set(dates.year):
            # Every few years it comes a week later, and takes the year's largest sales with it.
            friday = _black_friday(year)
            is_near = np.abs((dates - friday).days) <= _BLACK_FRIDAY_DAYS
            shifts[is_near] = (friday - _black_friday(year - count)).days
        return periods.get_indexer(dates - pd.to_timedelta(shifts, unit="D"))
    months = [pd.Index(12 * each.year + each.month) for each in (periods, dates)]
    return months[0].get_indexer(months[1] - 12 * count)


def _black_friday(year: int) -> pd.Timestamp:
    return pd.date_range(f"{year}-11-23", periods=1, freq="W-FRI")[0]
