"""What each single market would show on a usual day, to tell a strange value from a plain one.

That is its own recent level for the day of the week, moved as the typical control moved.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.zeros import comes_near_zero
from engine.models.scaling import has_level
from engine.study.study import Study
from engine.types import BoolArray, FloatArray

_RECENT_PERIODS, _TIMES_THE_TEST = 84, 2
_FEWEST_WEEKS = 3
_MEAN_TO_DEVIATION = 1.25
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Usual:
    """Tables are (markets, periods), for a study's markets, its recent history and its test."""

    values: FloatArray
    expected: FloatArray
    is_filled: BoolArray
    """Where the file had no value, apart from zeros in a market whose sales come near zero."""
    noise: FloatArray
    """(markets, 1): the standard deviation about the expected value, before the test."""
    periods: pd.Index
    n_pre: int

    @classmethod
    def of(cls, panel: Panel, study: Study) -> Self:
        n_pre = min(study.n_pre, max(_RECENT_PERIODS, _TIMES_THE_TEST * study.n_post))
        periods = study.periods[study.n_pre - n_pre :]
        values = study.series[:, study.n_pre - n_pre :]
        is_filled = _fills(panel, study, periods) | np.isnan(values)
        values = np.nan_to_num(values)
        for row in np.flatnonzero((is_filled & (values == 0)).any(axis=1)):
            if len(given := values[row, ~is_filled[row]]) and comes_near_zero(given):
                is_filled[row] &= values[row] != 0
        is_known = ~is_filled & (np.arange(len(periods)) < n_pre)

        expected = np.broadcast_to(_mean(values, is_known), values.shape)
        if has_level(study.test[: study.n_pre]):
            controls = slice(study.n_tested, None)
            common = _common_course(values[controls], expected[controls], is_filled[controls])
            by_day = study.unit == "day" and n_pre >= 7 * _FEWEST_WEEKS
            days = pd.DatetimeIndex(periods).day_of_week if by_day else np.zeros(len(periods))
            expected = np.zeros(values.shape)
            for day in np.unique(days):
                alike = is_known & (days == day)
                level = ratio(_mean(values, alike), _mean(common, alike))
                expected[:, days == day] = level * common[days == day]
        noise = _MEAN_TO_DEVIATION * _mean(np.abs(values - expected), is_known)
        return cls(values, expected, is_filled, noise + _TINY, periods, n_pre)

    def mended(self, study: Study, is_wrong: BoolArray) -> FloatArray:
        """The study's series with usual values in these places, at the lift seen elsewhere."""
        during, tested = np.arange(len(self.periods)) >= self.n_pre, slice(study.n_tested)
        is_sound = ~(is_wrong | self.is_filled) & during
        seen, due = ((each * is_sound).sum(axis=1) for each in (self.values, self.expected))
        levels = ratio(seen, due, otherwise=1)
        levels[tested][due[tested] <= 0] = ratio(seen[tested].sum(), due[tested].sum(), otherwise=1)
        usual = self.expected * np.where(during, levels[:, None], 1)
        series = study.series.copy()
        np.copyto(series[:, -len(self.periods) :], usual, where=is_wrong)
        return series


def ratio(above: FloatArray, below: FloatArray, *, otherwise: float = 0) -> FloatArray:
    """`otherwise` stands in where the denominator is not positive."""
    return np.where(below > 0, above / np.where(below > 0, below, 1), otherwise)


def _mean(values: FloatArray, where: BoolArray) -> FloatArray:
    return ratio((values * where).sum(axis=1, keepdims=True), where.sum(axis=1, keepdims=True))


def _common_course(values: FloatArray, levels: FloatArray, is_filled: BoolArray) -> FloatArray:
    """(periods,): the controls' mean over their own levels. A median would fail on small counts."""
    indexed, is_usable = ratio(values, levels, otherwise=1), ~is_filled & (levels > 0)
    low, high = np.quantile(indexed, [0.2, 0.8], axis=0)
    is_usable |= ~is_usable.any(axis=0)
    # Where most are zero, a lower cap would hide that the rest are not.
    return _mean(indexed.clip(low, np.maximum(high, 1)).T, is_usable.T)[:, 0]


def _fills(panel: Panel, study: Study, periods: pd.Index) -> BoolArray:
    cells = np.ix_(panel.find_markets(study.extract.markets), panel.periods.get_indexer(periods))
    return np.any([panel.fills(each)[cells] for each in study.extract.outcome.metrics], axis=0)
