"""Sums and ranges within groups of rows, numbered from 0. NaN stands for no value."""

import numpy as np

from engine.types import FloatArray, IntArray

_SCALE = 10_000


def exact_sums(values: FloatArray, groups: IntArray) -> FloatArray:
    """Sums that do not depend on the order of the rows, and for money are right to the cent."""
    is_known = ~np.isnan(values)
    known = np.where(is_known, values, 0)
    whole = np.round(known * _SCALE)
    if (whole / _SCALE == known).all() and np.bincount(groups, np.abs(whole)).max() < 2**53:
        sums = np.bincount(groups, whole) / _SCALE
    else:
        order = np.argsort(known)
        sums = np.bincount(groups[order], known[order]).astype(np.float64)
    return np.where(np.bincount(groups, is_known) > 0, sums, np.nan)


def extremes(values: FloatArray, groups: IntArray) -> tuple[FloatArray, FloatArray]:
    low, high = np.full((2, groups.max() + 1), np.nan)
    np.fmin.at(low, groups, values)
    np.fmax.at(high, groups, values)
    return low, high


def varies_within(codes: np.ndarray, groups: np.ndarray) -> bool:
    last = np.zeros(groups.max() + 1, dtype=codes.dtype)
    last[groups] = codes
    return bool((last[groups] != codes).any())
