"""The ground of a map: one view of most markets, and insets for a few that lie far away."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from engine.cache import CACHE, fingerprint
from engine.geography.areas import areas_of
from engine.geography.distances import centre_of, distances_km
from engine.geography.outlines import encloses
from engine.geography.places import Places
from engine.geography.projections import Regional, circle_around, projection_for
from engine.geography.views import View, cropped, inset_of, view_of
from engine.types import FloatArray, IntArray

_ASPECTS = (1.4, 2.2)
_INSET_ASPECT = 1.3
_INSET_WIDTH, _INSET_GAP = 0.135, 0.012
_MOST_INSETS, _MOST_SHARE_IN_INSETS = 3, 0.2
_LEAST_GAP_KM = 1_000
_DENSE_GAP_KM, _DENSE_MARKETS = 850, 1_000


@dataclass(frozen=True, eq=False)
class Frame:
    """A view, and the box on the map in which it is drawn."""

    view: View
    box: FloatArray
    rows: IntArray
    """The markets that it shows."""

    def moved(self, line: FloatArray) -> FloatArray:
        scale = (self.box[1] - self.box[0]) / self.view.size
        return self.box[0] + (line - self.view.box[0]) * scale

    def drawn(self, rings: list[FloatArray]) -> list[FloatArray]:
        """Rings of latitudes and longitudes, as far as they lie in this frame."""
        view = self.view
        flat = [piece for ring in rings for piece in view.projection.lines(ring)]
        return [self.moved(ring) for ring in cropped(flat, view.box, view.cell, least=4)]


@dataclass(frozen=True, eq=False)
class Basemap:
    """Everything is in kilometres of the main view."""

    frames: list[Frame]
    """The main one first."""
    box: FloatArray
    spots: FloatArray
    """(markets, 2), NaN where unplaced."""
    areas: dict[int, list[FloatArray]]
    """By row, the rings of the markets that are whole countries or states."""

    @property
    def has_scale(self) -> bool:
        return isinstance(self.frames[0].view.projection, Regional)

    @property
    def is_cut_off(self) -> bool:
        """Whether land runs into the edge of the main view."""
        view = self.frames[0].view
        return any(np.any(ring[:, None] == view.box) for ring in view.home + view.abroad)

    def layer(self, name: str) -> list[FloatArray]:
        """A View's lines, from all frames."""
        return [frame.moved(line) for frame in self.frames for line in getattr(frame.view, name)]

    def circles(self, places: Places, rows: list[int], km: float) -> list[FloatArray]:
        return [
            frame.moved(line)
            for frame in self.frames
            for north, east in places.coordinates[np.intersect1d(rows, frame.rows).astype(int)]
            for line in cropped(
                frame.view.projection.lines(circle_around(north, east, km)), frame.view.box, 1e-3
            )
        ]


def basemap_of(places: Places) -> Basemap:
    key = fingerprint("basemap", places.names, places.coordinates)
    return CACHE.fetch(key, lambda: _lay_out(places))


def _lay_out(places: Places) -> Basemap:
    placed, coordinates = np.flatnonzero(places.is_placed), places.coordinates
    near, *distant = (placed[rows] for rows in _clusters(coordinates[placed]))
    main = view_of(coordinates[near], _ASPECTS)
    distant = [rows for rows in distant if not _shows(main, coordinates[rows])]
    near = np.setdiff1d(placed, [row for rows in distant for row in rows])
    frames = [Frame(main, main.box, near)]
    if distant:
        # Without its neighbours, a country leaves room for insets.
        frames = [Frame(replace(main, abroad=[]), main.box, near)]
        boxes = _inset_boxes(main, main.projection.points(coordinates[near]), len(distant))
        distant.sort(key=lambda rows: -coordinates[rows, 0].mean())
        frames += [
            Frame(inset_of(coordinates[rows], _INSET_ASPECT), box, rows)
            for rows, box in zip(distant, boxes, strict=True)
        ]
    spots = np.full_like(coordinates, np.nan)
    for frame in frames:
        spots[frame.rows] = frame.moved(frame.view.projection.points(coordinates[frame.rows]))
    box = main.box.copy()
    box[0, 1] = min([box[0, 1], *(f.box[0, 1] - _INSET_GAP * main.size[0] for f in frames[1:])])
    areas, frame_of = areas_of(places), {row: frame for frame in frames for row in frame.rows}
    return Basemap(
        frames, box, spots, {row: frame_of[row].drawn(rings) for row, rings in areas.items()}
    )


def _clusters(coordinates: FloatArray) -> list[IntArray]:
    """The rows of the main cluster and of a few small, distant ones; or else all rows as one."""
    from scipy.sparse.csgraph import connected_components

    cells, cell_of = np.unique(np.round(coordinates / 2) * 2, axis=0, return_inverse=True)
    reach = np.quantile(distances_km([centre_of(coordinates)], coordinates), 0.8)
    apart = distances_km(cells, cells)
    # Few markets lie far from each other, even on one continent.
    gaps = np.maximum(_LEAST_GAP_KM, reach * np.array([0.7, 1.0, 1.3])).tolist()
    # Postal codes lie close enough to bridge the gap from Seattle to Alaska's south.
    for gap in [_DENSE_GAP_KM] * (len(coordinates) > _DENSE_MARKETS) + gaps:
        n_clusters, labels = connected_components(apart < gap, directed=False)
        clusters = [np.flatnonzero(labels[cell_of] == label) for label in range(n_clusters)]
        clusters.sort(key=len, reverse=True)
        is_few = len(clusters[0]) >= (1 - _MOST_SHARE_IN_INSETS) * len(coordinates)
        is_region = isinstance(projection_for(coordinates[clusters[0]]), Regional)
        if is_few and is_region and n_clusters <= 1 + _MOST_INSETS:
            return clusters
    return [np.arange(len(coordinates))]


def _shows(view: View, coordinates: FloatArray) -> bool:
    spots = view.projection.points(coordinates)
    return bool(((spots > view.box[0]) & (spots < view.box[1])).all())


def _inset_boxes(main: View, spots: FloatArray, count: int) -> list[FloatArray]:
    """A row of boxes in a free corner, or else under the map."""
    gap, width = main.size[0] * _INSET_GAP, main.size[0] * _INSET_WIDTH
    size = np.array([count * (width + gap) - gap, width / _INSET_ASPECT])
    taken = np.vstack([spots, *main.home])
    low, high = main.box[0] + gap, main.box[1] - gap - size

    def is_free(corner: FloatArray) -> bool:
        touches = ((taken > corner - gap) & (taken < corner + size + gap)).all(axis=1).any()
        return not touches and not any(encloses(ring, corner[None])[0] for ring in main.home)

    corners = [np.array([x, y]) for y, x in product((low[1], high[1]), (low[0], high[0]))]
    corner = next(filter(is_free, corners), low - [0, size[1] + 2 * gap])
    first = np.array([corner, corner + np.array([width, size[1]])])
    return [first + np.array([index * (width + gap), 0]) for index in range(count)]
