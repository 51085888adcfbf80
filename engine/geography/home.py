"""The state or country in which most markets lie, and the matches that stray from it.

Small towns are named after great cities, and the gazetteer lacks villages. So among the towns of
Iowa, Madrid and Denver are far more likely to be villages that we do not know than the cities.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple, Self

import numpy as np

from engine.geography.distances import centre_of, distances_km
from engine.geography.gazetteer import CITY, COUNTY, Locality, gazetteer

_FEWEST_AT_HOME, _NEIGHBOURING_KM, _SMALL_TOWN = 5, 700, 100_000


class Home(NamedTuple):
    areas: frozenset[str]
    """The ISO codes of a country or a region, and of its neighbours that hold many markets too."""
    markets: tuple[Locality, ...]

    @classmethod
    def of(cls, placed: Collection[Locality], n_names: int) -> Self | None:
        """None where the markets are far apart, or all so large that none could be a village."""
        unknown_share = 1 - len(placed) / n_names if n_names else 0
        towns = [entry for entry in placed if entry.kind in (CITY, COUNTY)]
        least = max(_FEWEST_AT_HOME, len(placed) * (0.35 if unknown_share >= 0.2 else 0.5))
        for codes in ([_state(entry) for entry in towns], [entry.country for entry in towns]):
            areas = _crowded(Counter(filter(None, codes)))
            own = tuple(entry for entry, code in zip(towns, codes, strict=True) if code in areas)
            if len(own) >= least:
                is_small = np.quantile([entry.population for entry in own], 0.2) < _SMALL_TOWN
                has_counties = sum(entry.kind == COUNTY for entry in own) > len(own) / 2
                return cls(areas, own) if is_small or has_counties or unknown_share >= 0.2 else None
        return None

    def holds(self, entry: Locality) -> bool:
        return entry.kind in (CITY, COUNTY) and bool({entry.region, entry.country} & self.areas)

    def borders_on(self, entry: Locality) -> bool:
        """Whether a place is just across the border, and no smaller than most at home."""
        spots = [(each.latitude, each.longitude) for each in self.markets]
        radius = np.quantile(distances_km([centre_of(spots)], spots), 0.9)
        is_near = distances_km([(entry.latitude, entry.longitude)], spots).min() <= max(radius, 50)
        usual = np.median([each.population for each in self.markets])
        return bool(is_near and entry.population >= usual) and entry.kind in (CITY, COUNTY)


def _state(entry: Locality) -> str:
    """Its region, unless that is most of the country, as England is."""
    areas = gazetteer().areas
    if entry.region not in areas or entry.country not in areas:
        return ""
    is_part = areas[entry.region].population < areas[entry.country].population / 2
    return entry.region if is_part else ""


def _crowded(counts: Mapping[str, int]) -> frozenset[str]:
    """The area with the most markets and up to two neighbours, if the others have only a few."""
    areas = gazetteer().areas
    ranked = sorted((code for code in counts if code in areas), key=lambda c: (-counts[c], c))
    crowded = [code for code in ranked if counts[code] >= max(3, counts[ranked[0]] / 4)]
    if not 0 < len(crowded) <= 3:
        return frozenset()
    spots = [(areas[code].latitude, areas[code].longitude) for code in crowded]
    are_neighbours = distances_km(spots[:1], spots).max() <= _NEIGHBOURING_KM
    return frozenset(crowded if are_neighbours else ())
