"""Inference for a test that is still running, and may be looked at in every period.

Each look at an ordinary interval is another chance of a false positive. With a share f < 1 of the
planned periods seen, errors are multiplied by 1.25 / √f. The last look is the ordinary one.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from engine.inference.base import Band, Inference, PCurve, curve_grid, running_mean, tail_level
from engine.inference.placebo import PlaceboInference
from engine.types import Alternative, FloatArray, Interval

_CAUTION = 1.25


def widening(seen_share: float) -> float:
    return 1.0 if seen_share >= 1 else _CAUTION / seen_share**0.5


def widened(
    inference: Inference, factor: float, gaps: FloatArray, alpha: float, alternative: Alternative
) -> Inference:
    """With errors `factor` times as large around the (test periods,) `gaps`."""
    if isinstance(inference, PlaceboInference):
        return replace(inference, errors=inference.errors * factor)
    return Widened(inference, factor, gaps, alpha, alternative)


@dataclass(frozen=True, eq=False)
class Widened(Inference):
    """Any intervals, stretched. p-values come from a normal curve that reaches α at their ends."""

    ordinary: Inference
    factor: float
    gaps: FloatArray
    alpha: float
    alternative: Alternative

    def name(self) -> str:
        return self.ordinary.name()

    def p_value(self) -> float:
        return self._p_value(0, self.gaps.mean(), self.interval())

    def interval(self) -> Interval:
        ends = (np.array([end]) for end in self.ordinary.interval())
        return self._stretched(Band(*ends), self.gaps.mean()).at(0)

    def period_p_values(self) -> FloatArray:
        band = self.period_band()
        return np.array([self._p_value(0, gap, band.at(t)) for t, gap in enumerate(self.gaps)])

    def prepare_period(self, period: int) -> None:
        self.ordinary.prepare_period(period)

    def period_band(self) -> Band:
        return self._stretched(self.ordinary.period_band(), self.gaps)

    def running_band(self) -> Band | None:
        band = self.ordinary.running_band()
        return band and self._stretched(band, running_mean(self.gaps))

    def joint_band(self) -> Band | None:
        band = self.ordinary.joint_band()
        return band and self._stretched(band, self.gaps)

    def p_curve(self, period: int | None) -> PCurve:
        estimate = float(self.gaps.mean() if period is None else self.gaps[period])
        interval = self.interval() if period is None else self.period_band().at(period)
        reaches = [abs(end - estimate) for end in interval if np.isfinite(end)]
        effects = curve_grid(estimate, 2 * max(reaches, default=abs(estimate)))
        return PCurve(effects, np.array([self._p_value(h, estimate, interval) for h in effects]))

    def _chance_above(self, effect: float) -> float:
        estimate = float(self.gaps.mean())
        return self.ordinary.chance_above(estimate + (effect - estimate) / self.factor)

    def _stretched(self, band: Band, estimates: FloatArray) -> Band:
        return Band(
            estimates - self.factor * np.abs(estimates - band.lower),
            estimates + self.factor * np.abs(band.upper - estimates),
        )

    def _p_value(self, effect: float, estimate: float, interval: Interval) -> float:
        reach = estimate - interval.lower if effect < estimate else interval.upper - estimate
        if np.isinf(reach):
            return 1.0
        tail, normal = min(tail_level(self.alpha, self.alternative), 0.49), NormalDist()
        distance = normal.inv_cdf(1 - tail) * abs(estimate - effect) / max(reach, 1e-300)
        return min(1.0, normal.cdf(-distance) * self.alpha / tail)
