"""The places that one name could mean, before the other markets have their say."""

import re
from collections.abc import Iterator, Sequence

from engine.geography.distances import distances_km
from engine.geography.gazetteer import CITY, COUNTRY, COUNTY, REGION, Locality, gazetteer
from engine.geography.spelling import key_of, place_key, words_of

Candidates = dict[Locality, float]
"""Each place with how well the name fits it: 1 for its own name, as it stands."""

OTHER_NAME_FIT, _AREA_FIT, QUALIFIED_FIT = 0.1, 0.5, 30
_LONGEST_NAME, _MOST_WORDS = 120, 14
_ONE_MARKET_KM = 350
_SEPARATOR = re.compile(r"[-–—/&,;|+()]| and ")
_MEDIA_MARKET_CODE = re.compile(r"(?<![^\W_])[5-8]\d\d(?![^\W_])")
_CODE = r"(?:[A-Z]{1,4}[-_]?)?\d[\dA-Z.]*"
_CODE_BESIDE = re.compile(rf"^[(\[]?{_CODE}[)\]]?[-–_:|/ ]+|[-–_:|, ]+[(\[]?{_CODE}[)\]]?$")

# Somewhere a town or a province has each of these names, but a market so named is not that place.
_NO_PLACES = frozenset(
    words_of(
        "north south east west northern southern eastern western northeast northwest southeast "
        "southwest northeastern northwestern southeastern southwestern central centre center mid "
        "middle midwest upper lower far coast coastal plains lakes mountain mountains valley bay "
        "islands peninsula capital metro city rural urban downtown area region zone district "
        "nord sud ost est ouest norte sur sul este oeste centro mitte national global pacific "
        "atlantic total all other others rest unknown none not set online web store market test "
        "control holdout group emea apac latam"
    )
)
# Words that ad platforms and statistics offices add to a name, and the kinds that each allows.
_DESCRIPTIONS = {
    **dict.fromkeys(words_of("dma metro metropolitan msa area greater market region of de"), ()),
    **dict.fromkeys(
        words_of("state province prefecture estado provincia oblast canton voivodeship"),
        (REGION, COUNTY),
    ),
    "county": (COUNTY, REGION),
    "city": (CITY,),
}


def without_codes(names: Sequence[str]) -> dict[str, str]:
    """Gironde for "33 Gironde", where most names have a code and are more than "Agency 12"."""
    bare = {name: _CODE_BESIDE.sub("", name[: 2 * _LONGEST_NAME]) for name in names}
    coded = [own for name, own in bare.items() if own != name]
    is_usual = len(coded) >= len(names) / 2 and len(set(coded)) >= min(len(coded), 4)
    return bare if is_usual else {name: name for name in names}


def areas_named(label: str) -> set[str]:
    """The ISO codes of the regions and countries that a cell of a state column may mean."""
    words = words_of(_CODE_BESIDE.sub("", label[:_LONGEST_NAME]))
    if _NO_PLACES.issuperset(words):
        return set()
    coded = gazetteer().named(f"#{label.strip().lower()}")
    return _areas(words) | {entry.region for entry in coded if entry.kind == REGION}


def is_own_name(fit: float) -> bool:
    """Whether a name fits as the place's own, with its state beside it or not."""
    return fit / (QUALIFIED_FIT if fit > 1 else 1) > 1.01 * OTHER_NAME_FIT


def candidates_for(name: str) -> Candidates:
    """Try the name as it stands, then with its state or country, then as a list of cities."""
    if len(name) > _LONGEST_NAME:
        return {}
    name = _MEDIA_MARKET_CODE.sub("", name).strip(" -_:")
    words = words_of(name)
    if len(words) > _MOST_WORDS or _NO_PLACES.issuperset(words) or re.search(r"\d", name):
        return {}
    if found := _qualified(words) or _shortened_media_market(name):
        return found
    parts = [part for text in _SEPARATOR.split(name) if (part := words_of(text))]
    if len(parts) > 1:
        # Statistics offices write "Coruña, A" and "Madrid, Comunidad de".
        return _in_parts(parts) or (_spelled(parts[1] + parts[0]) if "," in name else {})
    cuts = ([words[:cut], words[cut:]] for cut in range(len(words) - 1, 0, -1))
    return next(filter(None, map(_in_parts, cuts)), {})


def _spelled(words: list[str]) -> Candidates:
    key = key_of(words)
    other = dict.fromkeys(gazetteer().also_named(key), OTHER_NAME_FIT)
    own = gazetteer().named(key)
    # An area that is named after its city means the city, unless the other markets are areas.
    homes = {entry.region for entry in [*own, *other] if entry.kind == CITY}
    return other | {
        entry: _AREA_FIT if entry.kind != CITY and entry.region in homes - {""} else 1.0
        for entry in own
    }


def _described(words: list[str]) -> Candidates:
    """Read "Denver", "Greater Denver Area" or "State of Bahia"."""
    if _NO_PLACES.issuperset(words):
        return {}
    if found := _spelled(words):
        return found
    for word, rest in ((words[-1], words[:-1]), (words[0], words[1:])):
        if (kinds := _DESCRIPTIONS.get(word)) is not None:
            inner = _described(rest)
            if found := {e: fit for e, fit in inner.items() if not kinds or e.kind in kinds}:
                return found
    return {}


def _qualified(words: list[str], most_areas: int = 3) -> Candidates:
    """Read "Portland", "Portland, OR" or "Portland, Oregon, United States"."""
    found = _described(words)
    if found or not most_areas:
        return found
    for cut in range(len(words) - 1, 0, -1):
        if areas := _areas(words[cut:]):
            found |= _inside(_qualified(words[:cut], most_areas - 1), areas)
    return found


def _areas(words: list[str]) -> set[str]:
    """The ISO codes of the regions and countries that these words name or abbreviate."""
    entries = [*_spelled(words), *gazetteer().named(f"#{''.join(words)}")]
    return {entry.region or entry.country for entry in entries if entry.kind in (REGION, COUNTRY)}


def _inside(found: Candidates, areas: set[str]) -> Candidates:
    return {
        entry: QUALIFIED_FIT * fit
        for entry, fit in found.items()
        if entry.country in areas or (entry.region in areas and entry.kind != REGION)
    }


def _shortened_media_market(name: str) -> Candidates:
    """Read "Greenvll-Spart-Ashevll-And", which drops letters to fit in 26 characters."""
    key = place_key(name)
    if len(key) < 15 or not _SEPARATOR.search(name):
        return {}
    return {
        market: 1.0
        for market in gazetteer().media_markets
        if market.name[0] == name[0].upper() and _shortens(key, place_key(market.name))
    }


def _shortens(short: str, full: str) -> bool:
    letters: Iterator[str] = iter(full)
    return short[:5] == full[:5] and all(letter in letters for letter in short)


def _in_parts(parts: list[list[str]]) -> Candidates:
    """Read "Baltimore/Washington" as its first city, and "TX - Austin" as a city in a state.

    A later part must bear the first out, by being a place nearby or its state.
    """
    first, later = _qualified(parts[0]), parts[1:]
    if within := _inside(_qualified(later[-1]), _areas(parts[0])):
        # "New York-Newark" starts with a state's name too, but means the city.
        return within if all(entry.kind != CITY for entry in first) else first
    if not first:
        return {}
    first = _inside(first, _areas(later[-1][-1:]) | _areas(later[-1])) or first
    areas = set().union(*map(_areas, later))
    others = [(e.latitude, e.longitude) for words in later for e in _qualified(words)]
    return _inside(first, areas) | {
        entry: QUALIFIED_FIT * fit
        for entry, fit in first.items()
        if others
        and distances_km([(entry.latitude, entry.longitude)], others).min() < _ONE_MARKET_KM
    }
