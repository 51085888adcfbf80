"""The past windows in which a design is tried. Each learns from the periods before it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from engine.data.periods import period_unit
from engine.errors import InputError
from engine.phrases import counted
from engine.planning.season import Year
from engine.study.study import MIN_HISTORY

# A fifth window made plans no truer on the public panels.
_N_WINDOWS, _N_SEASONS = 4, 2
_USUAL_DURATIONS = {"day": (14, 21, 28), "week": (4, 6, 8)}
_AMPLE_PERIODS, _AMPLE_TESTS = 200, 10
_LEAST_HISTORY = 2 * MIN_HISTORY


def window_starts(n_periods: int, duration: int) -> list[int]:
    """The first test period of each window. The last window ends the history."""
    last = n_periods - duration
    first = min(last, max(_LEAST_HISTORY, n_periods // 3, last - _AMPLE_TESTS * duration))
    return sorted(set(np.linspace(first, last, _N_WINDOWS).round().astype(int).tolist()))


def season_starts(years: Iterable[Year], n_periods: int) -> list[int]:
    """The first period of the test's own weeks in earlier years, where enough came before them."""
    starts = [(int(year.dates[year.dates >= 0][0]), len(year.dates)) for year in years]
    return [
        start
        for start, duration in starts
        if max(_LEAST_HISTORY, 2 * duration) <= start <= n_periods - duration
    ][:_N_SEASONS]


def usual_durations(periods: pd.Index) -> list[int]:
    longest = max(1, longest_test(len(periods)))
    usual = _USUAL_DURATIONS.get(period_unit(periods), (2, 3, 4))
    # The history may end early, and a test near its limit gets only a rough estimate of its power.
    return [n for n in usual if n <= longest * 2 / 3] or [max(1, longest // 2)]


def recent_history(start: int, duration: int) -> slice:
    """The periods that matter to a window. Older ones would cost time and change little."""
    return slice(max(0, start - max(_AMPLE_PERIODS, _AMPLE_TESTS * duration)), start)


def longest_test(n_periods: int) -> int:
    """A test is tried after a history at least as long as itself."""
    return min(n_periods // 2, n_periods - _LEAST_HISTORY)


def require_room(periods: pd.Index, duration: int) -> None:
    if duration <= (longest := longest_test(len(periods))):
        return
    unit, needed = period_unit(periods), duration + max(duration, _LEAST_HISTORY)
    shorter = f", or plan for at most {counted(longest, unit)}" if longest > 0 else ""
    raise InputError(
        f"Planning a test of {counted(duration, unit)} takes {needed:,} of history, and there "
        f"are {len(periods):,}. Add earlier data{shorter}."
    )
