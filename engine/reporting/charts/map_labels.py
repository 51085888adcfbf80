"""Putting names beside a map's markers, so that none covers another name or its marker."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.types import FloatArray

FONT_SIZE = 11
_LINE_HEIGHT = 15.0
_LONGEST_LABEL, _MOST_LABELS, _MOST_TRIED = 20, 12, 40
_WITH_STATE = re.compile(r"([^-(,]+?)(?: ?[-(].*?)?,? ([A-Z]{2})(?:[- ].*)?")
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
    # The lower right corner is the scale bar's.
    written = np.array([[[0.82 * size[0], 0], [size[0], 0.035 * size[1] + 18]]])
    named = np.empty((0, 2, 2))
    labels, texts = list[Label](), _shortened(names)
    # Covering a marker that is to be named costs more than covering another.
    shunned = np.concatenate([markers, *[markers[list(wanted[:_MOST_LABELS])]] * 3])
    for row in wanted[:_MOST_TRIED]:
        if len(labels) == _MOST_LABELS:
            break
        if _overlaps(markers[[row]], written)[0]:
            continue
        half = np.array([_width(text := texts[row]), _LINE_HEIGHT]) / 2
        centres = pixels[row] + np.array(list(_SIDES.values())) * (half + 1.25 * radii[row] + 1)
        boxes = np.stack([centres - half, centres + half], axis=1)
        is_inside = ((boxes >= 0) & (boxes <= size)).all(axis=(1, 2))
        is_free = _overlaps(boxes, np.concatenate([written, named])) == 0
        covered = np.where(is_inside & is_free, _overlaps(boxes, shunned), np.inf)
        if np.isfinite(covered[best := int(covered.argmin())]):
            labels.append(Label(row, text, list(_SIDES)[best]))
            written = np.concatenate([written, boxes[[best]]])
            named = np.concatenate([named, markers[[row]]])
    return labels


def _shortened(names: Sequence[str]) -> list[str]:
    """Write "Dallas" for "Dallas-Ft. Worth TX", and "Albany NY" where there are two Albanys."""

    def forms(name: str) -> tuple[str, str, str]:
        if found := _WITH_STATE.fullmatch(name):
            return found[1], f"{found[1]} {found[2]}", name
        return name.split(", ")[0] or name, name, name

    uses = Counter(form for name in names for form in set(forms(name)))
    texts = [next((form for form in forms(name) if uses[form] == 1), name) for name in names]
    return [t if len(t) <= _LONGEST_LABEL else f"{t[: _LONGEST_LABEL - 1]}…" for t in texts]


def _width(text: str) -> float:
    """In pixels, and rather too much than too little."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw…":
            return 1.0
        return 0.7 if letter.isupper() else 0.56

    return FONT_SIZE * sum(map(ems, text))


def _overlaps(boxes: FloatArray, others: FloatArray) -> FloatArray:
    """How many of the others each of (n, 2 corners, 2) boxes overlaps."""
    meets = (boxes[:, None, 0] < others[:, 1]) & (boxes[:, None, 1] > others[:, 0])
    return meets.all(axis=2).sum(axis=1)
