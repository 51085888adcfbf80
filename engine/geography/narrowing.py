"""Ruling out a name's places by what is known of all markets: their state, kind and home."""

import re
from collections import Counter
from collections.abc import Mapping

from engine.geography.candidates import QUALIFIED_FIT, Candidates, areas_named, is_own_name
from engine.geography.gazetteer import CITY, COUNTY, MEDIA_MARKET, REGION, Locality
from engine.geography.home import Home

_OFFICIAL_AREA = re.compile(r"(?i)state|provin|country|land\b|estado|pa[iy]s|[ck]anton")
_LARGE_COUNTY = 400_000
"""So large a county may stand among cities under its bare name, as Fort Bend does."""


def in_stated_areas(
    known: dict[str, Candidates], heading: str, labels: Mapping[str, str]
) -> dict[str, Candidates]:
    """Each name's places within its own state or country, if the column names such."""
    areas = {label: areas_named(label) for label in set(labels.values()) - {""}}
    if sum(map(bool, areas.values())) < 0.8 * len(areas):
        return known
    narrowed = {
        name: {
            entry: QUALIFIED_FIT * fit
            for entry, fit in found.items()
            # A media market reaches into several states.
            if {entry.country, entry.region} & own or entry.kind == MEDIA_MARKET
        }
        if (own := areas.get(labels[name]))
        else found
        for name, found in known.items()
    }
    narrowed = {name: found for name, found in narrowed.items() if found}
    # A sales region may be named after a state, and reach far beyond it.
    is_official = bool(_OFFICIAL_AREA.search(heading))
    return narrowed if is_official or len(narrowed) >= 0.8 * len(known) else known


def of_one_kind(known: dict[str, Candidates]) -> dict[str, Candidates]:
    """Among counties, Des Moines is the county. Among towns, Monona is not Monona County."""
    kinds = Counter(kind for found in known.values() for kind in {entry.kind for entry in found})
    lead = max(2, 0.1 * len(known))
    if kinds[COUNTY] >= max(0.85 * len(known), kinds[CITY] + lead, kinds[REGION] + lead):
        return {
            name: {entry: max(fit, 1) for entry, fit in found.items() if entry.kind == COUNTY}
            or found
            for name, found in known.items()
        }
    if kinds[CITY] < max(0.8 * len(known), kinds[COUNTY] + lead):
        return known
    narrowed = {
        name: {
            entry: fit
            for entry, fit in found.items()
            if (entry.kind, entry.country) != (COUNTY, "US")
            or is_own_name(fit)
            or entry.population >= _LARGE_COUNTY
        }
        for name, found in known.items()
    }
    return {name: found for name, found in narrowed.items() if found}


def at_home(
    known: dict[str, Candidates], placed: dict[str, Locality], home: Home
) -> dict[str, Candidates]:
    """Each name's places at home. One elsewhere must lie next door, or come with its state."""
    narrowed = {}
    for name, found in known.items():
        own = {entry: fit for entry, fit in found.items() if home.holds(entry)}
        is_stated = max(found.values()) > 1 or all(each.kind == MEDIA_MARKET for each in found)
        if is_stated or (name in placed and not own and home.borders_on(placed[name])):
            own = found
        if own:
            narrowed[name] = own
    return narrowed
