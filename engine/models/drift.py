"""How a market departs from the others over time: by noise, and by a drift that fades.

The departure has the covariance K(s, t) = [s = t] + a·ρ^|s − t| around a free level. A Kalman
filter gives what the Cholesky factor of K would, in time that is linear in the periods.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.kernels.kalman import filter_states
from engine.types import FloatArray


class Drift(NamedTuple):
    variance: float
    """a, as a multiple of the noise's variance."""
    persistence: float
    """ρ, the share of the drift that lasts into the next period."""


DRIFTS = (Drift(0, 0), Drift(0.3, 0.9), Drift(1, 0.98), Drift(4, 0.98), Drift(30, 0.98))


@dataclass(frozen=True, eq=False)
class Filtered:
    """Series (series, periods) and what their own past foretells of them."""

    series: FloatArray
    drift: Drift
    levels: FloatArray
    drifts: FloatArray
    spreads: FloatArray
    """(periods − 1,): the standard deviation of each forecast's error, the noise's being 1."""

    @classmethod
    def of(cls, series: FloatArray, n_pre: int, drift: Drift) -> Self:
        """Only the first `n_pre` periods are filtered."""
        levels, drifts, variances = filter_states(series[:, :n_pre], *drift)
        return cls(series, drift, levels, drifts, np.sqrt(variances[1:]))

    def surprises(self) -> FloatArray:
        """(series, pre-periods − 1): each period less its forecast from those before it."""
        forecasts = self.levels[:, :-1] + self.drift.persistence * self.drifts[:, :-1]
        return self.series[:, 1 : self.levels.shape[1]] - forecasts

    def whitened(self) -> FloatArray:
        return self.surprises() / self.spreads

    def departures(self, start: int, length: int) -> FloatArray:
        """(series, length): the periods from `start` less their forecast from those before it."""
        fading = self.drift.persistence ** np.arange(1, length + 1)
        forecasts = self.levels[:, start - 1, None] + self.drifts[:, start - 1, None] * fading
        return self.series[:, start : start + length] - forecasts
