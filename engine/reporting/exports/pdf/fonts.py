"""Choosing the fonts that have a text's letters, and measuring and wrapping text in them."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from matplotlib.font_manager import FontEntry, FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

from engine.types import IntArray

# The first two have the same widths, and most computers have one. The last comes with matplotlib.
_PREFERRED = ("Arial", "Liberation Sans", "DejaVu Sans")
# Draws a box for any letter. Where it is named, matplotlib does not warn of the letter.
_LAST_RESORT = "Last Resort High-Efficiency"
_REGULAR, _BOLD = 400, 700
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Style:
    """Sizes, like all lengths in this package, are in points."""

    size: float
    colour: str
    bold: bool = False

    @property
    def leading(self) -> float:
        return self.size * (1.4 if self.size < 12 else 1.25)

    def font(self, text: str) -> FontProperties:
        weight = _BOLD if self.bold else _REGULAR
        needed = {_family_with(letter, weight) for letter in set(text)}
        main = _family_with(" ", weight)
        others = sorted(needed - {main}, key=lambda family: (_LAST_RESORT in family, family))
        return FontProperties(family=[main, *others], weight=weight, size=self.size)

    def width(self, text: str) -> float:
        return sum(_advance(word, self.bold) for word in re.findall(r" |[^ ]+", text)) * self.size

    def wrap(self, text: str, width: float) -> list[str]:
        """Lines no wider than `width`. A word is broken only where it is wider than that."""
        lines: list[str] = []
        for paragraph in text.splitlines():
            line = None
            for word in _CONTROL_CHARACTERS.sub(" ", paragraph).split(" "):
                if line is not None and self.width(f"{line} {word}") <= width:
                    line = f"{line} {word}"
                    continue
                lines += [] if line is None else [line]
                *whole, line = self._pieces(word, width)
                lines += whole
            lines.append(line or "")
        return lines

    def _pieces(self, word: str, width: float) -> list[str]:
        if self.width(word) <= width:
            return [word]
        pieces = [word[0]]
        for letter in word[1:]:
            is_mark = unicodedata.category(letter).startswith("M")
            if is_mark or self.width(pieces[-1] + letter) <= width:
                pieces[-1] += letter
            else:
                pieces.append(letter)
        return pieces


@lru_cache(8192)
def _advance(word: str, bold: bool) -> float:
    """The width at size 1. matplotlib measures ink, so bars on both sides take in the space."""
    font = Style(100, "", bold).font(f"|{word}")
    between, bars = (
        text_to_path.get_text_width_height_descent(text, font, False)[0]
        for text in (f"|{word}|", "||")
    )
    return (between - bars) / 100


@lru_cache(8192)
def _family_with(letter: str, weight: int) -> str:
    entry = next(
        entry
        for entry in _installed(weight)
        if entry.name == _LAST_RESORT or ord(letter) in _letters_of(entry)
    )
    return _family_of(entry, weight)


@cache
def _installed(weight: int) -> list[FontEntry]:
    """The upright fonts, best first."""

    def rank(entry: FontEntry) -> tuple[object, ...]:
        preference = (*_PREFERRED, entry.name).index(entry.name) + (entry.name == _LAST_RESORT)
        distance = abs(entry.weight - weight) if isinstance(entry.weight, int) else weight
        is_plain = "Sans" in entry.name and "Mono" not in entry.name
        return preference, entry.stretch != "normal", not is_plain, distance, entry.fname

    return sorted((entry for entry in fontManager.ttflist if entry.style == "normal"), key=rank)


@cache
def _letters_of(entry: FontEntry) -> IntArray:
    # matplotlib remembers fonts that have been removed since.
    with suppress(OSError, RuntimeError):
        if (font := FT2Font(entry.fname, face_index=entry.index)).scalable:
            return np.fromiter(font.get_charmap(), np.int64)
    return np.empty(0, np.int64)


@cache
def _family_of(entry: FontEntry, weight: int) -> str:
    """A name for exactly this font, so that one without a bold can serve for bold unremarked."""
    name = f"LiftLens {entry.name} {len(fontManager.ttflist)}"
    fontManager.ttflist.append(replace(entry, name=name, weight=weight))
    return name
