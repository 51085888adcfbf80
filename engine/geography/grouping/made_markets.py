"""`make_markets`, and the names that it gives."""

from collections import Counter
from functools import cache
from numbers import Integral

import numpy as np
import pandas as pd

from engine.cache import CACHE
from engine.data.formula import parse_formula
from engine.data.names import in_order
from engine.data.panel import Panel, require_panel
from engine.errors import InputError
from engine.geography.distances import EARTH_RADIUS_KM, unit_vectors
from engine.geography.gazetteer import Locality, gazetteer
from engine.geography.grouping.merging import merged, nearest
from engine.geography.places import places_of
from engine.phrases import counted, listing
from engine.types import FloatArray, IntArray

MOST_MARKETS = 1000
# A unit that sold nothing still has to go somewhere.
_LEAST_WEIGHT = 1e-3
_CITY_REACH_KM = 15


def make_markets(panel: Panel, *, outcome: str, n_markets: int) -> pd.Series:
    """Group small units, such as US ZIP codes or stores with coordinates, into compact markets.

    Small markets join their neighbours, and a city stays whole where the number of markets allows,
    so sizes still differ. Each market is named after its largest city.

    Args:
        panel: The units, from `read_panel`.
        outcome: The metric that gives a unit its size. A ratio counts by its denominator.
        n_markets: How many markets to make.

    Returns:
        Each unit's market, and NaN for a unit that has no place.

    Raises:
        InputError: If most units have no place, or they lie in fewer places than `n_markets`.

    Examples:
        >>> import engine
        >>> engine.make_markets(engine.sample_panel(), outcome="revenue", n_markets=12).nunique()
        12
    """
    require_panel(panel)
    if not isinstance(n_markets, Integral) or not 2 <= n_markets <= MOST_MARKETS:
        raise InputError(
            f"The number of markets must be a whole number from 2 to {MOST_MARKETS:,}, not "
            f"{n_markets}. Between 30 and 200 suit most tests."
        )
    key = ("made markets", panel.fingerprint, outcome, int(n_markets))
    names = CACHE.fetch(key, lambda: _made(panel, outcome, int(n_markets)))
    units = pd.Index(panel.markets, name="unit", dtype="str")
    return pd.Series(names, units, name="market", dtype="str")


def nearest_cities(points: FloatArray) -> list[Locality]:
    cities, spots = _cities()
    return [cities[row] for row in nearest(points, spots)[1]]


def _made(panel: Panel, outcome: str, n_markets: int) -> list[str | None]:
    sizes, places = _sizes(panel, outcome), places_of(panel)
    if not places.are_enough:
        raise InputError(
            f"Markets are made from where their units lie, and {len(places.unplaced):,} of "
            f"{len(panel.markets):,} have no place: {listing(in_order(places.unplaced), most=4)}. "
            "Name the units by US ZIP code or by town, or add latitude and longitude columns."
        )
    spots, spot_of = np.unique(places.coordinates[places.is_placed], axis=0, return_inverse=True)
    if len(spots) < n_markets:
        raise InputError(
            f"The units lie in only {counted(len(spots), 'place')}, which cannot make "
            f"{n_markets:,} markets. Ask for fewer."
        )
    weights = np.bincount(spot_of, sizes[places.is_placed]).astype(float)
    weights = weights + (_LEAST_WEIGHT * weights.mean() or 1)
    points = unit_vectors(spots)
    groups = merged(points, weights, n_markets)
    names, placed = _names(points, weights, groups), iter(groups[spot_of])
    return [names[next(placed)] if is_placed else None for is_placed in places.is_placed]


def _sizes(panel: Panel, outcome: str) -> FloatArray:
    formula = parse_formula(outcome, panel.metrics)
    totals = {name: np.nansum(panel.values[name], axis=1) for name in formula.metrics}
    return np.nan_to_num((formula.divisor or formula).evaluate(totals), posinf=0).clip(0)


def _names(points: FloatArray, weights: FloatArray, groups: IntArray) -> list[str]:
    """After the largest city in each group, or else the one that is nearest to its largest unit."""
    cities, spots = _cities()
    distances, units = nearest(spots, points)
    inside = np.flatnonzero(distances * EARTH_RADIUS_KM <= _CITY_REACH_KM)
    chosen = {int(groups[units[row]]): cities[row] for row in inside}
    by_size = np.argsort(weights, kind="stable")
    largest = dict(zip(groups[by_size].tolist(), by_size.tolist(), strict=True))
    beside = dict(zip(largest, nearest_cities(points[list(largest.values())]), strict=True))
    names, seen = [""] * len(largest), Counter[str]()
    for group in sorted(largest, key=lambda group: group not in chosen):
        city = chosen.get(group, beside[group])
        state = f" {city.region[3:]}" if city.country == "US" and city.region else ""
        seen[name := f"{city.name}{state} area"] += 1
        names[group] = name if seen[name] == 1 else f"{name} {seen[name]}"
    return names


@cache
def _cities() -> tuple[list[Locality], FloatArray]:
    """The smallest first, with their unit vectors."""
    cities = sorted(gazetteer().cities(), key=lambda city: city.population)
    return cities, unit_vectors([(city.latitude, city.longitude) for city in cities])
