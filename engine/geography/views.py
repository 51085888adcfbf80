"""A view: a rectangle of the flattened globe that fits some markets, and the land within it."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from engine.geography.distances import centre_of, distances_km
from engine.geography.outlines import Outline, encloses, outlines
from engine.geography.projections import Projection, Regional, projection_for
from engine.types import FloatArray

_MARGIN = 0.06
_LEAST_WIDTH_KM = 10.0
# A country is shown whole if that makes the view no more than this much larger.
_MOST_GROWTH = 1.7
_PROBES = 0.25 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
_CELLS_ACROSS, _CELLS_ACROSS_INSET = 450, 90
_AROUND_INSET_KM, _LARGEST_INSET_KM = 400, 1_800
_MOST_COUNTRIES_WITH_STATES = 3


@dataclass(frozen=True, eq=False)
class View:
    """All lines are (points, 2) in kilometres, and are cut off at the box."""

    projection: Projection
    box: FloatArray
    """(2, 2): the lower left corner, and the upper right one."""
    cell: float
    """Lines keep one point to a square of this width."""
    home: list[FloatArray]
    """The countries that hold markets."""
    abroad: list[FloatArray]
    borders: list[FloatArray]

    @property
    def size(self) -> FloatArray:
        return self.box[1] - self.box[0]


def view_of(coordinates: FloatArray, aspects: tuple[float, float]) -> View:
    """Fit (n, 2) coordinates in a box whose width over its height lies within `aspects`."""
    projection = projection_for(coordinates)
    spots, held = projection.points(coordinates), _lands_under(coordinates)
    box = bounds(spots)
    largest = _MOST_GROWTH * np.ptp(box, axis=0).max()
    for ring in (ring for land in held for ring in projection.lines(land.points)):
        grown = bounds(np.vstack([box, ring]))
        if np.ptp(grown, axis=0).max() <= largest:
            box = grown
    return _view(projection, _padded(box, aspects), held, _CELLS_ACROSS)


def inset_of(coordinates: FloatArray, aspect: float) -> View:
    """The markets' surroundings, with the whole of any small land there, such as Alaska."""
    projection, held = Regional(*centre_of(coordinates)), _lands_under(coordinates)
    spots, countries = projection.points(coordinates), {land.country for land in held}
    reach = np.hypot(*spots.T).max()
    nearby = [
        ring
        for land in outlines().lands
        if land.country in countries
        for ring in projection.lines(land.points)
        if (away := np.hypot(*ring.T) - reach).min() < _AROUND_INSET_KM
        and away.max() < _LARGEST_INSET_KM
    ]
    around = nearby or [spots - _AROUND_INSET_KM, spots + _AROUND_INSET_KM]
    box = _padded(bounds(np.vstack([spots, *around])), (aspect, aspect))
    return replace(_view(projection, box, held, _CELLS_ACROSS_INSET), abroad=[])


def _view(projection: Projection, box: FloatArray, held: list[Outline], n_cells: int) -> View:
    countries, (lands, borders) = {land.country for land in held}, outlines()
    cell = np.ptp(box[:, 0]) / n_cells

    def drawn(chosen: list[Outline], least: int) -> list[FloatArray]:
        if isinstance(projection, Regional) and chosen:
            reach = 1.2 * np.hypot(*np.abs(box).max(axis=0))
            middles, radii = zip(*(line.extent for line in chosen), strict=True)
            away = distances_km([(projection.latitude, projection.longitude)], middles)[0]
            chosen = list(compress(chosen, away - radii < reach))
        lines = [piece for line in chosen for piece in projection.lines(line.points)]
        return cropped(lines, box, cell, least=least)

    has_states = isinstance(projection, Regional) and len(countries) <= _MOST_COUNTRIES_WITH_STATES
    return View(
        projection,
        box,
        cell,
        drawn([land for land in lands if land.country in countries], 4),
        drawn([land for land in lands if land.country not in countries], 4),
        drawn([line for line in borders if has_states and line.country in countries], 2),
    )


def bounds(points: FloatArray) -> FloatArray:
    return np.array([points.min(axis=0), points.max(axis=0)])


def cropped(
    lines: list[FloatArray], box: FloatArray, cell: float, *, least: int = 2
) -> list[FloatArray]:
    """Press what lies outside the box onto its edge, and keep one point to a cell of a grid."""
    kept = []
    for line in lines:
        low, high = bounds(line)
        if (high < box[0]).any() or (low > box[1]).any() or (least > 2 and max(high - low) < cell):
            continue
        inside = np.clip(_with_crossings(line, box), box[0], box[1])
        inside = inside[np.append(True, np.any(np.diff(inside, axis=0), axis=1))]
        if len(inside) < least:
            continue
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


def _lands_under(coordinates: FloatArray) -> list[Outline]:
    """The lands that hold a market.

    Outlines are rough, so a port may fall in the sea and a border town abroad. Each market is
    therefore tried at a few points around it, and one at a border makes no new land count.
    """
    spots = np.unique(np.round(coordinates, 1), axis=0)
    probes = (spots[:, None] + _PROBES).reshape(-1, 2)
    # Outlines run on past the date line, to either side.
    probes = np.concatenate([probes + np.array([0, turn]) for turn in (-360, 0, 360)])
    lands = outlines().lands
    middles, radii = zip(*(land.extent for land in lands), strict=True)
    rows = np.flatnonzero(distances_km(middles, spots).min(axis=1) - radii < 50)
    hits = np.zeros((len(lands), len(spots)), dtype=int)
    for row in rows:
        hits[row] = encloses(lands[row].points, probes).reshape(3, len(spots), -1).sum(axis=(0, 2))
    is_sole = (hits > 0) & (hits == hits.sum(axis=0))
    is_held = is_sole.any(axis=1)
    left = hits[:, (hits.sum(axis=0) > 0) & (hits[is_held].sum(axis=0) == 0)]
    return [lands[row] for row in np.union1d(np.flatnonzero(is_held), left.argmax(axis=0))]


def _padded(box: FloatArray, aspects: tuple[float, float]) -> FloatArray:
    size = np.maximum(box[1] - box[0], _LEAST_WIDTH_KM)
    width, height = size + 2 * _MARGIN * np.sqrt(size * size.mean())
    half = np.array([max(width, aspects[0] * height), max(height, width / aspects[1])]) / 2
    return box.mean(axis=0) + np.array([-half, half])
