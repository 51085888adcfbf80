"""Conformal inference for a counterfactual.

Chernozhukov, Wüthrich and Zhu (2021), An Exact and Robust Conformal Inference Method for
Counterfactual and Synthetic Controls. To test "the effect is h", take h out of the tested periods,
refit on them and the history together, and ask what share of permutations of the gaps gives a
statistic at least as large.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from engine.cache import CACHE
from engine.inference.base import Band, Inference, PCurve, chance_from_interval, sided, tail_level
from engine.inference.inversion import Inversion, invert
from engine.kernels.permutations import draw_subsets, share_reaching
from engine.models.augmented import Augmented
from engine.models.scaling import root_mean_square
from engine.types import Alternative, FloatArray, IntArray, Interval

Permutations = Literal["iid", "block"]
Statistic = Literal["sum_abs", "abs_sum"]

_CURVE_POINTS = 121
_PERIOD_POINTS = 24
# The same gaps summed in another order must still count as a tie.
_TIE = 1e-10


@dataclass(frozen=True, eq=False)
class ConformalTest:
    model: Augmented
    alternative: Alternative
    threshold: float
    """The least p-value at which an effect is accepted."""
    permutations: Permutations = "block"
    statistic: Statistic = "abs_sum"
    draws: int = 10_000
    seed: int = 0
    _periods: dict[int, Inversion] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def whole(self) -> Inversion:
        return self.invert(None, _CURVE_POINTS)

    @cached_property
    def p_value(self) -> float:
        """Of no effect. It needs no inversion, which takes a hundred times as long."""
        return float(self.p_values_at(None)(np.zeros(1))[0])

    @property
    def periods(self) -> list[Inversion]:
        return list(map(self.period, range(len(self.model.test) - self.model.n_pre)))

    def period(self, period: int) -> Inversion:
        """Each is kept, so that a visitor who leaves halfway has not wasted the work."""
        if period not in self._periods:
            self._periods[period] = self.invert(period, _PERIOD_POINTS)
        return self._periods[period]

    def curve(self, period: int | None) -> Inversion:
        return self.whole if period is None else self.invert(period, _CURVE_POINTS)

    def invert(self, period: int | None, n_points: int) -> Inversion:
        gaps, n_pre = self.model.gaps, self.model.n_pre
        estimate = gaps[n_pre:].mean() if period is None else gaps[n_pre + period]
        p_values = self.p_values_at(period)
        return invert(p_values, estimate, self._typical_gap, self.threshold, n_points)

    def p_values_at(self, period: int | None) -> Callable[[FloatArray], FloatArray]:
        """The function from supposed effects to p-values, for the whole test or one period."""
        n_pre, n_periods = self.model.n_pre, len(self.model.test)
        tested = np.arange(n_pre, n_periods) if period is None else np.array([n_pre + period])
        refit = self.model.refit_under(tested)
        subsets = self._subsets(n_pre + len(tested), len(tested))
        absolute = self.alternative == "two-sided"
        rounding = self.model.rounding * len(tested)

        def p_values(effects: FloatArray) -> FloatArray:
            scores = refit(effects)
            if absolute and self.statistic == "sum_abs":
                scores = np.abs(scores)
            elif self.alternative == "less":
                scores = -scores
            observed = scores[:, n_pre:].sum(axis=1)
            thresholds = (np.abs(observed) if absolute else observed) - _TIE * np.abs(observed)
            return share_reaching(scores.T, subsets, thresholds - rounding, absolute)

        return p_values

    @cached_property
    def _typical_gap(self) -> float:
        error = float(root_mean_square(self.model.gaps[: self.model.n_pre]))
        # A history that is fitted exactly says nothing about how large a gap is.
        return max(error, 0.01 * self.model.test.std())

    def _subsets(self, n_periods: int, n_tested: int) -> IntArray:
        """(permutations, tested): which gaps each permutation puts in the tested periods."""
        if self.permutations == "block" or n_tested == 1:
            return (np.arange(n_periods)[:, None] + np.arange(n_tested)) % n_periods

        def draw() -> IntArray:
            uniforms = np.random.default_rng(self.seed).random((self.draws, n_tested))
            return draw_subsets(uniforms, n_periods)

        return CACHE.fetch(("subsets", self.seed, self.draws, n_periods, n_tested), draw)


def p_at_zero(inversion: Inversion) -> float:
    effects, p_values = inversion.curve
    return float(p_values[np.searchsorted(effects, 0.0)])


def band_of(intervals: list[Interval], alternative: Alternative) -> Band:
    lower, upper = np.array(intervals).T
    return sided(lower, upper, alternative)


@dataclass(frozen=True, eq=False)
class CoherentConformal(Inference):
    """Conformal inference whose p-value, interval and estimate cannot disagree.

    A raw curve may have several peaks, or miss the estimate. Here each effect takes the largest
    p-value at or beyond it, seen from the estimate, so the accepted effects are one stretch.
    """

    test: ConformalTest
    gaps: FloatArray
    """(test periods,): the estimates, which may come from another model than the test's."""

    def name(self) -> str:
        return "conformal"

    def p_value(self) -> float:
        return self._p_at_zero(self._envelope(None))

    def interval(self) -> Interval:
        return self._accepted(self._envelope(None))

    def period_p_values(self) -> FloatArray:
        return np.array([self._p_at_zero(self._envelope(t)) for t in range(len(self.gaps))])

    def prepare_period(self, period: int) -> None:
        self.test.period(period)

    def period_band(self) -> Band:
        intervals = [self._accepted(self._envelope(t)) for t in range(len(self.gaps))]
        return band_of(intervals, self.test.alternative)

    def p_curve(self, period: int | None) -> PCurve:
        effects, p_values = self._envelope(period)
        shown = (effects >= (view := self._inversion(period).view).lower) & (effects <= view.upper)
        return PCurve(effects[shown], p_values[shown])

    def _chance_above(self, effect: float) -> float:
        tail = tail_level(self.test.threshold, self.test.alternative)
        return chance_from_interval(effect, self.gaps.mean(), self.interval(), tail)

    def _inversion(self, period: int | None) -> Inversion:
        return self.test.whole if period is None else self.test.period(period)

    def _envelope(self, period: int | None) -> PCurve:
        effects, p_values = self._inversion(period).curve
        estimate = self.gaps.mean() if period is None else self.gaps[period]
        split = int(np.searchsorted(effects, estimate))
        below = np.maximum.accumulate(p_values[:split])
        above = np.maximum.accumulate(p_values[split:][::-1])[::-1]
        if self.test.alternative == "greater":
            above = np.ones(len(above))
        elif self.test.alternative == "less":
            below = np.ones(len(below))
        peak = max(p_values.max(), self.test.threshold)
        return PCurve(np.insert(effects, split, estimate), np.concatenate([below, [peak], above]))

    def _accepted(self, curve: PCurve) -> Interval:
        effects = np.concatenate([[-np.inf], curve.effects[1:-1], [np.inf]])
        accepted = effects[curve.p_values >= self.test.threshold]
        return Interval(float(accepted[0]), float(accepted[-1]))

    @staticmethod
    def _p_at_zero(curve: PCurve) -> float:
        return float(curve.p_values[curve.effects == 0].max())
