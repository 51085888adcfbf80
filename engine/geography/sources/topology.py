"""Reading TopoJSON, in which shapes share their borders as numbered arcs."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from engine.types import FloatArray

Shape = dict[str, Any]


class Topology:
    def __init__(self, path: Path) -> None:
        content = json.loads(path.read_text(encoding="utf-8"))
        scale, shift = content["transform"]["scale"], content["transform"]["translate"]
        self.arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in content["arcs"]]
        """Each is (points, 2): longitudes and latitudes."""
        self.layers: dict[str, list[Shape]] = {
            name: [shape for shape in layer["geometries"] if shape.get("arcs")]
            for name, layer in content["objects"].items()
        }

    def rings(self, shape: Shape) -> list[FloatArray]:
        """The outer ring of each of a shape's polygons, unbroken at the date line."""
        return [self._ring(polygon[0]) for polygon in _polygons(shape)]

    def pierced_rings(self, shape: Shape) -> list[FloatArray]:
        """The same, with a detour around each hole, so that Brandenburg does not cover Berlin."""
        rings = []
        for polygon in _polygons(shape):
            ring, *holes = map(self._ring, polygon)
            for hole in holes:
                at = int(np.hypot(*(ring - hole[0]).T).argmin())
                is_alike = _crosses(hole).sum() * _crosses(ring).sum() > 0
                ring = np.vstack([ring[: at + 1], hole[::-1] if is_alike else hole, ring[at:]])
            rings.append(ring)
        return rings

    def inner_borders(self, shapes: list[Shape]) -> list[FloatArray]:
        """The arcs that two of the shapes share."""
        uses = Counter(
            max(arc, ~arc)
            for shape in shapes
            for polygon in _polygons(shape)
            for ring in polygon
            for arc in ring
        )
        return [self.arcs[arc] for arc, count in uses.items() if count > 1]

    def centre(self, shape: Shape) -> tuple[float, float]:
        """The latitude and longitude of the centroid of a shape's largest polygon."""
        ring = max(self.rings(shape), key=area)
        crosses = _crosses(ring)
        east, north = crosses @ (ring[:-1] + ring[1:]) / (3 * crosses.sum())
        return float(north), float((east + 180) % 360 - 180)

    def _ring(self, arcs: list[int]) -> FloatArray:
        ring = np.concatenate([self.arcs[a] if a >= 0 else self.arcs[~a][::-1] for a in arcs])
        return np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])


def area(ring: FloatArray) -> float:
    """In square degrees at the equator."""
    return float(abs(_crosses(ring).sum()) / 2 * np.cos(np.radians(ring[:, 1].mean())))


def _crosses(ring: FloatArray) -> FloatArray:
    return ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]


def _polygons(shape: Shape) -> list[list[list[int]]]:
    return [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]
