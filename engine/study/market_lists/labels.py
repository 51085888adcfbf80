"""What the words beside or above a list's markets say about them."""

import re
from collections.abc import Collection
from typing import Literal

from engine.data.assignments import is_control_label
from engine.data.vocabulary import GROUP, place_rank, plain, words

Use = Literal["test", "control", "excluded", "untested"]
"""An untested market is one that the list names without saying what it is."""

_NAMES_MARKETS = frozenset({"name", "names", "markets", "cities", "regions", "states", "dmas"})
_FILLER = frozenset({"the", "of", "our", "list", "matched", "geos", "code", "id"})
_BLANK = re.compile(r"[-–—?]*|n/?a|tbd|none")
_TESTED = re.compile(r"(?:test|treat(?:ed|ment)?|exposed|yes|y|true|x|t|on|ja|1)(?: markets?)?")


def is_blank(label: str) -> bool:
    return bool(_BLANK.fullmatch(plain(label)))


def use_of(label: str, among: Collection[str] = ()) -> Use:
    """`among` are the column's labels: C is a control beside T, and a cell beside A and B."""
    text = plain(label).rstrip(":")
    if re.search(r"exclu|ignor|\bskip|\bomit|\bdrop|leave out", text):
        return "excluded"
    if text in ("c", "n"):
        is_opposed = all(plain(other) in (text, "t", "y") or is_blank(other) for other in among)
        return "control" if is_opposed else "test"
    return "control" if not is_blank(text) and is_control_label(text) else "test"


def cell_name(label: str) -> str:
    """Empty for a label that only says that the market is tested, or that it is a market."""
    label = label.rstrip(": ")
    return "" if heads_markets(label) and not words(label) & GROUP - {"test"} else label


def only_marks_a_test(label: str) -> bool:
    return bool(_TESTED.fullmatch(plain(label)))


def heads_markets(cell: str) -> bool:
    """Whether a cell is like "City" or "Test markets", and unlike "Kansas City"."""
    found = words(cell)
    known = _NAMES_MARKETS | _FILLER | GROUP | {"controls"}
    is_known = (word in known or place_rank(word) is not None for word in found)
    return bool(found) and all(is_known) and not re.search(r"\d", cell)


def heads_section(cell: str) -> bool:
    """Whether a cell is like "Control" or "TV:", and so speaks of the markets that follow."""
    is_numbered = re.fullmatch(r"(?i)(?:cell|group|arm|wave|treatment|test) ?(?:\w|\d\d)", cell)
    is_worded_so = heads_markets(cell) and bool(words(cell) & (GROUP | {"controls"}))
    is_excluded = len(words(cell)) <= 2 and use_of(cell) == "excluded"
    return cell.endswith(":") or bool(is_numbered) or is_worded_so or is_excluded
