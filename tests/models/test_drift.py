import numpy as np
import pytest

from engine.models.drift import DRIFTS, Filtered


@pytest.mark.parametrize("drift", DRIFTS)
def test_the_filter_equals_the_algebra_on_the_whole_covariance(drift):
    series, n_pre = np.random.default_rng(0).normal(size=(3, 40)).cumsum(axis=1), 30
    lags = np.abs(np.subtract.outer(np.arange(40), np.arange(40)))
    covariance = np.eye(40) + drift.variance * drift.persistence**lags + 1e8
    history, before = series[:, :n_pre], covariance[:n_pre, :n_pre]
    factor = np.linalg.cholesky(before)
    forecasts = history @ np.linalg.solve(before, covariance[:n_pre, n_pre:])

    filtered = Filtered.of(series, n_pre, drift)
    assert filtered.spreads == pytest.approx(np.diag(factor)[1:], abs=1e-5)
    assert filtered.whitened() == pytest.approx(
        np.linalg.solve(factor, history.T).T[:, 1:], abs=1e-5
    )
    assert filtered.departures(n_pre, 10) == pytest.approx(series[:, n_pre:] - forecasts, abs=1e-5)
