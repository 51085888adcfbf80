"""Where the test's dates lie in earlier years."""

import numpy as np
import pandas as pd

from engine.data.periods import period_unit
from engine.types import IntArray

_MOST_YEARS = 3
_DAYS_IN_YEAR = 365.25
# How many days a period may lie from the date that is looked for.
_TOLERANCE = {"day": 0, "week": 3, "month": 10, "quarter": 30}


def earlier_years(periods: pd.Index, n_pre: int) -> list[IntArray]:
    """For each year, each test period's position in the pre-period, or −1.

    Days and weeks go back by whole weeks, so that weekdays match. A year counts if the history
    holds half of its dates.
    """
    unit, history, during = period_unit(periods), periods[:n_pre], periods[n_pre:]
    found = []
    for back in range(1, _MOST_YEARS + 1) if unit in _TOLERANCE else ():
        lag: float | pd.Timedelta = back
        tolerance: float | pd.Timedelta = 0.1
        if isinstance(periods, pd.DatetimeIndex):
            days = back * _DAYS_IN_YEAR
            lag = pd.Timedelta(days=7 * round(days / 7) if unit in ("day", "week") else round(days))
            tolerance = pd.Timedelta(days=_TOLERANCE[unit])
        if not len(history) or not len(during) or during[-1] - lag + tolerance < history[0]:
            break
        positions = history.get_indexer(during - lag, "nearest", tolerance=tolerance)
        if np.mean(positions >= 0) >= 0.5:
            found.append(positions)
    return found
