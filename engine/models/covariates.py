"""The part of each market's outcome that covariates explain, such as a promotion or a price.

Each covariate has one slope for all markets, on the indexed series. It is estimated from changes
within markets before the test, net of what all markets did in the same period.
"""

from typing import NamedTuple

import numpy as np

from engine.models.forecasting.drift import Drift, Filtered
from engine.models.scaling import has_level
from engine.types import BoolArray, FloatArray

# The series are whitened by this, so that two slow drifts are not taken for cause and effect.
_DRIFT = Drift(1, 0.98)
_ROUNDING = 1e-9
_TINY = 1e-30


class Explained(NamedTuple):
    regressors: FloatArray
    """(covariates, markets, periods): each has a mean of about zero before the test."""
    slopes: FloatArray
    """(covariates,)."""
    covariance: FloatArray
    """Of the slopes."""
    is_known: BoolArray
    """(covariates,): false for one that never set a market apart before the test."""

    def parts(self) -> FloatArray:
        """(markets, periods)."""
        return np.tensordot(self.slopes, self.regressors, 1)


def explain(series: FloatArray, covariates: FloatArray, level: FloatArray, n_pre: int) -> Explained:
    """`series` (markets, periods) are indexed, and `covariates` (covariates, markets, periods) raw.

    An effect is in proportion to the `level` (periods,), so a promotion adds more on a busy day.
    """
    moves = _whitened(series, n_pre)
    noise = np.var(moves - np.median(moves, axis=0), axis=1)
    weights = 1 / (noise + np.median(noise) + _TINY)
    weights /= weights.sum()

    def own_moves(values: FloatArray) -> FloatArray:
        """Flat, and weighted for least squares."""
        whitened = _whitened(values, n_pre)
        return ((whitened - weights @ whitened) * np.sqrt(weights)[:, None]).ravel()

    def explained(form: FloatArray) -> float:
        column = own_moves(form * level)
        return float((column @ outcome) ** 2 / (column @ column + _TINY))

    outcome = own_moves(series)
    forms = np.array([max(_forms(each, n_pre), key=explained) for each in covariates])
    # A change that all markets share is told from the calendar only by rounding.
    history = forms[:, :, :n_pre]
    is_known = np.ptp(history, axis=1).max(1) > _ROUNDING * np.abs(covariates).max(axis=(1, 2))
    regressors = forms * level * is_known[:, None, None]
    design = np.array([own_moves(each) for each in regressors])
    lengths = np.linalg.norm(design, axis=1) + _TINY
    design /= lengths[:, None]
    inverse = np.linalg.pinv(design @ design.T, _ROUNDING, hermitian=True)
    slopes = inverse @ design @ outcome
    # Markets that share a period's shock are not independent, so errors are summed by period.
    scores = (design * (outcome - slopes @ design)).reshape(len(design), len(series), -1).sum(1)
    plain = np.mean((outcome - slopes @ design) ** 2) * inverse
    covariance = (plain + inverse @ scores @ scores.T @ inverse) / np.outer(lengths, lengths)
    return Explained(regressors, slopes / lengths, covariance, is_known)


def _forms(values: FloatArray, n_pre: int) -> list[FloatArray]:
    """Less each market's mean, as suits a flag, and over it too, as suits a number of stores."""
    means = values[:, :n_pre].mean(axis=1, keepdims=True)
    forms = [values - means]
    if has_level(values[:, :n_pre]).all():
        forms.append((values / means - 1) * means.mean())
    return forms


def _whitened(values: FloatArray, n_pre: int) -> FloatArray:
    return Filtered.of(values, n_pre, _DRIFT).whitened()
