"""Naming a panel's periods, and finding the one that a user means."""

import datetime
import re

import numpy as np
import pandas as pd

from engine.errors import InputError

_DATED_UNITS = ((1, "day"), (7, "week"), (30.5, "month"), (91.5, "quarter"), (365, "year"))
_CALENDAR_YEARS = (1800, 2200)
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


def period_value(period: object) -> str | int | float:
    """A period as a spec holds it: an ISO date, or a plain number."""
    if isinstance(period, datetime.date):
        return period.strftime("%Y-%m-%d")
    number = float(str(period))
    return int(number) if number.is_integer() else number


def period_values(periods: pd.Index) -> list[str | int | float]:
    is_dated = isinstance(periods, pd.DatetimeIndex)
    return list(periods.strftime("%Y-%m-%d") if is_dated else map(period_value, periods))


def period_text(period: object) -> str:
    return str(period_value(period))


def period_unit(periods: pd.Index) -> str:
    """What one period is called: day, week, month, quarter, year or just period."""
    if len(periods) < 2:
        return "period"
    if isinstance(periods, pd.DatetimeIndex):
        days = np.median(np.diff(periods.to_numpy()) / np.timedelta64(1, "D"))
        return next((unit for span, unit in _DATED_UNITS if abs(days / span - 1) < 0.1), "period")
    if _CALENDAR_YEARS[0] <= periods[0] and periods[-1] <= _CALENDAR_YEARS[1]:
        step = float(np.median(np.diff(periods.to_numpy())))
        return {1.0: "year", 0.25: "quarter"}.get(step, "period")
    return "period"


def parse_period(given: object, periods: pd.Index, role: str) -> pd.Timestamp | float:
    """Read what the user gave for `role` as a value that compares with `periods`."""
    text = str(given).strip()
    try:
        if not isinstance(periods, pd.DatetimeIndex):
            if np.isfinite(number := float(text)):
                return number
        # Only year-first spellings: 01/04/2021 has two readings.
        elif match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([T /].*)?", text):
            if role == "start" and re.match(
                r"(?i)[T ](?!12(?::00)* ?am)[0:.]*[1-9]", match[4] or ""
            ):
                raise _timed_start(text, datetime.date(*map(int, match.groups()[:3])))
            return pd.Timestamp(datetime.date(*map(int, match.groups()[:3])))
        elif re.fullmatch(r"\d{8}", text):
            return pd.Timestamp(datetime.date.fromisoformat(text))
        elif len(within := _within(text.upper(), periods)) == 1:
            return pd.Timestamp(within[0])
    except InputError:
        raise
    except ValueError:
        pass
    example = period_text(periods[len(periods) // 2])
    raise InputError(f'The {role} "{given}" is not a period of this data. Write it like {example}.')


def _timed_start(text: str, day: datetime.date) -> InputError:
    """Counted whole, the first day would dilute the effect. In the history, it would hide some."""
    return InputError(
        f"The start {text} has a time of day, but the data is by whole days. Start on "
        f"{day + datetime.timedelta(days=1)} and leave out {day}, or start on {day} to count all "
        "of that day."
    )


def locate_period(given: object, periods: pd.Index, role: str, *, before: bool = False) -> int:
    """The position of the first period from `given` on, or of the last one up to it."""
    value = parse_period(given, periods, role)
    if not periods[0] <= value <= (_last_day(periods) if before else periods[-1]):
        raise InputError(
            f"The {role} {period_text(value)} is outside the data, which runs from "
            f"{period_text(periods[0])} to {period_text(periods[-1])}. Choose one in that range."
        )
    return int(np.sum(periods <= value)) - 1 if before else int(np.sum(periods < value))


def _within(text: str, periods: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The periods inside a span such as 2025-W05, 2025-06, 2025Q2 or 2025."""
    if week := re.fullmatch(r"(\d{4})-?W(\d\d?)", text):
        span = pd.Period(datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1), "W")
    elif re.fullmatch(r"\d{4}(?:-\d\d|-?Q[1-4])?", text):
        span = pd.Period(text)
    else:
        return periods[:0]
    return periods[(span.start_time <= periods) & (periods <= span.end_time)]


def _last_day(periods: pd.Index) -> pd.Timestamp | float:
    """Where the data ends: a week or a month goes on after the day that names it."""
    unit = period_unit(periods)
    if not isinstance(periods, pd.DatetimeIndex) or unit in ("day", "period"):
        return periods[-1]
    return periods[-1] + pd.DateOffset(
        months=_MONTHS_IN.get(unit, 0), days=7 * (unit == "week") - 1
    )
