"""Choosing among the places that each name could mean, in the light of the other names.

A panel's markets tend to be of one kind, in few countries and regions, and of similar size. Each
candidate gets the probability that one more market would be that place: its region is drawn as
often as the other markets lie there, or else anew (Witten-Bell smoothing), and a place within it
by population. The markets vote with those probabilities, and a few rounds settle the votes.
"""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from engine.geography.candidates import (
    OTHER_NAME_FIT,
    Candidates,
    candidates_for,
    without_codes,
)
from engine.geography.distances import distances_km
from engine.geography.gazetteer import CITY, COUNTRY, MEDIA_MARKET, REGION, Locality, gazetteer
from engine.geography.home import Home
from engine.geography.narrowing import at_home, in_stated_areas, of_one_kind

_ROUNDS = 4
_SURE = 0.72
_SAME_PLACE_KM = 60
# Below the true figure, since a market abroad is seldom just any town on Earth.
_WORLD_POPULATION = 1.5e9
# Or Paris, France, would outweigh Paris, Texas, among any number of Texan cities.
_LARGEST_ABROAD = 3e6
_UNSEEN_KIND = 0.1
# The weight of "a place that we do not know": always a little, and more where many names are.
_UNKNOWN_LEAST, _UNKNOWN_MOST = 5e-8, 3e-5
_CODE = re.compile(r"([a-z]{2}-[a-z\d]{1,3})|[a-z]{2,3}")
_CODES_EXPLAINED = 0.8
_LEAST_NAMESAKE, _RIVAL_SHARE = 20_000, 0.3
_WELL_KNOWN_POPULATION, _FEWEST_IN_COMPANY = 400_000, 3


def match_names(
    names: Sequence[str], within: Mapping[str, Sequence[str]] | None = None
) -> list[Locality | None]:
    """The place of each name, or None where it is unknown or in doubt.

    `within` has the columns that may give each name's state or country, by their headings.
    """
    distinct = sorted(set(names))
    bare = without_codes(distinct)
    options = {name: candidates_for(bare[name]) for name in distinct}
    options |= _read_codes(distinct, options)
    known = {name: found for name, found in options.items() if found}
    for heading, labels in (within or {}).items():
        known = in_stated_areas(known, heading, dict(zip(names, labels, strict=True)))
    known = of_one_kind(known)
    placed = _voted(known, len(distinct))
    if home := Home.of(placed.values(), len(distinct)):
        known = at_home(known, placed, home)
        placed = _voted(known, len(distinct))
    if len(placed) < len(distinct) / 2:
        placed = _without_coincidences(placed, known)
    return [placed.get(name) for name in names]


def _voted(known: dict[str, Candidates], n_names: int) -> dict[str, Locality]:
    unknown_share = 1 - len(known) / max(n_names, 1)
    unknown = _UNKNOWN_LEAST + _UNKNOWN_MOST * unknown_share**2
    beliefs: dict[str, Candidates] = {name: {} for name in known}
    for _ in range(_ROUNDS):
        votes = _Votes(list(beliefs.values()))
        beliefs = {n: votes.weigh(found, beliefs[n], unknown) for n, found in known.items()}
    placed = {name: entry for name, belief in beliefs.items() if (entry := _settled(belief))}
    return _without_toss_ups(_without_strays(placed, known), known)


def _without_strays(
    placed: dict[str, Locality], known: dict[str, Candidates]
) -> dict[str, Locality]:
    """The only market abroad is in doubt if it has a namesake at home, as Perth has in Britain."""
    countries = Counter(entry.country for entry in placed.values())
    home, n_at_home = next(iter(countries.most_common(1)), ("", 0))
    if n_at_home < max(len(placed) - 1, _FEWEST_IN_COMPANY):
        return placed
    return {
        name: entry
        for name, entry in placed.items()
        if entry.country == home
        or not any(
            (other.country, other.kind) == (home, entry.kind)
            and other.population >= _LEAST_NAMESAKE
            and fit >= known[name][entry]
            for other, fit in known[name].items()
        )
    }


def _without_toss_ups(
    placed: dict[str, Locality], known: dict[str, Candidates]
) -> dict[str, Locality]:
    """Springfield has namesakes of like size, so only company in its own state can settle it."""
    company = Counter(entry.region for entry in placed.values())

    def is_rival(other: Locality, entry: Locality) -> bool:
        spots = [(other.latitude, other.longitude)], [(entry.latitude, entry.longitude)]
        return (
            other.kind == entry.kind == CITY
            and other.country == entry.country
            and other.population >= _RIVAL_SHARE * entry.population
            and company[entry.region] < max(_FEWEST_IN_COMPANY, 1 + company[other.region])
            and distances_km(*spots)[0, 0] > _SAME_PLACE_KM
        )

    return {
        name: entry
        for name, entry in placed.items()
        if not any(
            other is not entry and fit >= known[name][entry] and is_rival(other, entry)
            for other, fit in known[name].items()
        )
    }


def _without_coincidences(
    placed: dict[str, Locality], known: dict[str, Candidates]
) -> dict[str, Locality]:
    """Among fruits or surnames, one is always some town's name. Keep what is hardly chance."""
    company = Counter(entry.country for entry in placed.values() if entry.kind == CITY)
    return {
        name: entry
        for name, entry in placed.items()
        if company[entry.country] >= _FEWEST_IN_COMPANY
        or entry.kind in (COUNTRY, MEDIA_MARKET)
        or (
            entry.population >= _WELL_KNOWN_POPULATION
            and known[name][entry] > OTHER_NAME_FIT
            and (entry.kind == CITY or (entry.kind, entry.country) == (REGION, "US"))
        )
    }


def _read_codes(names: list[str], options: dict[str, Candidates]) -> dict[str, Candidates]:
    """Read "TX" or "DEU" as a code only where one list explains nearly all such names."""
    coded = {
        name: gazetteer().named(f"#{code}")
        for name in names
        if _CODE.fullmatch(code := name.strip().lower().replace(".", ""))
    }
    lists = Counter(
        code_list
        for name, entries in coded.items()
        for code_list in {_code_list(entry) for entry in [*entries, *options[name]]}
    )
    is_coded_panel = len(coded) > len(names) / 2
    spelled = Counter(
        code_list
        for found in options.values()
        for code_list in {_code_list(entry) for entry in found if entry.kind != CITY}
    )
    accepted = {
        code_list
        for code_list, count in lists.items()
        if count >= max(_CODES_EXPLAINED * len(coded), *lists.values())
        and (is_coded_panel or spelled[code_list] >= len(names) / 3)
    }
    read = {
        name: {entry: 1.0 for entry in entries if _code_list(entry) in accepted}
        for name, entries in coded.items()
    }
    return {name: found for name, found in read.items() if found}


def _code_list(entry: Locality) -> str:
    return COUNTRY if entry.kind == COUNTRY else f"{entry.country} {entry.kind}"


def _groups(entry: Locality) -> tuple[str, str, str]:
    """The kind, country and region that a place votes for. None votes for itself."""
    country = "" if entry.kind == COUNTRY else entry.country
    return entry.kind, country, "" if entry.kind == REGION else entry.region


class _Votes:
    """How many of the markets are of each kind, and lie in each country and region."""

    def __init__(self, beliefs: list[Candidates]) -> None:
        self.counts = _tally(beliefs)
        self.n_markets = sum(sum(belief.values()) for belief in beliefs)
        self.n_countries = 0.0
        self.n_regions: dict[str, float] = defaultdict(float)
        for code, count in self.counts.items():
            if code in gazetteer().areas:
                if "-" in code:
                    self.n_regions[code[:2]] += min(count, 1)
                else:
                    self.n_countries += min(count, 1)
        likeliest = [max(belief, key=belief.__getitem__) for belief in beliefs if belief]
        sizes = [entry.population for entry in likeliest if entry.kind == CITY]
        self.usual_size = statistics.median(sizes) if sizes else 1

    def weigh(self, found: Candidates, own: Candidates, unknown: float) -> Candidates:
        """Each candidate's probability, with the name's `own` earlier vote left out."""
        own_counts, n_others = _tally([own]), max(self.n_markets - sum(own.values()), 0)
        weights = {e: fit * self._chance(e, own_counts, n_others) for e, fit in found.items()}
        total = sum(weights.values()) + unknown
        return {entry: weight / total for entry, weight in weights.items()}

    def _chance(self, entry: Locality, own: dict[str, float], n_others: float) -> float:
        kind, country, region = _groups(entry)
        of_kind, in_country, in_region = (
            max(self.counts[group] - own[group], 0) if group else 0
            for group in (kind, country, region)
        )
        people = min(entry.population, _LARGEST_ABROAD) if country else entry.population
        chance = people / _WORLD_POPULATION
        if country:
            at_home = _share(entry, country)
            if region:
                anew = self.n_regions[country] + 2
                at_home = (in_region * _share(entry, region) + anew * at_home) / (in_country + anew)
            # The first country says nothing of how often a new one turns up.
            anew = max(self.n_countries - 1, 0) + 0.3
            chance = (in_country * at_home + anew * chance) / (n_others + anew)
        if kind in (CITY, MEDIA_MARKET):
            chance *= min(max(entry.population / self.usual_size, 0.05), 1) ** 0.6
        return chance * (of_kind + _UNSEEN_KIND) / (n_others + _UNSEEN_KIND)


def _share(entry: Locality, area: str) -> float:
    """A place's part of an area's people. A tiny area would make too much of any village."""
    return min(entry.population / max(gazetteer().areas[area].population, 2e6), 1)


def _tally(beliefs: list[Candidates]) -> dict[str, float]:
    counts: dict[str, float] = defaultdict(float)
    for belief in beliefs:
        for entry, probability in belief.items():
            for group in _groups(entry):
                counts[group] += probability
    return counts


def _settled(belief: Candidates) -> Locality | None:
    """The likeliest place, if it is sure. Its namesakes next door or around it are no rivals."""
    best = max(belief, key=belief.__getitem__)
    if belief[best] >= _SURE:
        return best
    spots = [(entry.latitude, entry.longitude) for entry in belief]
    is_near = distances_km([(best.latitude, best.longitude)], spots)[0] < _SAME_PLACE_KM
    agreeing = sum(
        probability
        for (entry, probability), near in zip(belief.items(), is_near, strict=True)
        if near or (entry.kind == REGION and entry.region == best.region)
    )
    return best if agreeing >= _SURE else None
