"""The bundled list of places, and the names under which each is found."""

from bisect import bisect_left
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import pyarrow as pa

CITY, MEDIA_MARKET, COUNTY, REGION, COUNTRY = "city", "media market", "county", "region", "country"


class Locality(NamedTuple):
    """A place. A county stands for any second-level division."""

    kind: str
    name: str
    country: str
    """ISO 3166-1, such as "US"."""
    region: str
    """The first-level region that it is or lies in, in ISO 3166-2: "US-OR". May be empty."""
    latitude: float
    longitude: float
    population: int
    """The largest city of an urban area counts the whole area's."""


class Gazetteer:
    """A line of `places` holds an Entry's fields. A line of `names` holds a key, the rows that
    have it as their own name, and those that have it as another.

    Every new process loads both, and a panel touches few lines. So `names` comes sorted, and lines
    are parsed when they are asked for.
    """

    def __init__(self, places: list[str], names: list[str]) -> None:
        self._places, self._names = places, names
        areas = (_entry(line) for line in places if line.startswith((REGION, COUNTRY)))
        self.areas = {area.region or area.country: area for area in areas}
        """Countries and regions, by their ISO codes."""
        self.media_markets = [_entry(line) for line in places if line.startswith(MEDIA_MARKET)]

    def named(self, key: str) -> list[Locality]:
        """The places whose own name has this key. A code's key is "#" and the code."""
        return self._listed(key, 1)

    def also_named(self, key: str) -> list[Locality]:
        """The places that have this name in another language, or had it once."""
        return self._listed(key, 2)

    def cities(self) -> list[Locality]:
        return [_entry(line) for line in self._places if line.startswith(CITY)]

    def label(self, entry: Locality) -> str:
        """Write "Portland, Oregon, United States"."""
        if entry.kind == MEDIA_MARKET:
            return f"{entry.name} (media market)"
        around = {COUNTRY: [], REGION: [entry.country]}.get(
            entry.kind, [entry.region, entry.country]
        )
        return ", ".join([entry.name, *(self.areas[a].name for a in around if a in self.areas)])

    def _listed(self, key: str, column: int) -> list[Locality]:
        at = min(bisect_left(self._names, key), len(self._names) - 1)
        fields = self._names[at].split("\t")
        rows = fields[column].split() if fields[0] == key else []
        return [_entry(self._places[int(row)]) for row in rows]


def _entry(line: str) -> Locality:
    kind, name, country, region, north, east, people = line.split("\t")
    return Locality(kind, name, country, region, float(north), float(east), int(people))


def read_bundled(name: str) -> str:
    packed = (files(__package__) / "bundled" / f"{name}.zst").read_bytes()
    with pa.input_stream(pa.py_buffer(packed), compression="zstd") as stream:
        return stream.read().decode()


@cache
def gazetteer() -> Gazetteer:
    return Gazetteer(read_bundled("places.tsv").split("\n"), read_bundled("names.tsv").split("\n"))
