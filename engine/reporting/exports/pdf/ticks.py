"""Where an axis is marked, and with what words. A date is a number of days since 1970."""

import math

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from engine.types import Interval

Ticks = dict[float, str]

_DAY_STEPS = (1, 2, 7, 14)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000)
_DAYS_A_MONTH = 30.4


def number_ticks(limits: Interval, most: int, *, is_share: bool = False) -> Ticks:
    scale, sign, unit = (100, "+", "%") if is_share else (1, "", "")
    values, decimals = _round_values(limits.times(scale), most)
    pattern = f"z,.{decimals}f" if decimals < 8 and np.abs(values).max() < 1e13 else ".4g"
    return {
        value / scale: f"{value:{sign if value else ''}{pattern}}{unit}".replace("-", "−")
        for value in values
    }


def period_ticks(limits: Interval, most: int) -> Ticks:
    """For numbered periods, which may be years, and so have no thousands mark."""
    values, decimals = _round_values(limits, most, integer=True)
    return {value: f"{value:z.{decimals}f}" for value in values}


def date_ticks(limits: Interval, most: int) -> Ticks:
    days = np.arange(math.ceil(limits.lower), math.floor(limits.upper) + 1)
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    if step := next((step for step in _DAY_STEPS if len(days) <= step * most), None):
        chosen = np.arange(len(days)) % step == 0
        labels = [f"{date.day} {date:%b %Y}" for date in dates[chosen]]
    else:
        step = next(step for step in _MONTH_STEPS if len(days) <= step * most * _DAYS_A_MONTH)
        chosen = (dates.day == 1) & ((dates.year * 12 + dates.month - 1) % step == 0)
        labels = list(dates[chosen].strftime("%b %Y" if step < 12 else "%Y"))
    return dict(zip(days[chosen].tolist(), labels, strict=True))


def _round_values(limits: Interval, most: int, *, integer: bool = False) -> tuple[list[float], int]:
    """Round values inside the limits, and the decimals that tell them apart."""
    values = np.asarray(
        MaxNLocator(most, steps=[1, 2, 5, 10], integer=integer).tick_values(*limits)
    )
    decimals = max(0, -math.floor(math.log10(values[1] - values[0]) + 1e-6))
    return [round(value, decimals) for value in values.tolist() if limits.holds(value)], decimals
