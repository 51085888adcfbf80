"""The Kalman filter of a free level, a slope, a drift that fades, and noise of variance 1."""

import numpy as np

from engine.kernels.compiled import kernel
from engine.types import FloatArray


def filter_gains(
    n_periods: int, variance: float, persistence: float, slope_variance: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """What the filter does with any series of this length, whose first period only sets the level.

    For each later period, that is the gains (periods − 1, 3) of the level, the slope and the drift,
    and the variance (periods − 1,) of its forecast's error. Last comes the three states' covariance
    after the last period.
    """
    covariance = np.array(
        [[1 + variance, 0, -variance], [0, slope_variance, 0], [-variance, 0, variance]], float
    )
    gains, variances = np.empty((n_periods - 1, 3)), np.empty(n_periods - 1)
    _gains(float(variance), float(persistence), covariance, gains, variances)
    return gains, variances, covariance


def forecast_errors(series: FloatArray, gains: FloatArray, persistence: float) -> FloatArray:
    """(series, periods − 1): each period after the first, less its forecast from those before."""
    values = np.array(series.T, dtype=float, order="C")
    _filter(values, gains, float(persistence), np.zeros((3, len(series))), False)
    return values[1:].T


def from_forecast_errors(errors: FloatArray, gains: FloatArray, persistence: float) -> FloatArray:
    """(series, periods): the series that start at zero and have these `forecast_errors`."""
    values = np.zeros((len(gains) + 1, len(errors)))
    values[1:] = errors.T
    _filter(values, gains, float(persistence), np.zeros((3, len(errors))), True)
    return values.T


@kernel
def _gains(
    variance: float,
    persistence: float,
    covariance: FloatArray,
    gains: FloatArray,
    variances: FloatArray,
) -> None:
    for t in range(len(gains)):
        for i in range(3):
            covariance[0, i] += covariance[1, i]
            covariance[2, i] *= persistence
        for i in range(3):
            covariance[i, 0] += covariance[i, 1]
            covariance[i, 2] *= persistence
        covariance[2, 2] += variance * (1 - persistence * persistence)
        variances[t] = 1 + covariance[0, 0] + 2 * covariance[0, 2] + covariance[2, 2]
        for i in range(3):
            gains[t, i] = (covariance[i, 0] + covariance[i, 2]) / variances[t]
        for i in range(3):
            for j in range(3):
                covariance[i, j] -= gains[t, i] * gains[t, j] * variances[t]


@kernel
def _filter(
    values: FloatArray, gains: FloatArray, persistence: float, states: FloatArray, inverse: bool
) -> None:
    """Turn the `values` (periods, series) into forecast errors in place, or the errors back."""
    levels, slopes, drifts = states[0], states[1], states[2]
    for j in range(len(levels)):
        levels[j] = values[0, j]
    for t in range(len(gains)):
        row, to_level, to_slope, to_drift = values[t + 1], gains[t, 0], gains[t, 1], gains[t, 2]
        for j in range(len(row)):
            level, drift = levels[j] + slopes[j], persistence * drifts[j]
            error = row[j] if inverse else row[j] - level - drift
            row[j] = error + level + drift if inverse else error
            levels[j] = level + to_level * error
            slopes[j] += to_slope * error
            drifts[j] = drift + to_drift * error
