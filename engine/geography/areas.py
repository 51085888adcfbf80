"""The shapes of the markets that are whole countries or states."""

import json
from functools import cache

from engine.geography.gazetteer import gazetteer, read_bundled
from engine.geography.outlines import decoded
from engine.geography.places import Places
from engine.types import FloatArray

# Among cities, one market that was matched to a state would dwarf the others.
_LEAST_SHARE = 0.6


def areas_of(places: Places) -> dict[int, list[FloatArray]]:
    """By row, a market's rings of latitudes and longitudes. Empty unless most are areas."""
    known = gazetteer()
    codes = {
        (known.label(area), area.latitude, area.longitude): code
        for code, area in known.areas.items()
    }
    found = {
        row: code
        for row, (name, spot) in enumerate(zip(places.names, places.coordinates, strict=True))
        if (code := codes.get((name, spot[0], spot[1]))) and code in _shapes()
    }
    # Two markets in one state cannot both fill it.
    if len(set(found.values())) < max(len(found), _LEAST_SHARE * places.is_placed.sum()):
        return {}
    return {row: [decoded(ring) for ring in _shapes()[code]] for row, code in found.items()}


@cache
def _shapes() -> dict[str, list[list[int]]]:
    """By ISO code."""
    return dict(json.loads(read_bundled("areas.json")))
