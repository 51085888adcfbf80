"""Naming a panel's periods, and finding the one that a user means."""

import datetime
import re

import numpy as np
import pandas as pd

from engine.errors import InputError

_DATED_UNITS = ((1, "day"), (7, "week"), (30.5, "month"), (91.5, "quarter"), (365, "year"))
_CALENDAR_YEARS = (1800, 2200)


def period_value(period: object) -> str | int | float:
    """A period as a spec holds it: an ISO date, or a plain number."""
    if isinstance(period, datetime.date):
        return period.strftime("%Y-%m-%d")
    number = float(str(period))
    return int(number) if number.is_integer() else number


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
    text = period_text(given) if isinstance(given, datetime.date) else str(given).strip()
    try:
        if not isinstance(periods, pd.DatetimeIndex):
            if np.isfinite(number := float(text)):
                return number
        # Only year-first spellings: 01/04/2021 has two readings.
        elif match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ].*)?", text):
            return pd.Timestamp(datetime.date(*map(int, match.groups())))
    except ValueError:
        pass
    example = period_text(periods[len(periods) // 2])
    raise InputError(f'The {role} "{given}" is not a period of this data. Write it like {example}.')


def locate_period(given: object, periods: pd.Index, role: str, *, before: bool = False) -> int:
    """The position of the first period from `given` on, or of the last one up to it."""
    value = parse_period(given, periods, role)
    if not periods[0] <= value <= periods[-1]:
        raise InputError(
            f"The {role} {period_text(value)} is outside the data, which runs from "
            f"{period_text(periods[0])} to {period_text(periods[-1])}. Choose one in that range."
        )
    return int(np.sum(periods <= value)) - 1 if before else int(np.sum(periods < value))
