"""The Kalman filter of a free level, a drift that fades, and noise of variance 1."""

import numpy as np

from engine.kernels.compiled import kernel
from engine.types import FloatArray


def filter_states(
    series: FloatArray, variance: float, persistence: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The level and the drift (series, periods) as they stand after each period, and the variance
    (periods,) of each period's forecast error. The first period only sets the level."""
    by_period = np.array(series.T, dtype=float, order="C")
    levels, drifts = np.empty_like(by_period), np.empty_like(by_period)
    spreads = np.ones(len(by_period))
    _filter(by_period, float(variance), float(persistence), levels, drifts, spreads)
    return levels.T, drifts.T, spreads


@kernel
def _filter(
    values: FloatArray,
    variance: float,
    persistence: float,
    levels: FloatArray,
    drifts: FloatArray,
    spreads: FloatArray,
) -> None:
    for j in range(values.shape[1]):
        levels[0, j], drifts[0, j] = values[0, j], 0.0
    of_level, of_both, of_drift = 1 + variance, -variance, variance
    for t in range(1, len(values)):
        of_both *= persistence
        of_drift = variance + persistence**2 * (of_drift - variance)
        to_level, to_drift = of_level + of_both, of_both + of_drift
        spread = spreads[t] = 1 + to_level + to_drift
        for j in range(values.shape[1]):
            drift = persistence * drifts[t - 1, j]
            surprise = (values[t, j] - levels[t - 1, j] - drift) / spread
            levels[t, j] = levels[t - 1, j] + to_level * surprise
            drifts[t, j] = drift + to_drift * surprise
        of_level -= to_level**2 / spread
        of_both -= to_level * to_drift / spread
        of_drift -= to_drift**2 / spread
