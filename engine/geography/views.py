"""A view: a rectangle of the flattened globe that fits some markets, and the land within it."""

from dataclasses import dataclass

import numpy as np

from engine.geography.outlines import encloses, outlines
from engine.geography.projections import Projection, Worldwide, projection_for
from engine.types import FloatArray

_MARGIN = 0.06
_LEAST_WIDTH_KM = 10.0
# A country is shown whole if that makes the view no more than this much larger.
_MOST_GROWTH = 1.7
_OFFSHORE_KM = 40
_CELLS_ACROSS = 450


@dataclass(frozen=True, eq=False)
class View:
    """All lines are (points, 2) in kilometres, and are cut off at the box."""

    projection: Projection
    box: FloatArray
    """(2, 2): the lower left corner, and the upper right one."""
    home: list[FloatArray]
    """The countries that hold markets."""
    abroad: list[FloatArray]
    borders: list[FloatArray]

    @property
    def size(self) -> FloatArray:
        return self.box[1] - self.box[0]


def view_of(
    coordinates: FloatArray, aspects: tuple[float, float], *, detail: float = 1, grow: bool = True
) -> View:
    """Fit (n, 2) coordinates in a box whose width over its height lies within `aspects`."""
    projection = projection_for(coordinates)
    spots = projection.points(coordinates)
    lands = [(o.country, ring) for o in outlines().lands for ring in projection.lines(o.points)]
    held = [lands[row] for row in _holding([ring for _, ring in lands], spots)]
    countries, box = {country for country, _ in held}, bounds(spots)
    largest = _MOST_GROWTH * np.ptp(box, axis=0).max()
    for _, ring in held:
        grown = bounds(np.vstack([box, ring]))
        if grow and np.ptp(grown, axis=0).max() <= largest:
            box = grown
    box = _padded(box, aspects)
    cell = np.ptp(box[:, 0]) / (_CELLS_ACROSS * detail)
    has_states = not isinstance(projection, Worldwide) and len(countries) <= 3
    borders = [
        line
        for border in outlines().borders
        if has_states and border.country in countries
        for line in projection.lines(border.points)
    ]
    return View(
        projection,
        box,
        cropped([ring for country, ring in lands if country in countries], box, cell, least=4),
        cropped([ring for country, ring in lands if country not in countries], box, cell, least=4),
        cropped(borders, box, cell),
    )


def bounds(points: FloatArray) -> FloatArray:
    return np.array([points.min(axis=0), points.max(axis=0)])


def cropped(
    lines: list[FloatArray], box: FloatArray, cell: float, *, least: int = 2
) -> list[FloatArray]:
    """Press what lies outside the box onto its edge, and keep one point to a cell of a grid."""
    kept = []
    for line in lines:
        if (line.max(axis=0) < box[0]).any() or (line.min(axis=0) > box[1]).any():
            continue
        inside = np.clip(_with_crossings(line, box), box[0], box[1])
        moves = np.any(np.diff(np.floor(inside / cell), axis=0), axis=1)
        on_edge = (inside == box[0]) | (inside == box[1])
        along_edge = (on_edge[1:-1] & (inside[:-2] == inside[2:])).any(axis=1)
        is_needed = (moves[:-1] | on_edge[1:-1].any(axis=1)) & ~along_edge
        if is_needed.sum() + 2 >= least:
            kept.append(inside[np.concatenate([[True], is_needed, [True]])])
    return kept


def _with_crossings(line: FloatArray, box: FloatArray) -> FloatArray:
    """Add the points at which a line meets the box's sides, so that it keeps its course inside."""
    for (_, axis), side in np.ndenumerate(box):
        beyond = line[:, axis] - side
        steps = np.flatnonzero(beyond[:-1] * beyond[1:] < 0)
        if len(steps):
            shares = beyond[steps] / (beyond[steps] - beyond[steps + 1])
            crossings = line[steps] + shares[:, None] * (line[steps + 1] - line[steps])
            crossings[:, axis] = side
            line = np.insert(line, steps + 1, crossings, axis=0)
    return line


def _holding(rings: list[FloatArray], spots: FloatArray) -> list[int]:
    """The rings that hold a market. A port may fall just outside a simplified coast."""
    spots = np.unique(np.round(spots / 5) * 5, axis=0)
    held, is_ashore = set(), np.zeros(len(spots), dtype=bool)
    for row, ring in enumerate(rings):
        if (inside := encloses(ring, spots)).any():
            held.add(row)
            is_ashore |= inside
    coast = np.concatenate(rings)
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    for spot in spots[~is_ashore][:100]:
        away = np.hypot(*(coast - spot).T)
        if away.min() < _OFFSHORE_KM:
            held.add(int(owners[away.argmin()]))
    return sorted(held)


def _padded(box: FloatArray, aspects: tuple[float, float]) -> FloatArray:
    size = np.maximum(box[1] - box[0], _LEAST_WIDTH_KM)
    width, height = size + 2 * _MARGIN * np.sqrt(size * size.mean())
    half = np.array([max(width, aspects[0] * height), max(height, width / aspects[1])]) / 2
    return box.mean(axis=0) + np.array([-half, half])
