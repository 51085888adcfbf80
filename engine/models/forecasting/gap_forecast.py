"""Where each series' gap would have gone without a test, and how sure that is.

One market's gap is plain noise and its neighbour's wanders or climbs. So every series gets its own
blend of the models below, each weighted by how likely it makes that series' pre-period gaps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.models.forecasting.drift import Drift, Filtered, mean_forecast, mean_variance
from engine.types import FloatArray, IntArray

# Each model's prior weight. With plain noise favoured, the few series that do drift stand out.
_PRIOR = {
    Drift(0, 0): 4,
    Drift(1.5, 0.6): 1,
    **{Drift(variance, 0.9): 1 for variance in (0.15, 0.5, 2, 8, 32)},
    **{Drift(variance, 0.98): 1 for variance in (0.25, 1, 4, 16, 64, 256)},
    **{Drift(variance, 0.997): 1 for variance in (10, 40, 160)},
    **{Drift(variance, 0.9, trend): 1 for variance, trend in ((0.15, 3), (0.5, 30), (4, 300))},
}
# Where the placebos revise the prior, it also has noise that lasts a period or two.
_WIDER_PRIOR = {**_PRIOR, Drift(4, 0.3): 2}
# The share of a single market's prior that is the placebos' mean posterior.
_FROM_PLACEBOS, _ROUNDS = 0.6, 5
# For a group, the weight of the models without drift falls as Σ share² to this power.
_NOISE_CANCELS = 0.6
# Real gaps have outliers and seasons that no model here has, so each period counts as half of one.
_TEMPERING = 0.5
_HALF_LIFE_IN_TESTS = 8
_TINY = 1e-30


def recency_weights(n_periods: int, half_life: float) -> FloatArray:
    """(periods,): they sum to 1, and the last period has the most."""
    weights = 0.5 ** (np.arange(n_periods)[::-1] / half_life)
    return weights / weights.sum()


class Forecast(NamedTuple):
    gaps: FloatArray
    """(series, periods): less their forecast from the periods before them, or before the test."""
    disagreement: FloatArray
    """(series,): the variance of the mean gap in the test from one model to another."""


@dataclass(frozen=True, eq=False)
class GapForecast:
    n_pre: int
    drifts: tuple[Drift, ...]
    chances: FloatArray
    """(models, series): each model's weight."""
    noise: FloatArray
    """(series,): the mean size of a period's noise, with more weight on recent periods."""
    variances: FloatArray
    """(series,): the expected square of the mean gap in the test, on the scale of `noise`."""
    earlier: FloatArray
    """(years, series, test periods): what the same forecast missed on the test's dates."""

    @classmethod
    def of(
        cls,
        history: FloatArray,
        n_test: int,
        concentrations: FloatArray | None = None,
        years: Sequence[IntArray] = (),
    ) -> Self:
        """From the gaps (series, pre-periods), best those of periods that the fit did not see.

        With `concentrations`, the Σ share² of each target, the placebos after the targets revise
        the prior. Each of the `years` holds the positions of the test's dates, or −1.
        """
        priors = _PRIOR if concentrations is None else _WIDER_PRIOR
        n_pre = history.shape[1]
        recency = recency_weights(n_pre - 1, _HALF_LIFE_IN_TESTS * n_test)
        scores, noise, variances = np.empty((3, len(priors), len(history)))
        missed = np.empty((len(priors), len(years), len(history), n_test))
        for row, drift in enumerate(priors):
            filtered = Filtered.of(history, n_pre, drift)
            sizes = np.abs(filtered.whitened())
            misfit = (n_pre - 1) / 2 * np.log(np.einsum("st,st->s", sizes, sizes) + _TINY)
            scores[row] = -_TEMPERING * (misfit + np.log(filtered.spreads).sum())
            noise[row] = sizes @ recency
            variances[row] = noise[row] ** 2 * mean_variance(drift, n_pre, n_test)
            for year, positions in enumerate(years):
                missed[row, year] = _missed(filtered, positions)
        likelihoods, prior = np.exp(scores - scores.max(axis=0)), np.array([*priors.values()])
        prior = prior[:, None] / prior.sum()
        if concentrations is not None:
            prior = _revised(prior, likelihoods, concentrations)
        chances = _posterior(prior, likelihoods)
        noise, variances = ((chances * each).sum(axis=0) for each in (noise, variances))
        earlier = np.einsum("ms,myst->yst", chances, missed)
        return cls(n_pre, tuple(priors), chances, noise, variances, earlier)

    def departures(self, gaps: FloatArray) -> Forecast:
        """What is left of raw `gaps` (series, periods) once their forecast is taken away."""
        n_pre, n_test = self.n_pre, gaps.shape[1] - self.n_pre
        gaps = np.asfortranarray(gaps)
        left, means = np.zeros_like(gaps), np.empty(self.chances.shape)
        for row, drift in enumerate(self.drifts):
            filtered, chances = Filtered.of(gaps, n_pre, drift), self.chances[row, :, None]
            during = filtered.departures(n_pre, n_test)
            left[:, 1:n_pre] += chances * filtered.surprises
            left[:, n_pre:] += chances * during
            means[row] = during.sum(axis=1) / n_test
        means -= (self.chances * means).sum(axis=0)
        disagreement = (self.chances * means**2).sum(axis=0)
        return Forecast(np.ascontiguousarray(left), disagreement)

    def mean_departures(self, gaps: FloatArray) -> FloatArray:
        """(series,): the mean of `departures` in the test, which is far quicker to find."""
        n_test = gaps.shape[1] - self.n_pre
        forecasts = np.array([mean_forecast(each, self.n_pre, n_test) for each in self.drifts])
        expected = np.sum(self.chances * (forecasts @ gaps[:, : self.n_pre].T), axis=0)
        return gaps[:, self.n_pre :].mean(axis=1) - expected


def _posterior(prior: FloatArray, likelihoods: FloatArray) -> FloatArray:
    chances = prior * likelihoods
    return chances / chances.sum(axis=0)


def _revised(prior: FloatArray, likelihoods: FloatArray, concentrations: FloatArray) -> FloatArray:
    """(models, series): empirical Bayes.

    Averaging markets cancels their noise but not a drift that they share. So a group is less like
    the placebos than one market is, and keeps more of the first prior, tilted towards drift.
    """
    placebos, revised = likelihoods[:, len(concentrations) :], prior
    for _ in range(_ROUNDS):
        found = _posterior(revised, placebos).mean(axis=1, keepdims=True)
        revised = prior + _FROM_PLACEBOS * (found - prior)
    likeness = np.append(concentrations, np.ones(placebos.shape[1]))
    is_noise = np.array([[drift.persistence < 0.5] for drift in _WIDER_PRIOR])
    own = prior * likeness ** (_NOISE_CANCELS * is_noise)
    return likeness**2 * revised + (1 - likeness**2) * own / own.sum(axis=0)


def _missed(filtered: Filtered, positions: IntArray) -> FloatArray:
    """(series, positions): the departures there, and zero where a position is −1."""
    is_seen = positions >= 0
    first, stop = positions[is_seen].min(), positions.max() + 1
    if 2 * first >= stop - first:
        found = filtered.departures(first, stop - first)
    else:
        # Too little comes before them to forecast from.
        history = filtered.series[:, : filtered.n_pre]
        found = history[:, first:stop] - history.mean(axis=1, keepdims=True)
    return found[:, np.maximum(positions - first, 0)] * is_seen
