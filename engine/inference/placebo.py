"""Inference from placebos: controls that were analysed as if they had been tested.

Each series' gaps are divided by its own error scale s. The p-value of "the effect is h" and the
interval τ ± s·q both come from one distribution of the placebos' errors, so they cannot disagree.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.inference.base import (
    Band,
    Inference,
    PCurve,
    PlaceboErrors,
    curve_grid,
    extremity,
    running_mean,
    sided,
)
from engine.inference.tails import critical_value, rank_p_value, rejections, tails_of
from engine.types import Alternative, FloatArray, Interval

__all__ = ["PlaceboInference", "critical_value", "placebos_needed", "rank_p_value", "rejections"]

# With more placebos than this, the curve's steps are too small to see.
_MOST_CORNERS = 400


def placebos_needed(alpha: float) -> int:
    """The fewest placebos with which a p-value can reach α."""
    count = max(1, int(1 / alpha) - 2)
    while 1 / (count + 1) > alpha:
        count += 1
    return count


@dataclass(frozen=True, eq=False)
class PlaceboInference(Inference):
    gaps: FloatArray
    """(test periods,)."""
    errors: FloatArray
    """(placebos, test periods): each placebo's gaps over its own scale, times the test's scale."""
    markets: tuple[str, ...]
    alpha: float
    alternative: Alternative
    weights: FloatArray | None = None
    """(test periods,): how much each counts in the mean, where they differ."""
    smooth_from: int | None = None
    """How many independent placebos the smooth tails rest on. None judges by ranks."""

    def name(self) -> str:
        return "placebo"

    def p_value(self) -> float:
        return float(self._p_values(*self._means()))

    def interval(self) -> Interval:
        estimate, errors = self._means()
        return self._band(estimate[None], errors[:, None]).at(0)

    def placebo_errors(self) -> PlaceboErrors | None:
        return PlaceboErrors(self.markets, self.errors, self.smooth_from)

    def period_p_values(self) -> FloatArray:
        return self._p_values(self.gaps, self.errors)

    def period_band(self) -> Band:
        return self._band(self.gaps, self.errors)

    def running_band(self) -> Band:
        means = (running_mean(each, self.weights) for each in (self.gaps, self.errors))
        return self._band(*means)

    def joint_band(self) -> Band:
        worst = extremity(self.errors, self.alternative).max(axis=1, keepdims=True)
        margin = np.maximum(critical_value(worst, self.alpha), 0)
        if self.smooth_from:
            # No narrower than for one period, and no wider than Bonferroni's inequality asks.
            tails, shares = tails_of(self.errors, self.smooth_from), (1, len(self.gaps))
            ends = (tails.critical_value(self.alpha / n, self.alternative) for n in shares)
            margin = np.clip(margin, *ends)
        return sided(self.gaps - margin, self.gaps + margin, self.alternative)

    def p_curve(self, period: int | None) -> PCurve:
        estimate, errors = (
            self._means() if period is None else (self.gaps[period], self.errors[:, period])
        )
        if self.smooth_from and len(errors):
            margin = tails_of(errors, self.smooth_from).critical_value(self.alpha)
            effects = curve_grid(float(estimate), 2 * float(margin))
            return PCurve(effects, self._p_values(estimate - effects, errors[:, None]))
        reach = 2 * np.quantile(np.abs(errors), 1 - self.alpha) if len(errors) else abs(estimate)
        corners = errors[:_MOST_CORNERS]
        steps = estimate + np.concatenate([corners, -corners]).clip(-reach, reach)
        effects = np.union1d(curve_grid(estimate, reach), steps)
        return PCurve(effects, self._p_values(estimate - effects, errors[:, None]))

    def _chance_above(self, effect: float) -> float:
        estimate, errors = self._means()
        return float(tails_of(errors, self.smooth_from).cdf(estimate - effect))

    def _means(self) -> tuple[Any, FloatArray]:
        """The estimate, and the placebos' errors of it."""
        estimate = running_mean(self.gaps, self.weights)[-1]
        return estimate, running_mean(self.errors, self.weights)[:, -1]

    def _p_values(self, estimates: FloatArray, errors: FloatArray) -> FloatArray:
        p_values = tails_of(errors, self.smooth_from).p_value(estimates, self.alternative)
        if self.smooth_from:
            return p_values
        # Placebos that lean the other way must not make a one-sided test reject its estimate.
        least_accepted = (rejections(self.alpha, len(errors)) + 1) / (len(errors) + 1)
        is_ahead = extremity(estimates, self.alternative) > 0
        return np.where(is_ahead, p_values, np.maximum(p_values, least_accepted))

    def _band(self, estimates: FloatArray, errors: FloatArray) -> Band:
        tails = tails_of(errors, self.smooth_from)
        margin = np.maximum(tails.critical_value(self.alpha, self.alternative), 0)
        return sided(estimates - margin, estimates + margin, self.alternative)
