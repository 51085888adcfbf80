"""Markets that are named by a number: US media market codes and ZIP codes.

Any one store's number may be such a code too, so a list is read as codes only if nearly all of its
names are valid ones.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

from engine.data.panel import Place
from engine.geography.gazetteer import MEDIA_MARKET, Locality, gazetteer, read_bundled

GOOGLE_PREFIX = "200"
"""Google Ads knows media market 501 as location 200501."""

_LEAST_VALID = 0.9
_MEDIA_MARKET = re.compile(rf"(?:dma\W*|{GOOGLE_PREFIX})?([5-8]\d\d)(?:\.0)?", re.I | re.A)
# A spreadsheet drops leading zeros, and an address may have four more digits.
_ZIP_CODE = re.compile(r"(?:us[:-]|zip\W*)?(\d{3,5})(?:\.0|[- ]\d{4})?", re.I | re.A)


def media_markets_coded(names: Sequence[str]) -> dict[str, Locality]:
    """The media market of each name that is its code. Empty unless the names are such codes."""
    found = {
        name: entry
        for name in names
        if (match := _MEDIA_MARKET.fullmatch(name.strip()))
        for entry in gazetteer().named(f"#{match[1]}")
    }
    return found if len(found) >= _LEAST_VALID * len(set(names)) else {}


def media_market_codes() -> dict[str, int]:
    """Each media market's code, by its name."""
    return {
        entry.name: code
        for code in range(500, 900)
        for entry in gazetteer().named(f"#{code}")
        if entry.kind == MEDIA_MARKET
    }


def with_names(markets: Sequence[str]) -> dict[str, str]:
    """How to show each of a panel's markets: a media market's code has its name after it."""
    coded = media_markets_coded(markets)
    return {each: f"{each} {coded[each].name}" if each in coded else each for each in markets}


def zip_codes_of(names: Sequence[str]) -> dict[str, str]:
    """The five digits of each name that is a ZIP code. Empty unless the names are such codes."""
    matches = {name: _ZIP_CODE.fullmatch(name.strip()) for name in names}
    digits = {name: match[1] for name, match in matches.items() if match}
    # Without their zeros, Puerto Rico's codes are just the numbers from 601 up.
    if all(len(each) == 3 for each in digits.values()):
        return {}
    codes = {name: each.zfill(5) for name, each in digits.items()}
    if sum(code in _centres() for code in codes.values()) < _LEAST_VALID * len(matches):
        return {}
    return {name: code for name, code in codes.items() if _listed_near(code)}


def zip_code_place(code: str) -> Place:
    listed = _listed_near(code)
    assert listed
    return Place(f"ZIP code {code}" if listed == code else f"Near {listed}", *_centres()[listed])


def zip_code_centres() -> dict[str, tuple[float, float]]:
    return dict(_centres())


def _listed_near(code: str) -> str | None:
    """The code itself, or the next one that shares its first three digits and so its district.

    The Census Bureau lists no code that has only post office boxes or one firm's mail.
    """
    if code in _centres():
        return code
    at = bisect_left(_in_order(), code)
    beside = [each for each in _in_order()[max(at - 1, 0) : at + 1] if each[:3] == code[:3]]
    return min(beside, key=lambda each: abs(int(each) - int(code)), default=None)


@cache
def _centres() -> dict[str, tuple[float, float]]:
    lines = (line.split("\t") for line in read_bundled("zip_codes.tsv").split("\n"))
    return {code: (float(north), float(east)) for code, north, east in lines}


@cache
def _in_order() -> list[str]:
    return list(_centres())
