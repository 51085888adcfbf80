"""Matching the names that users type to the names in a panel."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence

from engine.errors import InputError
from engine.phrases import counted, listing

_SNAKE_CASE = re.compile(r"\b[^\W_]+(?:_[^\W_]+)+\b")
_QUALIFIERS = {"web", "app", "online", "offline", "retail", "store", "net", "gross", "total"}


def name_key(name: str) -> str:
    """What is left of a name once case, spacing and Unicode form are set aside."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def code_key(name: str) -> str:
    """The same for 01067, 1067 and 1067.0, which is what a code becomes as a number."""
    return re.sub(r"^0*(\d+)(?:\.0)?$", r"\1", name_key(name))


def market_order(name: str) -> tuple[float, str, str]:
    """Sorts codes by their value, ahead of names."""
    return len(name) if name.isdigit() else math.inf, name_key(name), name


def in_order(markets: Iterable[str]) -> list[str]:
    return sorted(markets, key=market_order)


def named(markets: Collection[str], most: int) -> str:
    """Write "Denver and Reno", or "50 markets" past `most`."""
    return (
        listing(in_order(markets), most=most)
        if len(markets) <= most
        else counted(len(markets), "market")
    )


def find_positions(
    wanted: Iterable[str],
    known: Sequence[str],
    kind: str,
    left_out: Mapping[str, str] | None = None,
) -> list[int]:
    """Where each wanted name stands in `known`, each once.

    For the error, `kind` says what the names are, and `left_out` why some are not among `known`.
    """
    exact = {name: position for position, name in enumerate(known)}
    names = [str(name) for name in wanted]
    if all(name in exact for name in names):
        return list(dict.fromkeys(exact[name] for name in names))
    loose = {name_key(name): position for name, position in exact.items()}
    positions = []
    for name in names:
        position = exact.get(name, loose.get(name_key(name)))
        if position is None:
            coded = [at for other, at in exact.items() if code_key(other) == code_key(name)]
            position = coded[0] if len(coded) == 1 else None
        if position is None:
            for other, reason in (left_out or {}).items():
                if code_key(other) == code_key(name):
                    raise InputError(
                        f'The {kind} "{other}" is in the file, but was left out because {reason}.'
                    )
            near = difflib.get_close_matches(name_key(name), loose)
            remedy = (
                f"Did you mean {listing((known[loose[key]] for key in near), last='or')}?"
                if near
                else f"Choose among {listing(known, most=10)}."
            )
            raise InputError(f'There is no {kind} named "{name}". {remedy}')
        positions.append(position)
    return list(dict.fromkeys(positions))


def find_name(wanted: str, known: Sequence[str], kind: str) -> str:
    """The spelling that `known` has for a name."""
    return known[find_positions([wanted], known, kind)[0]]


def readable(metric: str) -> str:
    """A metric's name as it is said: "web revenue" for revenue_web. Free text stays as it is."""

    def spoken(found: re.Match[str]) -> str:
        parts = found[0].split("_")
        if len(parts) == 2 and parts[1].casefold() in _QUALIFIERS:
            parts.reverse()
        return " ".join(parts)

    is_plain = re.fullmatch(r"[\w ()+*/-]+", metric)
    return _SNAKE_CASE.sub(spoken, metric) if is_plain else metric
