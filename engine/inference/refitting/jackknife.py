"""Jackknife+ intervals.

Barber, Candès, Ramdas and Tibshirani (2021), Predictive Inference with the Jackknife+.
"""

import numpy as np

from engine.inference.base import Band, sided, tail_level
from engine.types import Alternative, FloatArray


def jackknife_plus(
    left_out: FloatArray, gaps: FloatArray, alpha: float, alternative: Alternative
) -> Band:
    """The outer quantiles of each fold's `gaps` (folds, periods) ± its `left_out` gap (folds,)."""
    level, misses = tail_level(alpha, alternative), np.abs(left_out)[:, None]
    lower = np.quantile(gaps - misses, level, axis=0)
    upper = np.quantile(gaps + misses, 1 - level, axis=0)
    return sided(lower, upper, alternative)
