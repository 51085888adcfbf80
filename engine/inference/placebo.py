"""Inference from placebos: controls that were analysed as if they had been tested.

Each series' gaps are divided by its own error scale s. The p-value of "the effect is h" is
(1 + #{|t_j| ≥ |τ − h| / s}) / (J + 1), and the interval is τ ± s·q with q the ⌊α(J + 1)⌋-th largest
|t_j|. Both compare the same floating-point numbers, so they cannot disagree.
"""

from dataclasses import dataclass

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
from engine.types import Alternative, FloatArray, Interval

# With more placebos than this, the curve's steps are too small to see.
_MOST_CORNERS = 400


def rejections(alpha: float, n_placebos: int) -> int:
    """⌊α(J + 1)⌋, counted with the very division that gives a p-value."""
    return int(np.sum(np.arange(1, n_placebos + 1) / (n_placebos + 1) <= alpha))


def placebos_needed(alpha: float) -> int:
    """The fewest placebos with which a p-value can reach α."""
    count = max(1, int(1 / alpha) - 2)
    while 1 / (count + 1) > alpha:
        count += 1
    return count


def critical_value(extremities: FloatArray, alpha: float) -> FloatArray:
    """q for each column of (placebos, ...), and infinity where the placebos are too few."""
    rank = rejections(alpha, len(extremities))
    if rank == 0:
        return np.full(extremities.shape[1:], np.inf)
    return np.sort(extremities, axis=0)[-rank]


def rank_p_value(placebos: FloatArray, observed: FloatArray) -> FloatArray:
    """The share of the placebos (placebos, ...), and of the test itself, that reach `observed`."""
    return (1 + np.sum(placebos >= observed, axis=0)) / (len(placebos) + 1)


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

    def name(self) -> str:
        return "placebo"

    def p_value(self) -> float:
        return float(
            self._p_values(
                running_mean(self.gaps, self.weights), running_mean(self.errors, self.weights)
            )[-1]
        )

    def interval(self) -> Interval:
        return self.running_band().at(-1)

    def placebo_errors(self) -> PlaceboErrors | None:
        return PlaceboErrors(self.markets, self.errors)

    def period_p_values(self) -> FloatArray:
        return self._p_values(self.gaps, self.errors)

    def period_band(self) -> Band:
        return self._band(self.gaps, extremity(self.errors, self.alternative))

    def running_band(self) -> Band:
        errors = extremity(running_mean(self.errors, self.weights), self.alternative)
        return self._band(running_mean(self.gaps, self.weights), errors)

    def joint_band(self) -> Band:
        worst = extremity(self.errors, self.alternative).max(axis=1, keepdims=True)
        return self._band(self.gaps, worst)

    def p_curve(self, period: int | None) -> PCurve:
        if period is None:
            estimate, errors = (
                running_mean(self.gaps, self.weights)[-1],
                running_mean(self.errors, self.weights)[:, -1],
            )
        else:
            estimate, errors = self.gaps[period], self.errors[:, period]
        reach = 2 * np.quantile(np.abs(errors), 1 - self.alpha) if len(errors) else abs(estimate)
        corners = errors[:_MOST_CORNERS]
        steps = estimate + np.concatenate([corners, -corners]).clip(-reach, reach)
        effects = np.union1d(curve_grid(estimate, reach), steps)
        return PCurve(effects, self._p_values(estimate - effects, errors[:, None]))

    def _p_values(self, estimates: FloatArray, errors: FloatArray) -> FloatArray:
        observed = extremity(estimates, self.alternative)
        p_values = rank_p_value(extremity(errors, self.alternative), observed)
        # Placebos that lean the other way must not make a one-sided test reject its estimate.
        least_accepted = (rejections(self.alpha, len(errors)) + 1) / (len(errors) + 1)
        return np.where(observed > 0, p_values, np.maximum(p_values, least_accepted))

    def _band(self, estimates: FloatArray, extremities: FloatArray) -> Band:
        margin = np.maximum(critical_value(extremities, self.alpha), 0)
        return sided(estimates - margin, estimates + margin, self.alternative)
