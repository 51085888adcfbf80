import numpy as np
import pytest

from engine.models.forecasting.gap_forecast import GapForecast

N_SERIES, N_PRE, N_TEST = 300, 120, 20
# For normal errors, the square of the mean size over the variance.
SIZE_SQUARED = 2 / np.pi


def forecast_of(gaps):
    forecast = GapForecast.of(gaps[:, :N_PRE], N_TEST)
    return forecast, forecast.departures(gaps).gaps[:, N_PRE:].mean(axis=1)


@pytest.mark.parametrize("step", [0, 0.2, 1])
def test_the_variance_is_about_that_of_the_errors_however_much_the_gaps_wander(step):
    noise, steps = np.random.default_rng(0).normal(size=(2, N_SERIES, N_PRE + N_TEST))
    forecast, errors = forecast_of(noise + step * steps.cumsum(axis=1))
    # Some drift can never be ruled out, so that of plain noise is on the wide side.
    assert (
        0.6 < forecast.variances.mean() / SIZE_SQUARED / np.mean(errors**2) < (1.6 if step else 2)
    )


def test_each_series_has_its_own_model():
    gaps = np.random.default_rng(0).normal(size=(N_SERIES, N_PRE + N_TEST))
    _, before = forecast_of(gaps)
    gaps[0] += 0.2 * np.arange(N_PRE + N_TEST)
    _, after = forecast_of(gaps)
    assert after[1:] == pytest.approx(before[1:])
    # Carrying the last level forward would miss by half of the rise in the test.
    assert abs(after[0]) < 0.5 * (0.2 * N_TEST / 2)
