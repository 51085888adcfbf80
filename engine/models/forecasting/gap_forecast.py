"""Where each series' gap would have gone without a test, and how sure that is.

One market's gap is plain noise and its neighbour's wanders or climbs. So every series gets its own
blend of the models below, each weighted by how likely it makes that series' pre-period gaps.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.models.forecasting.drift import Drift, Filtered, mean_variance
from engine.types import FloatArray

# Each model's prior weight. With plain noise favoured, the few series that do drift stand out.
_PRIOR = {
    Drift(0, 0): 4,
    Drift(1.5, 0.6): 1,
    **{Drift(variance, 0.9): 1 for variance in (0.15, 0.5, 2, 8, 32)},
    **{Drift(variance, 0.98): 1 for variance in (0.25, 1, 4, 16, 64, 256)},
    **{Drift(variance, 0.997): 1 for variance in (10, 40, 160)},
    **{Drift(variance, 0.9, trend): 1 for variance, trend in ((0.15, 3), (0.5, 30), (4, 300))},
}
# Real gaps have outliers and seasons that no model here has, so each period counts as half of one.
_TEMPERING = 0.5
_HALF_LIFE_IN_TESTS = 8
_TINY = 1e-30


def recency_weights(n_periods: int, half_life: float) -> FloatArray:
    """(periods,): they sum to 1, and the last period has the most."""
    weights = 0.5 ** (np.arange(n_periods)[::-1] / half_life)
    return weights / weights.sum()


class Departures(NamedTuple):
    gaps: FloatArray
    """(series, periods): less their forecast from the periods before them, or before the test."""
    disagreement: FloatArray
    """(series,): the variance of the mean gap in the test from one model to another."""


@dataclass(frozen=True, eq=False)
class GapForecast:
    n_pre: int
    chances: FloatArray
    """(models, series): each model's weight."""
    noise: FloatArray
    """(series,): the mean size of a period's noise, with more weight on recent periods."""
    variances: FloatArray
    """(series,): the expected square of the mean gap in the test, on the scale of `noise`."""

    @classmethod
    def of(cls, history: FloatArray, n_test: int) -> Self:
        """From the gaps (series, pre-periods), best those of periods that the fit did not see."""
        n_pre = history.shape[1]
        recency = recency_weights(n_pre - 1, _HALF_LIFE_IN_TESTS * n_test)
        scores, noise, variances = np.empty((3, len(_PRIOR), len(history)))
        for row, (drift, prior) in enumerate(_PRIOR.items()):
            filtered = Filtered.of(history, n_pre, drift)
            sizes = np.abs(filtered.whitened())
            misfit = (n_pre - 1) / 2 * np.log(np.einsum("st,st->s", sizes, sizes) + _TINY)
            scores[row] = np.log(prior) - _TEMPERING * (misfit + np.log(filtered.spreads).sum())
            noise[row] = sizes @ recency
            variances[row] = noise[row] ** 2 * mean_variance(drift, n_pre, n_test)
        chances = np.exp(scores - scores.max(axis=0))
        chances /= chances.sum(axis=0)
        return cls(n_pre, chances, (chances * noise).sum(axis=0), (chances * variances).sum(axis=0))

    def departures(self, gaps: FloatArray) -> Departures:
        """What is left of raw `gaps` once their forecast is taken away.

        They are (series, periods), or several such stacked one above another.
        """
        n_pre, n_test = self.n_pre, gaps.shape[1] - self.n_pre
        chances = np.tile(self.chances, len(gaps) // len(self.noise))
        gaps = np.asfortranarray(gaps)
        left, means = np.zeros_like(gaps), np.empty(chances.shape)
        for row, drift in enumerate(_PRIOR):
            filtered = Filtered.of(gaps, n_pre, drift)
            during = filtered.departures(n_pre, n_test)
            left[:, 1:n_pre] += chances[row, :, None] * filtered.surprises
            left[:, n_pre:] += chances[row, :, None] * during
            means[row] = during.sum(axis=1) / n_test
        means -= (chances * means).sum(axis=0)
        return Departures(np.ascontiguousarray(left), (chances * means**2).sum(axis=0))
