"""Where a panel's markets lie."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.cache import CACHE, fingerprint
from engine.data.panel import Panel, Place
from engine.data.vocabulary import COUNTRY_RANK, REGION_RANK, SIDE_PLACE, place_rank, words
from engine.errors import InputError
from engine.geography.candidates import candidates_for
from engine.geography.codes import media_markets_coded, zip_code_place, zip_codes_of
from engine.geography.gazetteer import Locality, gazetteer
from engine.geography.matching import match_names
from engine.types import BoolArray, FloatArray

UNPLACED = Place("", np.nan, np.nan)

_FEWEST_PLACED, _LEAST_SHARE_PLACED = 3, 0.5


@dataclass(frozen=True, eq=False)
class Places:
    """Each market's place, in the panel's order."""

    markets: tuple[str, ...]
    names: tuple[str, ...]
    """What each market was matched to. Empty where it is unplaced."""
    coordinates: FloatArray
    """(markets, 2) latitudes and longitudes in degrees, NaN where unplaced."""

    @cached_property
    def is_placed(self) -> BoolArray:
        return ~np.isnan(self.coordinates[:, 0] + self.coordinates[:, 1])

    @property
    def unplaced(self) -> list[str]:
        return [self.markets[row] for row in np.flatnonzero(~self.is_placed)]

    @property
    def are_enough(self) -> bool:
        """Whether so many are placed that a map or a check of distances says something."""
        least = max(_FEWEST_PLACED, _LEAST_SHARE_PLACED * len(self.markets))
        return bool(self.is_placed.sum() >= least)

    def rows(self, markets: Iterable[str]) -> list[int]:
        position = {market: row for row, market in enumerate(self.markets)}
        return [position[market] for market in markets]

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "place": pd.array([name or None for name in self.names], dtype="str"),
                "latitude": self.coordinates[:, 0].copy(),
                "longitude": self.coordinates[:, 1].copy(),
            },
            index=pd.Index(self.markets, name="market", dtype="str"),
        )


def locate(markets: Iterable[str] | Panel) -> pd.DataFrame:
    """Place markets by their names, without a network.

    It knows cities, countries, their states and provinces, and US counties and media markets.
    The other names settle an ambiguous one, so pass all of a panel's markets at once. Numbers are
    read as media market codes or ZIP codes where at least 90% of the names are valid ones.

    Args:
        markets: The names, or a Panel, whose own coordinates then take precedence, and whose
            columns of states or countries settle its names.

    Returns:
        A row for each market, with `place`, `latitude` and `longitude`. All three are NaN where
        a name is unknown or in doubt.

    Examples:
        >>> locate(["Georgia", "Ohio", "Texas", "store 17"])["place"].tolist()
        ['Georgia, United States', 'Ohio, United States', 'Texas, United States', nan]
    """
    if isinstance(markets, Panel):
        return places_of(markets).table()
    if isinstance(markets, str):
        markets = [markets]
    if not isinstance(markets, Iterable):
        raise InputError(f"markets must be a list of names, not {type(markets).__name__}.")
    names = tuple(dict.fromkeys(map(str, markets)))
    return _as_places(names, _looked_up(names, {})).table()


def places_of(panel: Panel) -> Places:
    """Coordinates that came with the panel take precedence over the lookup by name."""

    within = {
        column: labels
        for column, labels in panel.labels.items()
        if place_rank(column) in (REGION_RANK, COUNTRY_RANK) and not words(column) & SIDE_PLACE
    }

    def compute() -> Places:
        if all(market in panel.places for market in panel.markets):
            return _as_places(panel.markets, [panel.places[market] for market in panel.markets])
        found = zip(panel.markets, _looked_up(panel.markets, within), strict=True)
        return _as_places(panel.markets, [panel.places.get(*pair) for pair in found])

    key = fingerprint("places", panel.markets, sorted(panel.places.items()), sorted(within.items()))
    return CACHE.fetch(key, compute)


def search_places(text: str, most: int = 12) -> list[Place]:
    """The places that a typed name could mean, the likeliest first."""
    found = candidates_for(text) or dict.fromkeys(gazetteer().named(f"#{text.strip().lower()}"), 1)
    ranked = sorted(found, key=lambda entry: -found[entry] * entry.population)
    return list(dict.fromkeys(map(_as_place, ranked)))[:most]


def _looked_up(names: tuple[str, ...], within: Mapping[str, tuple[str, ...]]) -> list[Place]:
    def look_up() -> list[Place]:
        if coded := media_markets_coded(names):
            return [_as_place(coded[name]) if name in coded else UNPLACED for name in names]
        if codes := zip_codes_of(names):
            return [zip_code_place(codes[name]) if name in codes else UNPLACED for name in names]
        return [_as_place(entry) if entry else UNPLACED for entry in match_names(names, within)]

    return CACHE.fetch(fingerprint("matches", names, sorted(within.items())), look_up)


def _as_place(entry: Locality) -> Place:
    return Place(gazetteer().label(entry), entry.latitude, entry.longitude)


def _as_places(markets: tuple[str, ...], found: Sequence[Place]) -> Places:
    coordinates = np.array([place[1:] for place in found], dtype=float).reshape(-1, 2)
    names = tuple(
        "" if np.isnan(place.latitude) else place.name or market
        for market, place in zip(markets, found, strict=True)
    )
    return Places(markets, names, coordinates)
