"""GeoLift's inference: conformal p-values, with jackknife+ by choice or where conformal fails."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from engine.inference.base import Band, Inference, PCurve, chance_from_interval, tail_level
from engine.inference.refitting.conformal import ConformalTest, band_of, p_at_zero
from engine.inference.refitting.jackknife import jackknife_plus
from engine.types import FloatArray, Interval

Flaw = Literal["empty", "unbounded", "misses the estimate"]


@dataclass(frozen=True, eq=False)
class ConformalOrJackknife(Inference):
    """In each method, a `period` of None stands for the whole test."""

    test: ConformalTest
    prefers_jackknife: bool

    def name(self) -> str:
        return "conformal" if self._usable(None) else "jackknife+"

    def p_value(self) -> float:
        return self.test.p_value

    def interval(self) -> Interval:
        return self._usable(None) or self.jackknife(None)

    def period_p_values(self) -> FloatArray:
        return np.array([p_at_zero(inversion) for inversion in self.test.periods])

    def prepare_period(self, period: int) -> None:
        self.test.period(period)

    def period_band(self) -> Band:
        periods = range(len(self.test.periods))
        intervals = [self._usable(period) or self.jackknife(period) for period in periods]
        return band_of(intervals, self.test.alternative)

    def p_curve(self, period: int | None) -> PCurve:
        return self.test.curve(period).visible_curve()

    def conformal(self, period: int | None) -> Interval | None:
        """None where no effect is accepted."""
        found = (self.test.whole if period is None else self.test.period(period)).interval
        if found is None or self.test.alternative == "two-sided":
            return found
        return band_of([found], self.test.alternative).at(0)

    def flaw(self, period: int | None) -> Flaw | None:
        """Why the conformal interval cannot stand beside the estimate, if it cannot."""
        if (found := self.conformal(period)) is None:
            return "empty"
        if np.isfinite(found).sum() < (2 if self.test.alternative == "two-sided" else 1):
            return "unbounded"
        gaps = self.test.model.gaps[self.test.model.n_pre :]
        estimate = gaps.mean() if period is None else gaps[period]
        return None if found.holds(estimate) else "misses the estimate"

    def conformal_band(self) -> Band:
        empty = Interval(np.nan, np.nan)
        intervals = [inversion.interval or empty for inversion in self.test.periods]
        return band_of(intervals, self.test.alternative)

    def jackknife(self, period: int | None) -> Interval:
        return self._jackknife.at(-1 if period is None else period)

    def jackknife_band(self) -> Band:
        return Band(self._jackknife.lower[:-1], self._jackknife.upper[:-1])

    @cached_property
    def _jackknife(self) -> Band:
        """For each test period, and last for their mean."""
        left_out, gaps = self.test.model.leave_one_out()
        with_mean = np.column_stack([gaps, gaps.mean(axis=1)])
        return jackknife_plus(left_out, with_mean, self.test.threshold, self.test.alternative)

    def _chance_above(self, effect: float) -> float:
        """From the interval, since the p-value may react to large gaps of either sign."""
        model, tail = self.test.model, tail_level(self.test.threshold, self.test.alternative)
        return chance_from_interval(effect, model.gaps[model.n_pre :].mean(), self.interval(), tail)

    def _usable(self, period: int | None) -> Interval | None:
        """The conformal interval, if it is wanted and has no flaw."""
        return None if self.prefers_jackknife or self.flaw(period) else self.conformal(period)
