"""Inference for estimates whose errors follow Student's t."""

from dataclasses import dataclass

import numpy as np

from engine.inference.base import (
    Band,
    Inference,
    PCurve,
    curve_grid,
    extremity,
    running_mean,
    sided,
    tail_level,
)
from engine.types import Alternative, FloatArray, Interval


@dataclass(frozen=True, eq=False)
class StudentInference(Inference):
    """All arrays are (test periods,)."""

    gaps: FloatArray
    period_errors: FloatArray
    running_errors: FloatArray
    degrees_of_freedom: int
    alpha: float
    alternative: Alternative

    def name(self) -> str:
        return "student-t"

    def p_value(self) -> float:
        return float(self._p_values(running_mean(self.gaps) / self.running_errors)[-1])

    def interval(self) -> Interval:
        return self.running_band().at(-1)

    def period_p_values(self) -> FloatArray:
        return self._p_values(self.gaps / self.period_errors)

    def period_band(self) -> Band:
        return self._band(self.gaps, self.period_errors, self.alpha)

    def running_band(self) -> Band:
        return self._band(running_mean(self.gaps), self.running_errors, self.alpha)

    def joint_band(self) -> Band:
        """By Bonferroni's inequality."""
        return self._band(self.gaps, self.period_errors, self.alpha / len(self.gaps))

    def p_curve(self, period: int | None) -> PCurve:
        if period is None:
            estimate, error = self.gaps.mean(), self.running_errors[-1]
        else:
            estimate, error = self.gaps[period], self.period_errors[period]
        effects = curve_grid(estimate, 2 * self.quantile(self.alpha) * error + error)
        return PCurve(effects, self._p_values((estimate - effects) / error))

    def quantile(self, alpha: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self.degrees_of_freedom, 1 - tail_level(alpha, self.alternative)))

    def _chance_above(self, effect: float) -> float:
        from scipy.special import stdtr

        distance = (self.gaps.mean() - effect) / self.running_errors[-1]
        return float(stdtr(self.degrees_of_freedom, distance))

    def _p_values(self, statistics: FloatArray) -> FloatArray:
        from scipy.special import stdtr

        tail = stdtr(self.degrees_of_freedom, -extremity(statistics, self.alternative))
        return np.minimum(tail / tail_level(1, self.alternative), 1)

    def _band(self, estimates: FloatArray, errors: FloatArray, alpha: float) -> Band:
        margin = self.quantile(alpha) * errors
        return sided(estimates - margin, estimates + margin, self.alternative)
