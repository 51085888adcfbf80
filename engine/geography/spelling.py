"""What is left of a place's name once accents, case, spacing and abbreviations are set aside."""

import re
import unicodedata

# Letters that Unicode does not split into a base letter and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "ħ": "h"}
)
_ABBREVIATED = {"sainte": "ste", "saint": "st", "sankt": "st", "fort": "ft", "mount": "mt"}
_ABBREVIATION = re.compile("|".join(_ABBREVIATED))


def words_of(name: str) -> list[str]:
    """The words in lower case and without accents. "LosAngeles" has two."""
    plain = re.sub("[\u0300-\u036f'’‘ʻʼ`®]", "", unicodedata.normalize("NFKD", name))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold().translate(_PLAIN_LETTERS)
    return [word for word in re.findall(r"[^\W_]+", spaced) if word not in ("the", "and")]


def key_of(words: list[str]) -> str:
    return _ABBREVIATION.sub(lambda found: _ABBREVIATED[found[0]], "".join(words))


def place_key(name: str) -> str:
    """The same for "St. Louis", "saint_louis" and "StLouis"."""
    return key_of(words_of(name))
