"""A market as an ad platform knows it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.geography.codes import GOOGLE_PREFIX, media_market_codes, zip_code_centres, zip_codes_of
from engine.geography.distances import EARTH_RADIUS_KM, unit_vectors
from engine.geography.gazetteer import gazetteer
from engine.geography.grouping.groups_file import made_units, zip_codes_by_market
from engine.geography.grouping.made_markets import nearest_cities
from engine.geography.grouping.merging import nearest
from engine.geography.places import places_of

STORE_REACH_KM = 25
_MEDIA_MARKET = " (media market)"


class Location(NamedTuple):
    name: str
    """To paste into a platform's search."""
    country: str = ""
    """Where the name alone would be ambiguous."""
    google_id: str = ""


@dataclass(frozen=True)
class Locations:
    kind: Literal["ZIP codes", "ZIP codes near", "towns", "media markets", "places", "names"]
    by_market: dict[str, list[Location]]


def locations_of(panel: Panel, groups: bytes | None) -> Locations:
    """`groups` is the file by which the panel's markets were summed from smaller units."""
    if groups and (by_market := zip_codes_by_market(groups)):
        return Locations("ZIP codes", _zip_codes(by_market))
    if (units := made_units(groups)) is not None:
        return _around(units)
    if not panel.places and (codes := zip_codes_of(panel.markets)):
        return Locations("ZIP codes", _zip_codes({each: [code] for each, code in codes.items()}))
    places, known = places_of(panel), media_market_codes()
    found = {}
    for market, place in zip(places.markets, places.names, strict=True):
        if (name := place.removesuffix(_MEDIA_MARKET)) != place and name in known:
            found[market] = [Location(name, google_id=f"{GOOGLE_PREFIX}{known[name]}")]
        elif place and market not in panel.places:
            found[market] = [Location(place)]
    if len(found) < len(panel.markets) / 2:
        return Locations("names", {})
    is_coded = any(own[0].google_id for own in found.values())
    return Locations("media markets" if is_coded else "places", found)


def _zip_codes(by_market: dict[str, list[str]]) -> dict[str, list[Location]]:
    return {
        market: [Location(code, "United States") for code in codes]
        for market, codes in by_market.items()
    }


def _around(units: pd.DataFrame) -> Locations:
    """Stores are no location: give the ZIP codes around them, or outside the US their towns."""
    points, markets = unit_vectors(units[["latitude", "longitude"]]), units["market"].to_numpy()
    towns = nearest_cities(points)
    if any(town.country != "US" for town in towns):
        names = pd.Series([gazetteer().label(town) for town in towns])
        # A town that two markets share goes to the one with more of its units.
        owners = pd.Series(markets).groupby(names).agg(lambda own: own.mode()[0])
        by_market = owners.index.groupby(owners)
        return Locations(
            "towns", {str(m): list(map(Location, own)) for m, own in by_market.items()}
        )
    centres = zip_code_centres()
    distances, rows = nearest(unit_vectors(list(centres.values())), points)
    near = np.flatnonzero(distances * EARTH_RADIUS_KM <= STORE_REACH_KM)
    codes = pd.Index(list(centres))[near].groupby(markets[rows[near]])
    return Locations("ZIP codes near", _zip_codes({str(m): list(own) for m, own in codes.items()}))
