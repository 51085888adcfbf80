import numpy as np
import pytest

from engine.kernels.simplex import solve
from engine.models.screening import NearbyFits


def fitted(columns):
    return solve(columns @ columns.T)


@pytest.fixture
def fits():
    """So many controls that they are screened."""
    columns = np.random.default_rng(0).normal(0.3, 1, (700, 150))
    return NearbyFits(columns, fitted(columns))


def test_shifted_fits_are_the_best_over_all_controls(fits):
    shifts = np.outer([0, 0.1, -3, 50, 1e4], np.arange(150) >= 140)

    for shift, weights in zip(shifts, fits.shifted(shifts), strict=True):
        assert weights == pytest.approx(fitted(fits.columns + shift), abs=1e-7)


def test_fits_without_a_column_are_the_best_over_all_controls(fits):
    for fold, weights in enumerate(fits.leaving_out(20, 1.0)):
        assert weights == pytest.approx(fitted(np.delete(fits.columns, fold, axis=1)), abs=1e-9)


def test_the_first_fit_is_the_best_over_all_controls(fits):
    assert NearbyFits.best(fits.columns) == pytest.approx(fits.start, abs=1e-9)
