"""Distances over the Earth's surface."""

import numpy as np
from numpy.typing import ArrayLike

from engine.types import FloatArray

EARTH_RADIUS_KM = 6371.0088


def unit_vectors(coordinates: ArrayLike) -> FloatArray:
    """(..., 2) latitudes and longitudes in degrees, as (..., 3) points on the unit sphere."""
    north, east = np.moveaxis(np.radians(np.asarray(coordinates, dtype=float)), -1, 0)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def distances_km(origins: ArrayLike, ends: ArrayLike) -> FloatArray:
    """Great circles from (..., m, 2) to (..., n, 2) coordinates: (..., m, n), NaN if unplaced."""
    cosines = unit_vectors(origins) @ np.swapaxes(unit_vectors(ends), -1, -2)
    # Rounding to a metre makes a place's distance from itself zero.
    return np.round(EARTH_RADIUS_KM * np.arccos(np.clip(cosines, -1, 1)), 3)


def centre_of(coordinates: ArrayLike) -> tuple[float, float]:
    """The mean of (n, 2) coordinates, taken on the sphere so that the date line is no edge."""
    x, y, z = unit_vectors(coordinates).mean(axis=0)
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
