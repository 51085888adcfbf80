"""Putting names beside a map's markers, so that none covers another name or a marker."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.types import FloatArray

_LETTER_WIDTH, _LINE_HEIGHT = 6.6, 14.0
_LONGEST_LABEL = 20
_SIDES = {
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "top center": (0, 1),
    "bottom center": (0, -1),
    "top right": (1, 1),
    "bottom right": (1, -1),
    "top left": (-1, 1),
    "bottom left": (-1, -1),
}


class Label(NamedTuple):
    row: int
    text: str
    side: str
    """Plotly's `textposition`."""


def place_labels(
    names: Sequence[str],
    wanted: Sequence[int],
    pixels: FloatArray,
    diameters: FloatArray,
    size: FloatArray,
) -> list[Label]:
    """Label the `wanted` rows in turn, leaving out any for which there is no room.

    `pixels` is (markets, 2), from the lower left corner of a map of this `size`.
    """
    radii = diameters[:, None] / 2
    markers = np.stack([pixels - radii, pixels + radii], axis=1)
    taken, labels = markers[list(wanted)], []
    for row in wanted:
        name = names[row]
        text = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
        half = np.array([_LETTER_WIDTH * len(text), _LINE_HEIGHT]) / 2
        centres = pixels[row] + np.array(list(_SIDES.values())) * (half + radii[row] + 1)
        boxes = np.stack([centres - half, centres + half], axis=1)
        is_inside = ((boxes >= 0) & (boxes <= size)).all(axis=(1, 2))
        covered = np.where(
            is_inside & (_overlaps(boxes, taken) == 0), _overlaps(boxes, markers), np.inf
        )
        if np.isfinite(covered[best := int(covered.argmin())]):
            labels.append(Label(row, text, list(_SIDES)[best]))
            taken = np.concatenate([taken, boxes[best][None]])
    return labels


def _overlaps(boxes: FloatArray, others: FloatArray) -> FloatArray:
    """How many of the others each of (n, 2 corners, 2) boxes overlaps."""
    meets = (boxes[:, None, 0] < others[:, 1]) & (boxes[:, None, 1] > others[:, 0])
    return meets.all(axis=2).sum(axis=1)
