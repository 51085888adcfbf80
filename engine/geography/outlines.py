"""The bundled outlines of countries, and the borders of their states."""

import json
import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from engine.geography.gazetteer import read_bundled
from engine.types import BoolArray, FloatArray

STEPS_PER_DEGREE = 100
_KM_PER_DEGREE = 111.2


@dataclass(frozen=True, eq=False)
class Outline:
    country: str
    points: FloatArray
    """(points, 2) latitudes and longitudes. Longitudes run on past the date line."""

    @cached_property
    def extent(self) -> tuple[FloatArray, float]:
        """A middle, and a distance in km from it that no point exceeds."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        return (low + high) / 2, _KM_PER_DEGREE * math.dist(low, high) / 2


class Outlines(NamedTuple):
    lands: list[Outline]
    """Closed rings: a country's mainland, and each of its islands."""
    borders: list[Outline]
    """Lines between two states of one country."""


@cache
def outlines() -> Outlines:
    layers = json.loads(read_bundled("outlines.json"))
    lands, borders = (
        [Outline(country, decoded(steps)) for country, steps in layers[name]]
        for name in Outlines._fields
    )
    return Outlines(lands, borders)


def decoded(steps: list[int]) -> FloatArray:
    """The bundled files hold each line as its first point and the steps from there."""
    return np.cumsum(np.reshape(steps, (-1, 2)), axis=0) / STEPS_PER_DEGREE


def encloses(ring: FloatArray, points: FloatArray) -> BoolArray:
    """Which of (n, 2) points lie inside a closed ring on a plane, by the even-odd rule."""
    inside = ((points >= ring.min(axis=0)) & (points <= ring.max(axis=0))).all(axis=1)
    (x0, y0), (x1, y1), (x, y) = ring[:-1].T, ring[1:].T, points[inside].T[:, :, None]
    spans = (y0 > y) != (y1 > y)
    is_left = ((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0)
    inside[inside] = (spans & is_left).sum(axis=1) % 2 == 1
    return inside
