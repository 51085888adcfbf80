"""Whether a market's own level makes a zero believable where the file has no value."""

import numpy as np
import pandas as pd

from engine.types import BoolArray, FloatArray

_FEWEST_VALUES, _NEIGHBOURS = 5, 8
_MOVE_PER_DEVIATION = 1.13
"""The mean distance between two normal draws, in standard deviations."""


def comes_near_zero(observed: FloatArray) -> bool:
    """Whether an ordinary move from one period to the next could take a low value to zero.

    The low value is the 5th percentile, so that one outage does not make a large market small.
    """
    sizes = np.sort(np.abs(observed))
    low, typical = sizes[len(sizes) // 20], sizes[len(sizes) // 2]
    moves = np.sort(np.abs(np.diff(observed)))
    move = moves[len(moves) // 2] if len(moves) else 0.0
    is_small_count = low <= 2 and bool((sizes == np.round(sizes)).all())
    return bool(low <= max(min(move, typical / 2), typical / 20)) or is_small_count


def is_steady(observed: FloatArray) -> bool:
    """Whether the values are too even for a market that sells nothing at times.

    With n sales a period, the level is at most √n standard deviations above zero, and a period
    has no sale with chance exp(−n). From 3 deviations up, that is one in 8,000. A few values can
    be even by chance, so they must show more.
    """
    if len(observed) < _FEWEST_VALUES or comes_near_zero(observed):
        return False
    deviation = np.abs(np.diff(observed)).mean() / _MOVE_PER_DEVIATION
    return bool(abs(observed.mean()) > (3 + 15 / len(observed)) * deviation)


def unlikely_zeros(row: FloatArray, periods: pd.Index) -> BoolArray:
    """The gaps of one market in which its level, at all times or around then, rules out a zero."""
    is_open = ~_closed_days(row, periods)
    is_gap = np.isnan(row) & is_open
    known = np.flatnonzero(~np.isnan(row) & is_open)
    if len(known) < 2 * _NEIGHBOURS or is_steady(row[known]):
        return is_gap & is_steady(row[known])
    # A market that started from nothing, or is seasonal, comes near zero only at other times.
    sizes, n_moves = np.abs(row[known]), 2 * _NEIGHBOURS - 1
    after = np.searchsorted(known, np.flatnonzero(is_gap))
    beside = np.minimum(sizes[np.maximum(after - 1, 0)], sizes[np.minimum(after, len(known) - 1)])
    moved = np.r_[0, np.abs(np.diff(row[known])).cumsum()]
    first = np.clip(after - _NEIGHBOURS, 0, len(known) - 1 - n_moves)
    move = (moved[first + n_moves] - moved[first]) / n_moves
    summed = np.r_[0, sizes.cumsum()]
    level = np.minimum(beside, (summed[first + n_moves + 1] - summed[first]) / (n_moves + 1))
    low = np.sort(sizes)[len(sizes) // 20]
    is_small_count = (beside < 10) & (beside == np.round(beside))
    is_gap[is_gap] = (level > 4 * move) & (level > 5 * low) & ~is_small_count
    return is_gap


def _closed_days(row: FloatArray, periods: pd.Index) -> BoolArray:
    """The days of the week on which a market seldom has anything, though it has on the others."""
    is_empty = np.nan_to_num(row) == 0
    if not isinstance(periods, pd.DatetimeIndex) or not 0.1 < is_empty.mean() < 0.5:
        return np.zeros(len(row), dtype=bool)
    weekdays = periods.to_numpy(dtype="datetime64[D]").astype(np.int64) % 7
    n_days = np.bincount(weekdays)
    return ((np.bincount(weekdays, is_empty) >= 0.8 * n_days) & (n_days >= 3))[weekdays]
