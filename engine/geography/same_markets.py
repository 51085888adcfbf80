"""Which of a panel's markets a name from elsewhere stands for: Denvr, Reno NV or Cologne."""

import difflib
from collections import Counter
from collections.abc import Sequence

from engine.data.names import name_key
from engine.geography.candidates import candidates_for
from engine.geography.spelling import place_key

_MOST_SUGGESTED, _MOST_LOOKED_UP = 300, 1000


def suggest_markets(names: Sequence[str], markets: Sequence[str]) -> dict[str, str | None]:
    """For each name, the one market that is spelt nearly so or is the same place, or None."""
    keys = {name_key(market): market for market in markets}
    found = {name: _by_spelling(name, keys) for name in names[:_MOST_SUGGESTED]}
    if found and len(markets) <= _MOST_LOOKED_UP:
        places = {market: set(candidates_for(market)) for market in markets}
        for name in found:
            own = set(candidates_for(name))
            same = [market for market in markets if own & places[market]]
            found[name] = same[0] if len(same) == 1 else found[name]
    return {name: found.get(name) for name in names}


def suggest_pairs(names: Sequence[str], markets: Sequence[str]) -> dict[str, str | None]:
    """The same for two files' names, of which no two may become one."""
    found = suggest_markets(names, markets)
    n_claims = Counter(found.values())
    return {name: market if n_claims[market] == 1 else None for name, market in found.items()}


def _by_spelling(name: str, keys: dict[str, str]) -> str | None:
    """A near code is another market."""
    key = name_key(name)
    if key.isdigit():
        return None
    alike = [each for each in keys if place_key(each) == place_key(key)]
    related = alike or [each for each in keys if _begins(each, key) or _begins(key, each)]
    near = related if len(related) == 1 else difflib.get_close_matches(key, keys, 1, 0.75)
    return keys[near[0]] if near else None


def _begins(name: str, start: str) -> bool:
    return name.startswith(start) and not name[len(start) : len(start) + 1].isalnum()
