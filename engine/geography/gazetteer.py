"""The bundled list of places, and the names under which each is found."""

import lzma
from functools import cache
from importlib.resources import files
from typing import NamedTuple

CITY, MEDIA_MARKET, COUNTY, REGION, COUNTRY = "city", "media market", "county", "region", "country"


class Entry(NamedTuple):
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
    """Each line holds an Entry's fields, then the keys of its own names, then of its other names.

    Lines are parsed when they are asked for, since a panel touches few of them.
    """

    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self._own: dict[str, list[int]] = {}
        self._other: dict[str, list[int]] = {}
        self.areas: dict[str, Entry] = {}
        """Countries and regions, by their ISO codes."""
        self.media_markets: list[Entry] = []
        for row, line in enumerate(lines):
            _, own, other = line.rsplit("\t", 2)
            for key in own.split():
                self._own.setdefault(key, []).append(row)
            for key in other.split():
                self._other.setdefault(key, []).append(row)
            if line.startswith((REGION, COUNTRY)):
                area = self._entry(row)
                self.areas[area.region or area.country] = area
            elif line.startswith(MEDIA_MARKET):
                self.media_markets.append(self._entry(row))

    def named(self, key: str) -> list[Entry]:
        """The places whose own name has this key. A code's key is "#" and the code."""
        return [self._entry(row) for row in self._own.get(key, ())]

    def also_named(self, key: str) -> list[Entry]:
        """The places that have this name in another language, or had it once."""
        return [self._entry(row) for row in self._other.get(key, ())]

    def label(self, entry: Entry) -> str:
        """Write "Portland, Oregon, United States"."""
        if entry.kind == MEDIA_MARKET:
            return f"{entry.name} (media market)"
        around = {COUNTRY: [], REGION: [entry.country]}.get(
            entry.kind, [entry.region, entry.country]
        )
        return ", ".join([entry.name, *(self.areas[a].name for a in around if a in self.areas)])

    def _entry(self, row: int) -> Entry:
        kind, name, country, region, north, east, people, _ = self._lines[row].split("\t", 7)
        return Entry(kind, name, country, region, float(north), float(east), int(people))


def read_bundled(name: str) -> str:
    return lzma.decompress((files(__package__) / "bundled" / name).read_bytes()).decode()


@cache
def gazetteer() -> Gazetteer:
    return Gazetteer(read_bundled("places.tsv.xz").split("\n"))
