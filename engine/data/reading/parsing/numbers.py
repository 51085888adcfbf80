"""Reading amounts as people write them: 1.234,50 €, $1,234.50, (12), 2.1%, $755K."""

import re
import string
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.data.reading.cells import Cells, Coded, is_filled, is_numeric, matches
from engine.data.reading.options import DecimalMark
from engine.types import BoolArray, FloatArray

# These patterns serve both Python's and Arrow's regular expressions.
_SPACES = " \xa0\u2009\u202f"
_GROUPERS = f"{_SPACES}'’"
_SYMBOLS = "$€£¥₹₩₽₺₪₫₱฿₴₦￥円元원"
_MINUS = "-−–"
_DOTTED_UNITS = r"(?:[Kk]r|Rs|Fr|руб|р)\."
_UNIT = (
    f"(?:[A-Z]{{0,3}}[{_SYMBOLS}]|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|RMB|INR|BRL|MXN|SEK|NOK|DKK"
    "|PLN|CZK|HUF|RON|TRY|ZAR|SGD|HKD|KRW|AED|SAR|ILS|RUB|UAH|IDR|MYR|PHP|THB|VND|ARS|CLP|COP|PEN"
    f"|TWD|NGN|EGP|[Ee]uros?|[Kk]r|zł|Kč|Ft|lei|TL|Rp|RM|Rs|руб|{_DOTTED_UNITS})"
)
_GAP = f"[{_SPACES}]*"
_BEFORE = rf"^'?[{_MINUS}+(]?{_GAP}(?:(?:{_UNIT}|R ){_GAP}[{_MINUS}+(]?{_GAP})?"
_SCALES = {
    r"[Kk]|Tsd\.?": 1e3,
    r"MM?|m|[Mm]n|Mio\.?|Mln": 1e6,
    r"B|[Bb]n|Mrd\.?": 1e9,
}
_SCALE = f"{_GAP}(?:{'|'.join(_SCALES)})"
_AFTER = rf"(?:[.,/]-)?\)?{_GAP}(?:%|{_UNIT})?[-)]?$"
_EDGES = f"{_MINUS}+()%{_GROUPERS}{_SYMBOLS}{string.ascii_letters}łčруб"
_EMPTY = (
    rf"^(?:{_UNIT}?{_GAP}[{_MINUS}—]+{_GAP}(?:{_UNIT}|%)?|[{_SYMBOLS}%.]?|\\N"
    # Statistical offices write these, Eurostat at times with a flag.
    r"|:(?: ?[a-z@]{1,3})?|\.\.\.?|…"
    r"|(?i:#?n/?a|n\.a\.|nan|nat|null|none|<na>|#n/v))$"
)
_PLAIN = r"^-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?$"
_PLAIN_WITHOUT_DECIMALS = r"^-?(?:[0-9]+(?:[eE][-+]?[0-9]{1,3})?|[1-9][0-9]{0,2}\.[0-9]{3})$"
_DIGITS_TO_ONE = bytes.maketrans(b"23456789", b"11111111")


def _amount(decimal: str) -> str:
    other = "," if decimal == "." else "."
    # Groups of two are India's.
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{other}{_GROUPERS}][0-9]{{3}})+"
    grouped += r"|(?:,[0-9]{2})+,[0-9]{3})" if decimal == "." else ")"
    digits = rf"(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return rf"{_BEFORE}{digits}(?:[eE][-+]?[0-9]{{1,3}}|{_SCALE})?{_AFTER}"


_WITH_POINT, _WITH_COMMA = _amount("."), _amount(",")
_ANY_AMOUNT = re.compile(f"{_WITH_POINT}|{_WITH_COMMA}")
_ANY_EMPTY = re.compile(_EMPTY)


def is_amount(text: str) -> bool:
    return len(text) < 80 and bool(_ANY_AMOUNT.match(text))


def is_empty(text: str) -> bool:
    return len(text) < 80 and bool(_ANY_EMPTY.match(text))


@dataclass(frozen=True)
class Amounts:
    """A column, and which of its cells are numbers under each decimal mark."""

    cells: Cells
    shapes: Coded | None
    """The cells with 1 for each digit but 0, which leaves few texts to match. None for floats."""

    @classmethod
    def of(cls, cells: Cells) -> Self:
        if is_numeric(cells):
            return cls(cells, None)
        shapes = Coded.of(_with_ones(cells))
        if matches(shapes.distinct, "[０-９]").any():
            return cls.of(pc.utf8_normalize(cells, "NFKC"))
        return cls(cells, shapes)

    def fit(self, pattern: str) -> BoolArray:
        """The cells whose text matches `pattern`."""
        if self.shapes is None:
            return np.zeros(len(self.cells), dtype=bool)
        return matches(self.shapes.distinct, pattern)[self.shapes.codes]

    @cached_property
    def is_plain(self) -> bool:
        return self.shapes is None or bool(matches(self.shapes.distinct, f"{_PLAIN}|^$").all())

    @cached_property
    def with_point(self) -> BoolArray:
        return self.fit(_PLAIN if self.is_plain else _WITH_POINT)

    @cached_property
    def with_comma(self) -> BoolArray:
        return self.fit(_PLAIN_WITHOUT_DECIMALS if self.is_plain else _WITH_COMMA)

    @cached_property
    def is_scaled(self) -> BoolArray:
        """The cells such as 755K and 1,2 Mio. €."""
        if self.is_plain:
            return np.zeros(len(self.cells), dtype=bool)
        is_number = (self.with_point | self.with_comma) & ~self.fit(f"MX[{_SYMBOLS}]$")
        return is_number & self.fit(f"[0-9]{_SCALE}{_AFTER}")

    def proven_marks(self) -> set[DecimalMark]:
        """The decimal marks that some cell cannot be read without."""
        only: dict[DecimalMark, int] = {
            ".": int((self.with_point & ~self.with_comma).sum()),
            ",": int((self.with_comma & ~self.with_point).sum()),
        }
        # One slip among hundreds does not put the rest in doubt.
        return {mark for mark, count in only.items() if count > max(only.values()) / 50}

    def doubtful(self) -> BoolArray:
        """The cells such as 1.234, whose value depends on the decimal mark."""
        return self.with_point & self.with_comma & self.fit("[0-9][.,][0-9]")

    def values(self, decimal: DecimalMark) -> FloatArray:
        """The numbers, with NaN for the rest. `decimal` settles the doubtful cells."""
        values = self.cells.to_numpy() if self.shapes is None else self._parsed(decimal)
        # Beyond this, sums and squares overflow.
        return np.where(np.abs(values) <= 1e100, values, np.nan)

    def strays(self, values: FloatArray) -> BoolArray:
        """The cells that hold something other than a number or a sign for "empty"."""
        strays = np.isnan(values)
        if not strays.any():
            return strays
        return strays & (is_filled(self.cells) if self.shapes is None else ~self.fit(_EMPTY))

    def has_percentages(self) -> bool:
        return bool((self.fit("%") & (self.with_point | self.with_comma)).any())

    def _parsed(self, decimal: DecimalMark) -> FloatArray:
        values = np.full(len(self.cells), np.nan)
        by_comma = self.with_comma if decimal == "," else self.with_comma & ~self.with_point
        for mark, rows in ((",", by_comma), (".", self.with_point & ~by_comma)):
            if rows.any():
                texts = self.cells if rows.all() else self.cells.filter(pa.array(rows))
                is_ready = self.is_plain and mark == "."
                values[rows] = _floats(texts) if is_ready else self._converted(texts, rows, mark)
        return values

    def _converted(self, texts: Cells, rows: BoolArray, decimal: str) -> FloatArray:
        if self.fit(_DOTTED_UNITS).any():
            texts = pc.replace_substring_regex(texts, _DOTTED_UNITS, "")
        texts = pc.utf8_rtrim(pc.utf8_ltrim(texts, _EDGES), f"{_EDGES}.,/")
        for grouper in ("," if decimal == "." else ".", *_GROUPERS):
            if self.fit(f"[0-9][{grouper}][0-9]").any():
                texts = pc.replace_substring(texts, grouper, "")
        values = _floats(pc.replace_substring(texts, ",", ".") if decimal == "," else texts)
        for letters, scale in _SCALES.items() if self.is_scaled.any() else ():
            is_own = self.fit(f"[0-9]{_GAP}(?:{letters}){_AFTER}")[rows] & self.is_scaled[rows]
            values = np.where(is_own, np.round(values * scale, 3), values)
        is_negative = self.fit(rf"^[^0-9]*[{_MINUS}(]|[^.,/]-$")[rows]
        return np.where(is_negative, -values, values) / np.where(self.fit("%")[rows], 100, 1)


def agreed_mark(columns: Iterable[Amounts]) -> DecimalMark | None:
    """The decimal mark, if the columns prove one and only one."""
    marks = {mark for column in columns for mark in column.proven_marks()}
    return marks.pop() if len(marks) == 1 else None


def _with_ones(texts: Cells) -> Cells:
    _, offsets, letters = texts.buffers()
    if letters is None:
        return texts
    ones = pa.py_buffer(letters.to_pybytes().translate(_DIGITS_TO_ONE))
    return pa.Array.from_buffers(texts.type, len(texts), [None, offsets, ones], offset=texts.offset)


def _floats(texts: Cells) -> FloatArray:
    return texts.cast(pa.float64()).to_numpy()
