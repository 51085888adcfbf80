"""The past windows in which a design is tried. Each has all earlier periods as its history."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.data.periods import period_unit
from engine.errors import InputError
from engine.phrases import counted
from engine.study.study import MIN_HISTORY

_FEWEST, _MOST = 3, 5
_LEAST_HISTORY = 2 * MIN_HISTORY


class Windows(NamedTuple):
    """The first test period of each window, in three runs.

    A plan chooses on the middle run and takes its power from the late one. Its replay does the
    same one run earlier, and is then held to that power in the late one.
    """

    early: tuple[int, ...]
    middle: tuple[int, ...]
    late: tuple[int, ...]


def windows_of(n_periods: int, duration: int) -> Windows:
    last = n_periods - duration
    first = min(last, max(_LEAST_HISTORY, n_periods // 3))
    # Windows that mostly overlap say the same, so a short history gets fewer.
    per_run = int(np.clip(2 + (last - first) // (3 * duration), _FEWEST, _MOST))
    starts = np.linspace(first, last, 3 * per_run).round().astype(int).reshape(3, -1)
    return Windows(*(tuple(sorted(set(run))) for run in starts.tolist()))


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
