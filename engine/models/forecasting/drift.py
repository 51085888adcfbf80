"""How a market departs from the others over time: by noise, a drift that fades, and a trend.

Over T periods the departure has the covariance K(s, t) = [s = t] + a·ρ^|s − t| + b·s·t / T² around
a free level. A Kalman filter gives what the Cholesky factor of K would, in time linear in T.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from engine.kernels.kalman import filter_gains, forecast_errors, from_forecast_errors
from engine.types import FloatArray

# The filter depends on the lengths alone, which fake tests and plans repeat many times.
_REMEMBERED = 256


class Drift(NamedTuple):
    variance: float
    """a, as a multiple of the noise's variance."""
    persistence: float
    """ρ, the share of the drift that lasts into the next period."""
    trend: float = 0
    """b, the variance of a straight line's rise over the pre-period, on the same scale."""


DRIFTS = (Drift(0, 0), Drift(0.3, 0.9), Drift(1, 0.98), Drift(4, 0.98), Drift(30, 0.98))
"""From none to much, for choosing one drift that suits all markets."""


@dataclass(frozen=True, eq=False)
class Filtered:
    """Series (series, periods) and what their own past foretells of them."""

    series: FloatArray
    drift: Drift
    surprises: FloatArray
    """(series, pre-periods − 1): each period less its forecast from those before it."""
    spreads: FloatArray
    """(pre-periods − 1,): the standard deviation of each forecast's error, the noise's being 1."""

    @classmethod
    def of(cls, series: FloatArray, n_pre: int, drift: Drift) -> Self:
        """Only the first `n_pre` periods are filtered."""
        gains, spreads, _ = _filter(drift, n_pre)
        surprises = forecast_errors(series[:, :n_pre], gains, drift.persistence)
        return cls(series, drift, surprises, spreads)

    @property
    def n_pre(self) -> int:
        return len(self.spreads) + 1

    def whitened(self) -> FloatArray:
        return self.surprises / self.spreads

    def unwhitened(self, whitened: FloatArray) -> FloatArray:
        """(series, pre-periods): other series, from their `whitened` values. They start at zero."""
        gains = _filter(self.drift, self.n_pre)[0]
        return from_forecast_errors(whitened * self.spreads, gains, self.drift.persistence)

    def departures(self, start: int, length: int) -> FloatArray:
        """(series, length): the periods from `start` less their forecast from those before it."""
        states = self.surprises[:, : start - 1] @ _lasting(self.drift, self.n_pre, start)
        forecasts = self.series[:, :1] + states @ _ahead(self.drift, length)
        return self.series[:, start : start + length] - forecasts


@lru_cache(_REMEMBERED)
def mean_variance(drift: Drift, n_pre: int, length: int) -> float:
    """Of the mean departure in `length` periods after the pre-period, the noise's being 1."""
    ahead, lags = _ahead(drift, length).mean(axis=1), np.arange(length)
    alike = (2 * (length - lags) @ drift.persistence**lags - length) / length**2
    new_drift = drift.variance * (alike - ahead[2] ** 2)
    return float(ahead @ _filter(drift, n_pre)[2] @ ahead + new_drift + 1 / length)


@lru_cache(_REMEMBERED)
def mean_forecast(drift: Drift, n_pre: int, length: int) -> FloatArray:
    """(pre-periods,): each one's weight in the mean forecast of the next `length` periods."""
    gains, weights = _filter(drift, n_pre)[0], np.empty(n_pre)
    level, slope, fading = _ahead(drift, length).mean(axis=1).tolist()
    # The filter run backwards, from what each state is worth after the last period.
    for period, (to_level, to_slope, to_drift) in reversed(list(enumerate(gains.tolist(), 1))):
        weights[period] = own = level * to_level + slope * to_slope + fading * to_drift
        level, slope, fading = level - own, slope + level - own, (fading - own) * drift.persistence
    weights[0] = level
    return weights


@lru_cache(_REMEMBERED)
def _filter(drift: Drift, n_pre: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    variance, persistence, trend = drift
    gains, variances, covariance = filter_gains(n_pre, variance, persistence, trend / n_pre**2)
    return gains, np.sqrt(variances), covariance


@lru_cache(_REMEMBERED)
def _lasting(drift: Drift, n_pre: int, start: int) -> FloatArray:
    """(start − 1, 3): what each surprise has left in the level, slope and drift before `start`."""
    ages, (level, slope, fading) = (
        np.arange(start - 1)[::-1],
        _filter(drift, n_pre)[0][: start - 1].T,
    )
    return np.column_stack([level + ages * slope, slope, fading * drift.persistence**ages])


@lru_cache(_REMEMBERED)
def _ahead(drift: Drift, length: int) -> FloatArray:
    """(3, length): what a unit of level, of slope and of drift adds to each later period."""
    steps = np.arange(1.0, length + 1)
    return np.array([np.ones(length), steps, drift.persistence**steps])
