"""Columns of latitudes and longitudes, which place the markets and are never metrics."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.data.panel import Place
from engine.data.reading.cells import Coded, is_numeric, matches
from engine.data.reading.layout.columns import Column
from engine.data.vocabulary import LATITUDE, LONGITUDE, METRIC, owner
from engine.types import FloatArray, IntArray

_DEGREES = (
    r"([NSEWO]?) ?([-−+]?\d{1,3}(?:[.,]\d+)?(?:e-\d+)?) ?[°º]?"
    r"(?: ?(\d\d?(?:\.\d+)?) ?['′](?: ?(\d\d?(?:\.\d+)?) ?(?:[\"″]|''))?)? ?([NSEWO]?)"
)
_NUMBER = r"(-?\d{1,3}\.\d{2,})"
_POINT = re.compile(rf"POINT ?\({_NUMBER} {_NUMBER}\)|[(\[]?{_NUMBER}, ?{_NUMBER}[)\]]?")


@dataclass(frozen=True)
class Coordinates:
    """Two columns, or one that holds both, as "41.88, -87.63" or POINT (-87.63 41.88)."""

    latitude: Column
    longitude: Column

    def places(self, rows: IntArray, codes: IntArray, markets: Sequence[str]) -> dict[str, Place]:
        """Each market at the median of its rows. `codes` has each row's place in `markets`."""
        points = pd.DataFrame({0: self._degrees(rows, 0), 1: self._degrees(rows, 1)}, index=codes)
        # A geocoder writes 0, 0 for what it cannot find.
        is_valid = (points[0].abs() <= 90) & (points[1].abs() <= 180) & (points != 0).any(axis=1)
        middles = points[is_valid].groupby(level=0).quantile(0.5, interpolation="lower")
        return {
            markets[code]: Place(markets[code], float(latitude), float(longitude))
            for code, latitude, longitude in middles.itertuples()
        }

    def _degrees(self, rows: IntArray, axis: int) -> FloatArray:
        column = (self.latitude, self.longitude)[axis]
        if is_numeric(column.cells):
            return column.cells.take(rows).to_numpy()
        coded = Coded.of(column.cells.take(rows))
        is_pair = self.latitude is self.longitude
        if not is_pair and matches(coded.distinct, r"^-?\d+(\.\d+)?$").all():
            return coded.distinct.cast(pa.float64()).to_numpy()[coded.codes]
        numbers = [_point(text)[axis] if is_pair else degrees(text) for text in coded.texts]
        return np.array(numbers)[coded.codes]


def find_coordinates(columns: Sequence[Column]) -> list[Coordinates]:
    """Each pair of columns, such as store_lat and store_lon, and each column of points."""
    latitudes = [c for c in columns if _holds_degrees(c, LATITUDE, 90)]
    longitudes = [c for c in columns if _holds_degrees(c, LONGITUDE, 180)]
    pairs = [
        Coordinates(one, other)
        for one in latitudes
        for other in longitudes
        if one is not other and owner(one.header) == owner(other.header)
    ]
    texts = (c for c in columns if c.sample and _POINT.fullmatch(c.sample[0]))
    return pairs + [Coordinates(column, column) for column in texts]


def without_coordinates(columns: Sequence[Column], found: Sequence[Coordinates]) -> list[Column]:
    """Also without a lone latitude, or one in a notation that is not understood."""
    taken = {column for each in found for column in (each.latitude, each.longitude)}
    return [c for c in columns if c not in taken and not c.words & {"latitude", "longitude"}]


def degrees(text: str) -> float:
    """Read -87.63, 87,63 W or 87°37'48"W. A point is never a separator of thousands here."""
    if not (found := re.fullmatch(_DEGREES, text.strip())):
        return np.nan
    whole = found[2].replace(",", ".").replace("−", "-")
    size = abs(float(whole)) + float(found[3] or 0) / 60 + float(found[4] or 0) / 3600
    return -size if whole.startswith("-") or (found[1] or found[5]) in ("S", "W") else size


def _point(text: str) -> tuple[float, float]:
    if not (found := _POINT.fullmatch(text)):
        return np.nan, np.nan
    return float(found[2] or found[3]), float(found[1] or found[4])


def _holds_degrees(column: Column, names: frozenset[str], largest: float) -> bool:
    if not column.words & names or column.words & METRIC - {"y"}:
        return False
    return sum(abs(degrees(text)) <= largest for text in column.sample) > len(column.sample) / 2
