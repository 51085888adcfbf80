import numpy as np
import pytest

from engine.models.forecasting.drift import DRIFTS, Drift, Filtered, mean_variance

N_PRE, N_TEST = 30, 10


@pytest.mark.parametrize("drift", [*DRIFTS, Drift(0.5, 0.9, 30), Drift(40, 0.997)])
def test_the_filter_equals_the_algebra_on_the_whole_covariance(drift):
    periods = np.arange(N_PRE + N_TEST)
    series = np.random.default_rng(0).normal(size=(3, len(periods))).cumsum(axis=1)
    covariance = (
        np.eye(len(periods))
        + drift.variance * drift.persistence ** np.abs(periods[:, None] - periods)
        + drift.trend * np.outer(periods, periods) / N_PRE**2
        + 1e8
    )
    history, before = series[:, :N_PRE], covariance[:N_PRE, :N_PRE]
    factor = np.linalg.cholesky(before)
    forecaster = np.linalg.solve(before, covariance[:N_PRE, N_PRE:])
    left = covariance[N_PRE:, N_PRE:] - covariance[N_PRE:, :N_PRE] @ forecaster

    filtered = Filtered.of(series, N_PRE, drift)
    assert filtered.spreads == pytest.approx(np.diag(factor)[1:], abs=1e-5)
    assert filtered.whitened() == pytest.approx(
        np.linalg.solve(factor, history.T).T[:, 1:], abs=1e-5
    )
    assert filtered.departures(N_PRE, N_TEST) == pytest.approx(
        series[:, N_PRE:] - history @ forecaster, abs=1e-5
    )
    assert mean_variance(drift, N_PRE, N_TEST) == pytest.approx(left.mean(), abs=1e-5)
    assert filtered.unwhitened(filtered.whitened()) == pytest.approx(history - history[:, :1])
