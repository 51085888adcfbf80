"""Flattening the globe. Both projections keep areas true, and give kilometres east and north."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.geography.distances import EARTH_RADIUS_KM, centre_of, distances_km, unit_vectors
from engine.types import FloatArray

_WIDEST_REGION_KM = 5_000
_FARTHEST_DRAWN_KM = 9_000
# With this meridian in the middle, the world is cut in the Bering Strait.
_USUAL_MERIDIAN = 11.0
_HEIGHT = np.array([0.003796, 0, 0.000893, 0, 0, 0, -0.081106, 0, 1.340264, 0])
_SLOPE = np.polyder(_HEIGHT)


@dataclass(frozen=True)
class Regional:
    """Lambert's azimuthal projection around a centre. The date line is nothing special to it."""

    latitude: float
    longitude: float

    @cached_property
    def axes(self) -> FloatArray:
        """(3, 3): the directions east, north and up at the centre."""
        north, east = self.latitude, self.longitude
        return unit_vectors([(0, east + 90), (north + 90, east), (north, east)])

    def points(self, coordinates: FloatArray) -> FloatArray:
        turned = unit_vectors(coordinates) @ self.axes.T
        return EARTH_RADIUS_KM * turned[:, :2] * np.sqrt(2 / np.maximum(1 + turned[:, 2:], 1e-9))

    def lines(self, coordinates: FloatArray) -> list[FloatArray]:
        """Nothing for a line on the far side, which would wrap around the whole map."""
        flat = self.points(coordinates)
        return [flat] if np.hypot(*flat.T).min() < _FARTHEST_DRAWN_KM else []


@dataclass(frozen=True)
class Worldwide:
    """The Equal Earth projection (Šavrič, Patterson and Jenny, 2018)."""

    meridian: float

    def points(self, coordinates: FloatArray) -> FloatArray:
        east = (coordinates[:, 1] - self.meridian + 180) % 360 - 180
        return _equal_earth(coordinates[:, 0], east)

    def lines(self, coordinates: FloatArray) -> list[FloatArray]:
        """A line that crosses the cut comes in two pieces, one at each side."""
        copies = (coordinates[:, 1] - self.meridian + turn for turn in (-360, 0, 360))
        return [
            _equal_earth(coordinates[:, 0], np.clip(east, -180, 180))
            for east in copies
            if np.abs(east).min() < 180
        ]


Projection = Regional | Worldwide


def projection_for(coordinates: FloatArray) -> Projection:
    centre = centre_of(coordinates)
    if distances_km([centre], coordinates).max() <= _WIDEST_REGION_KM:
        return Regional(*centre)
    east = np.sort((coordinates[:, 1] - _USUAL_MERIDIAN + 180) % 360)
    gaps = np.diff(east, append=east[0] + 360)
    widest = int(gaps.argmax())
    # Markets around the Pacific are cut elsewhere, and any others keep the familiar picture.
    if gaps[widest] < max(2 * gaps[-1], 120):
        return Worldwide(_USUAL_MERIDIAN)
    middle = east[widest] + gaps[widest] / 2 + _USUAL_MERIDIAN
    return Worldwide(float((middle + 180) % 360 - 180))


def circle_around(latitude: float, longitude: float, km: float) -> FloatArray:
    """(points, 2) coordinates that lie `km` from a place."""
    turn, reach = np.linspace(0, 2 * np.pi, 49), min(km / EARTH_RADIUS_KM, np.pi)
    ring = [np.sin(reach) * np.cos(turn), np.sin(reach) * np.sin(turn), np.full(49, np.cos(reach))]
    x, y, z = Regional(latitude, longitude).axes.T @ ring
    return np.degrees([np.arctan2(z, np.hypot(x, y)), np.unwrap(np.arctan2(y, x))]).T


def _equal_earth(north: FloatArray, east: FloatArray) -> FloatArray:
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(north)))
    x = 2 / np.sqrt(3) * np.radians(east) * np.cos(angle) / np.polyval(_SLOPE, angle)
    return EARTH_RADIUS_KM * np.column_stack([x, np.polyval(_HEIGHT, angle)])
