"""Filling the values that a file lacks."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.vocabulary import SPEND, is_attribute, words
from engine.data.zeros import comes_near_zero, unlikely_zeros
from engine.types import BoolArray, FloatArray, GapPolicy, IntArray

_MOST_MISSING_SHARE = 0.2
_SHORT_GAP = (3, 7)


class Fill(IntEnum):
    """What was done about one market's gaps in one metric."""

    NOTHING = 0
    ZERO = 1
    INTERPOLATED = 2
    CARRIED = 3
    TOO_SPARSE = 4


def values_as_of(panel: Panel, metric: str, n_history: int) -> FloatArray:
    """The metric's (markets, periods), its first `n_history` periods filled from those alone.

    A market with no value of its own in those periods has nothing to fill from, and is all NaN.
    """
    values, filled = panel.values[metric], panel.filled.get(metric)
    if filled is None or not filled[:, :n_history].any():
        return values
    gaps = (filled & ~_stops(panel, metric))[:, :n_history]
    if panel.gaps == "interpolate":
        # Only a gap that reaches the end of the history has leant on what came after.
        gaps = last_run(gaps)
    history = np.where(gaps, np.nan, values[:, :n_history])
    periods, zeros = panel.periods[:n_history], values[:, :n_history] == 0
    fill_gaps(history, periods, metric, panel.gaps, metric in panel.rates, read_as_zero=zeros)
    redone = np.concatenate([history, values[:, n_history:]], axis=1)
    redone[np.isnan(redone).any(axis=1)] = np.nan
    return redone


def stopped_markets(panel: Panel, metrics: Iterable[str], *, by: int = -1) -> BoolArray:
    """The markets whose rows have stopped `by` a period: gone dark, or with a broken feed."""
    stopped = np.zeros(len(panel.markets), dtype=bool)
    for metric in {*panel.filled, *panel.partly_filled}.intersection(metrics):
        stopped |= _stops(panel, metric)[:, by]
    return stopped


def _stops(panel: Panel, metric: str) -> BoolArray:
    """The (markets, periods) that are zero only because a steady market's rows stopped for good."""
    values = panel.values[metric]
    is_zero = panel.fills(metric) & (panel.gaps != "zero") & (not words(metric) & SPEND)
    stopped = last_run(is_zero & (values == 0))
    for market in np.flatnonzero(stopped[:, -1]):
        before = values[market, ~stopped[market]]
        stopped[market] &= len(before) > 0 and not comes_near_zero(before)
    return stopped


def last_run(flags: BoolArray) -> BoolArray:
    """In each row, the flags that reach its end without a break."""
    return np.logical_and.accumulate(flags[:, ::-1], axis=1)[:, ::-1]


def fill_gaps(
    values: FloatArray,
    periods: pd.Index,
    metric: str,
    policy: GapPolicy,
    is_rate: bool,
    *,
    read_as_zero: BoolArray | None = None,
) -> IntArray:
    """Fill the NaNs of (markets, periods) in place, and give each market's `Fill`.

    A market that is too sparse is still filled as far as it can be: the caller leaves it out.
    `read_as_zero` marks the gaps that an earlier reading has already accepted as zeros.
    """
    missing = np.isnan(values)
    fills = np.zeros(len(values), dtype=np.int64)
    times = period_numbers(periods)
    is_spend = bool(words(metric) & SPEND) and not is_rate
    is_steady = policy == "auto" and describes(metric, values)
    for market in np.flatnonzero(missing.any(axis=1)):
        row, gaps = values[market], missing[market]
        known = np.flatnonzero(~gaps)
        fill = _choose(row[known], known, len(row), policy, can_be_zero=not (is_rate or is_steady))
        if policy == "auto" and fill == Fill.ZERO and not is_spend:
            unlikely = unlikely_zeros(row, periods)
            if read_as_zero is not None:
                unlikely &= ~read_as_zero[market]
            if unlikely.any():
                row[gaps & ~unlikely] = 0
                gaps, known = unlikely, np.flatnonzero(~unlikely)
                fill = _choose(row[known], known, len(row), policy, can_be_zero=False)
        if policy == "auto" and fill == Fill.TOO_SPARSE and is_spend:
            # Spend is left blank wherever no campaign ran.
            fill = Fill.ZERO
        if fill == Fill.ZERO:
            row[gaps] = 0
        elif len(known) and is_steady:
            before = np.searchsorted(known, np.flatnonzero(gaps)) - 1
            row[gaps], fill = row[known[np.maximum(before, 0)]], Fill.CARRIED
        elif len(known):
            row[gaps] = np.interp(times[gaps], times[known], row[known])
        fills[market] = fill
    return fills


def describes(metric: str, values: FloatArray) -> bool:
    """Whether a metric is a flag or a population: named like one, and seldom changing."""
    if not is_attribute(metric):
        return False
    steps = np.abs(np.diff(values, axis=1))
    return bool(np.sum(steps > 0) <= max(0.2 * np.sum(steps >= 0), len(values)))


def period_numbers(periods: pd.Index) -> FloatArray:
    """The periods on a number line: dates as days."""
    if isinstance(periods, pd.DatetimeIndex):
        return periods.to_numpy(dtype="datetime64[D]").astype(np.float64)
    return periods.to_numpy(dtype=np.float64)


def _choose(
    observed: FloatArray, known: IntArray, n_periods: int, policy: GapPolicy, *, can_be_zero: bool
) -> Fill:
    if policy == "zero":
        return Fill.ZERO
    if policy == "drop" or not len(known):
        return Fill.TOO_SPARSE
    if policy == "interpolate":
        return Fill.INTERPOLATED
    if can_be_zero and comes_near_zero(observed):
        return Fill.ZERO
    longest = np.diff(known, prepend=-1, append=n_periods).max() - 1
    is_short = longest <= min(max(n_periods // 10, _SHORT_GAP[0]), _SHORT_GAP[1])
    are_few = n_periods - len(known) <= max(1, _MOST_MISSING_SHARE * n_periods)
    return Fill.INTERPOLATED if is_short and are_few else Fill.TOO_SPARSE
