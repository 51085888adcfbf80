"""Putting markets of different sizes on one scale."""

import numpy as np

from engine.types import BoolArray, FloatArray, IntArray

# Variation below this share of a series' size is rounding.
_ROUNDING = 1e-12


def is_constant(series: FloatArray) -> BoolArray:
    """Which of the (..., periods) series never move."""
    least, most = series.min(axis=-1), series.max(axis=-1)
    return most - least <= _ROUNDING * np.maximum(most, -least)


def has_level(series: FloatArray) -> BoolArray:
    """Whether the mean says how large each (..., periods) series is. Not so for profit."""
    mean = series.mean(axis=-1)
    return (mean >= series.std(axis=-1)) & (mean > 0)


def index_scales(test: FloatArray, controls: FloatArray) -> tuple[float, FloatArray]:
    """What to divide the test series (periods,) and each control (controls, periods) by.

    That is each one's mean, or its standard deviation where the test series has no level. A
    control that cannot be indexed, being constant or without a positive mean, gets zero.
    """
    measure = np.mean if has_level(test) else np.std
    scales = measure(controls, axis=1)
    usable = ~is_constant(controls) & (scales > _ROUNDING * np.abs(controls).max(axis=1))
    return float(measure(test)), np.where(usable, scales, 0.0)


def index_controls(
    test: FloatArray, controls: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The rows of the controls that can be indexed, their indexed series, and their scales.

    `test` is the pre-period alone, and the (controls, periods) may go on after it.
    """
    _, scales = index_scales(test, controls[:, : len(test)])
    usable = np.flatnonzero(scales > 0)
    return usable, controls[usable] / scales[usable, None], scales[usable]


def typical_series(series: FloatArray) -> FloatArray:
    """The row of (markets, periods) with the median steadiness, to index all the others by."""
    steadiness = np.arctan2(series.mean(axis=1), series.std(axis=1))
    return series[np.argsort(steadiness, kind="stable")[len(series) // 2]]


def root_mean_square(gaps: FloatArray) -> FloatArray:
    """Over the last axis."""
    return np.sqrt(np.mean(np.square(gaps), axis=-1))
