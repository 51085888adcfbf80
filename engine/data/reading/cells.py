"""Columns of cells, as every format gives them, and the same columns as codes."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.types import BoolArray, IntArray

Cells = Any
"""An Arrow array without nulls: trimmed text, or float64 where the source holds real numbers."""

_SPACES = " \t\r\n\x00\x1a\xa0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_FRACTIONS = (float, np.floating, Decimal)
_LARGE_DICTIONARY = 100_000
_LOOKS_GROUPED = r"^(-?[1-9]\d{0,2}\.\d{3})$"


@dataclass(frozen=True)
class RawTable:
    """Equally long columns. `names` is empty until the header is known."""

    columns: tuple[Cells, ...]
    lines: IntArray
    """Where each row stands in the file, counted from 1."""
    names: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()
    """The row above the header, which names the metrics where each market has several columns."""
    line_word: str = "line"
    counts_from_1904: bool = False
    """Whether a serial number is the days since 1904, as in workbooks from an old Mac."""

    @property
    def size(self) -> int:
        return len(self.lines) * len(self.columns)

    def keep(self, rows: BoolArray) -> Self:
        if rows.all():
            return self
        mask = pa.array(rows)
        columns = tuple(column.filter(mask) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    def rows(self, positions: Sequence[int], n_columns: int | None = None) -> list[list[str]]:
        """A few rows, as text."""
        wanted = pa.array(positions, pa.int64())
        columns = [as_text(column.take(wanted)).to_pylist() for column in self.columns[:n_columns]]
        return [list(row) for row in zip(*columns, strict=True)]


@dataclass(frozen=True)
class Coded:
    """A column as its distinct texts, in order of appearance, and each row's place among them."""

    codes: NDArray[np.int32]
    distinct: Cells

    @classmethod
    def of(cls, cells: Cells) -> Self:
        encoded = as_text(cells).dictionary_encode()
        if len(encoded.dictionary) > _LARGE_DICTIONARY:
            # Arrow would keep the hash table's memory, which numpy cannot use.
            pa.default_memory_pool().release_unused()
        return cls(encoded.indices.to_numpy(), encoded.dictionary)

    @property
    def texts(self) -> list[str]:
        return self.distinct.to_pylist()

    @property
    def cells(self) -> Cells:
        return self.distinct.take(self.codes)

    def __len__(self) -> int:
        return len(self.distinct)

    def at(self, rows: NDArray[Any]) -> Self:
        return type(self)(self.codes[rows], self.distinct)

    def renamed(self, texts: Cells) -> Self:
        """With `texts` in place of the distinct texts. Those that become equal are merged."""
        merged = self.of(texts)
        return type(self)(merged.codes[self.codes], merged.distinct)

    def compact(self) -> Self:
        """Without the texts that no row has."""
        codes, used = pd.factorize(self.codes)
        return type(self)(codes.astype(np.int32), self.distinct.take(used))

    def where(self, test: Callable[[str], object]) -> BoolArray:
        """The rows whose text passes `test`."""
        passes = np.array([bool(test(text)) for text in self.texts], dtype=bool)
        is_uniform = len(passes) and passes.all() == passes.any()
        return np.full(len(self.codes), passes[0]) if is_uniform else passes[self.codes]

    def text_at(self, row: int) -> str:
        return self.distinct[int(self.codes[row])].as_py()


def joint_codes(first: NDArray[Any], *others: NDArray[Any]) -> IntArray:
    """A number from 0 up for each combination of codes that occurs."""
    joint = first.astype(np.int64)
    for codes in others:
        joint = pd.factorize(joint * (int(codes.max(initial=0)) + 1) + codes)[0]
    return joint if others else pd.factorize(joint)[0]


def from_texts(texts: Sequence[str]) -> Cells:
    return trimmed(pa.array(texts, pa.string()))


def trimmed(texts: Cells) -> Cells:
    return pc.utf8_trim(texts.fill_null("") if texts.null_count else texts, _SPACES)


def is_numeric(cells: Cells) -> bool:
    return pa.types.is_floating(cells.type)


def as_text(cells: Cells, *, for_parsing: bool = False) -> Cells:
    if not is_numeric(cells):
        return cells
    texts = pc.if_else(pc.is_nan(cells), "", cells.cast(pa.string()))
    return pc.replace_substring_regex(texts, _LOOKS_GROUPED, r"\10") if for_parsing else texts


def is_filled(cells: Cells) -> BoolArray:
    return flags(pc.invert(pc.is_nan(cells)) if is_numeric(cells) else pc.not_equal(cells, ""))


def matches(texts: Cells, pattern: str) -> BoolArray:
    return flags(pc.match_substring_regex(texts, pattern))


def flags(mask: Cells) -> BoolArray:
    return mask.to_numpy(zero_copy_only=False)


def cell_text(value: object) -> str:
    """A typed cell as text that has one reading only."""
    if isinstance(value, str):
        return value
    if isinstance(value, Decimal) and (value.is_nan() or value == value.to_integral_value()):
        # Too long a code would lose digits as a float.
        return "" if value.is_nan() else f"{value:.0f}"
    if isinstance(value, _FRACTIONS):
        text = repr(float(value)).removesuffix(".0")
        if text == "nan":
            return ""
        # With a fourth decimal, 1.234 cannot be taken for a thousand and more.
        return f"{text}0" if text[-4:-3] == "." and re.match(_LOOKS_GROUPED, text) else text
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def quoted(text: str) -> str:
    """A cell for a message, on one line and cut short."""
    text = " ".join(text[:200].split())
    return f'"{text if len(text) <= 60 else text[:59] + "…"}"'
