"""Reading amounts as people write them: 1.234,50 €, $1,234.50, (12), 2.1%."""

import re
import string
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.data.options import DecimalMark
from engine.data.reading.cells import Cells, flags, is_numeric, matches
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
_AFTER = rf"(?:[.,]-)?\)?{_GAP}(?:%|{_UNIT})?[-)]?$"
_EDGES = f"{_MINUS}+()%{_GROUPERS}{_SYMBOLS}{string.ascii_letters}łčруб"
_EMPTY = (
    rf"^(?:{_UNIT}?{_GAP}[{_MINUS}—]*{_GAP}(?:{_UNIT}|%)?|\.|\\N"
    r"|(?i:#?n/?a|n\.a\.|nan|nat|null|none|<na>|#n/v))$"
)
_PLAIN = r"^-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?$"


def _amount(decimal: str) -> str:
    other = "," if decimal == "." else "."
    # Groups of two are India's.
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{other}{_GROUPERS}][0-9]{{3}})+"
    grouped += r"|(?:,[0-9]{2})+,[0-9]{3})" if decimal == "." else ")"
    digits = rf"(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return rf"{_BEFORE}{digits}(?:[eE][-+]?[0-9]{{1,3}})?{_AFTER}"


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
    with_point: BoolArray
    with_comma: BoolArray
    is_plain: bool

    @classmethod
    def of(cls, cells: Cells) -> "Amounts":
        if is_numeric(cells):
            finite = flags(pc.is_finite(cells))
            return cls(cells, finite, finite, is_plain=True)
        plain = matches(cells, _PLAIN)
        if (plain | flags(pc.equal(cells, ""))).all():
            either = matches(cells, r"^-?(?:[0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})$")
            return cls(cells, plain, either, is_plain=True)
        return cls(cells, matches(cells, _WITH_POINT), matches(cells, _WITH_COMMA), is_plain=False)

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
        either = self.with_point & self.with_comma
        if is_numeric(self.cells) or not either.any():
            return np.zeros(len(either), dtype=bool)
        return either & matches(self.cells, "[0-9][.,][0-9]")

    def values(self, decimal: DecimalMark) -> FloatArray:
        """The numbers, with NaN for the rest. `decimal` settles the doubtful cells."""
        if is_numeric(self.cells):
            return np.where(self.with_point, self.cells.to_numpy(), np.nan)
        values = np.full(len(self.cells), np.nan)
        by_comma = self.with_comma if decimal == "," else self.with_comma & ~self.with_point
        for mark, rows in ((",", by_comma), (".", self.with_point & ~by_comma)):
            if rows.any():
                texts = self.cells if rows.all() else self.cells.filter(pa.array(rows))
                is_ready = self.is_plain and mark == "."
                values[rows] = _floats(texts) if is_ready else _convert(texts, mark)
        # Beyond this, sums and squares overflow.
        values[np.abs(values) > 1e100] = np.nan
        return values

    def strays(self, values: FloatArray) -> BoolArray:
        """The cells that hold something other than a number or a sign for "empty"."""
        strays = np.isnan(values)
        if is_numeric(self.cells):
            return strays & ~flags(pc.is_nan(self.cells))
        strays[strays] = ~matches(self.cells.filter(pa.array(strays)), _EMPTY)
        return strays

    def has_percentages(self) -> bool:
        return not self.is_plain and bool(
            (flags(pc.match_substring(self.cells, "%")) & (self.with_point | self.with_comma)).any()
        )


def agreed_mark(columns: Iterable[Amounts]) -> DecimalMark | None:
    """The decimal mark, if the columns prove one and only one."""
    marks = {mark for column in columns for mark in column.proven_marks()}
    return marks.pop() if len(marks) == 1 else None


def _convert(texts: Cells, decimal: str) -> FloatArray:
    is_negative = matches(texts, rf"^[^0-9]*[{_MINUS}(]|[^.,]-$")
    is_percent = flags(pc.match_substring(texts, "%"))
    if matches(texts, _DOTTED_UNITS).any():
        texts = pc.replace_substring_regex(texts, _DOTTED_UNITS, "")
    texts = pc.utf8_rtrim(pc.utf8_ltrim(texts, _EDGES), f"{_EDGES}.,")
    texts = pc.replace_substring(texts, "," if decimal == "." else ".", "")
    if matches(texts, f"[{_GROUPERS}]").any():
        for grouper in _GROUPERS:
            texts = pc.replace_substring(texts, grouper, "")
    values = _floats(pc.replace_substring(texts, ",", ".") if decimal == "," else texts)
    return np.where(is_negative, -values, values) / np.where(is_percent, 100, 1)


def _floats(texts: Cells) -> FloatArray:
    return texts.cast(pa.float64()).to_numpy()
