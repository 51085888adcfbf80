"""A geo test as an event study: its gaps to the controls, in bins, with their covariance.

Every control is a placebo. Its gaps are divided by its own noise before the test and multiplied
by the test series', so that a small, noisy market is judged like a large, calm one.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.errors import InputError
from engine.inference.trends.smoothness import Extrapolations, covariance_root
from engine.models.scaling import root_mean_square
from engine.types import FloatArray, IntArray

_MOST_BINS = 9
_BINS_WANTED_BEFORE = 8
# How many placebos the plain model of the covariance is worth.
_MODEL_PLACEBOS = 20
# In that model, the variance of a bin's random-walk step over that of its own noise.
_WALK_VARIANCE = 0.3
# Indexed series are near 1, so noise below this is rounding.
_LEAST_NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class Bins:
    """Runs of periods. The last one before the test is the reference."""

    edges: IntArray
    """(bins + 1,) bin b holds the periods from edges[b] up to, but without, edges[b + 1]."""
    reference: int

    @classmethod
    def of(cls, n_pre: int, n_post: int) -> Self:
        """Equal bins before the test, and bins of about that length, or longer, during it."""
        length = max(1, min(n_post, n_pre // _BINS_WANTED_BEFORE))
        n_before = min(_MOST_BINS, n_pre // length)
        n_during = min(_MOST_BINS, round(n_post / length))
        offsets = np.r_[length * np.arange(-n_before, 0), np.linspace(0, n_post, n_during + 1)]
        return cls(np.array(n_pre + np.round(offsets), dtype=np.int64), n_before - 1)

    @property
    def length(self) -> int:
        """Periods in a bin before the test, which is the unit of time."""
        return int(self.edges[1] - self.edges[0])

    @property
    def times(self) -> FloatArray:
        """(bins − 1,) how far each other bin's middle lies from the reference's."""
        middles = (self.edges[1:] + self.edges[:-1]) / (2 * self.length)
        return np.delete(middles - middles[self.reference], self.reference)

    def coefficients(self, gaps: FloatArray) -> FloatArray:
        """(series, bins − 1) from (series, periods): each other bin's mean less the reference's."""
        means = np.add.reduceat(gaps, self.edges[:-1], axis=1) / np.diff(self.edges)
        return np.delete(means - means[:, [self.reference]], self.reference, axis=1)

    def extrapolations(self, covariance: FloatArray) -> Extrapolations:
        """The estimators of the mean effect over the test periods."""
        lengths = np.diff(self.edges)[self.reference + 1 :]
        return Extrapolations.of(self.times, lengths / lengths.sum(), covariance_root(covariance))


def gap_coefficients(
    test: FloatArray, controls: FloatArray, bins: Bins
) -> tuple[FloatArray, FloatArray]:
    """β (bins − 1,) of the indexed test series, and the placebos' (placebos, bins − 1)."""
    mean, n_controls = controls.mean(axis=0), len(controls)
    # The factor makes this each control's gap to the mean of the others.
    gaps = np.vstack([test - mean, (controls - mean) * n_controls / (n_controls - 1)])
    noise = _own_noise(gaps[:, bins.edges[0] : bins.edges[bins.reference + 1]], bins.length)
    is_noisy = noise > _LEAST_NOISE
    if not is_noisy[0] or is_noisy[1:].sum() < 2:
        cause = "controls follow each other" if is_noisy[0] else "test markets follow the controls"
        raise InputError(
            f"The {cause} exactly before the test, which leaves no noise to judge a drift by. "
            "Check the data for copied or modelled series."
        )
    scaled = bins.coefficients(gaps[is_noisy]) * (noise[0] / noise[is_noisy])[:, None]
    return scaled[0], scaled[1:]


def covariance(placebos: FloatArray, bins: Bins) -> FloatArray:
    """Σ of β, such that the steadiest estimator's variance is what it is on an unseen placebo.

    Weights that are fitted to a few dozen placebos exploit their chance correlations, which
    about doubles the false alarms. So their scatter is drawn towards a plain model, and then
    scaled to the errors of weights that were fitted without the placebo that they are tried on.
    """
    model, scatter = _noise_and_walk(bins), placebos.T @ placebos
    model *= np.trace(np.linalg.solve(model, scatter)) / placebos.size
    scatter += _MODEL_PLACEBOS * model
    family = bins.extrapolations(scatter)
    left_out = scatter - placebos[:, :, None] * placebos[:, None, :]
    errors = np.sum(_steadiest(family, left_out) * placebos, axis=1)
    weights = _steadiest(family, scatter)
    return scatter * np.mean(errors**2) / (weights @ scatter @ weights)


def _own_noise(gaps: FloatArray, length: int) -> FloatArray:
    """(series,) the spread of (series, periods) around a straight line.

    That of bin-long means is the one that matters, and that of single periods is measured far
    better. This is their geometric mean.
    """
    times = np.arange(gaps.shape[1]) - (gaps.shape[1] - 1) / 2
    slopes = gaps @ times / (times @ times)
    left = gaps - gaps.mean(axis=1, keepdims=True) - np.outer(slopes, times)
    sums = np.pad(np.cumsum(left, axis=1), ((0, 0), (1, 0)))
    means = (sums[:, length:] - sums[:, :-length]) / length
    return np.sqrt(root_mean_square(left) * root_mean_square(means))


def _noise_and_walk(bins: Bins) -> FloatArray:
    """Σ, up to a factor, of gaps that are independent noise plus a random walk."""
    times = bins.times
    noise = np.diag(np.delete(bins.length / np.diff(bins.edges), bins.reference)) + 1
    shared_steps = np.minimum.outer(np.abs(times), np.abs(times)) * (np.outer(times, times) > 0)
    return noise + _WALK_VARIANCE * shared_steps


def _steadiest(family: Extrapolations, covariances: FloatArray) -> FloatArray:
    """(..., n) the weights with the least variance under each of (..., n, n) covariances."""
    crossed = family.steps.T @ covariances
    exposures = np.linalg.solve(crossed @ family.steps, -crossed @ family.base[:, None])
    return family.base + (family.steps @ exposures)[..., 0]
