"""Telling numbers, dates and text apart, in a cell and in a column."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal

import numpy as np
import pyarrow as pa

from engine.data.reading.cells import Cells, as_text, is_filled
from engine.data.reading.parsing.date_text import from_compact, numbered_period, read_date
from engine.data.reading.parsing.numbers import is_amount, is_empty

Kind = Literal["empty", "number", "date", "text"]

_FORMULA_ERROR = re.compile(r"#[A-Z¡¿/0]{3,8}[!?]")


@lru_cache(maxsize=8192)
def cell_kind(text: str) -> Kind:
    # A formula's error stands where a number should, and is reported with its column.
    if is_amount(text) or _FORMULA_ERROR.fullmatch(text):
        return "number"
    if is_empty(text):
        return "empty"
    return "date" if read_date(text) else "text"


def usual_kind(texts: Iterable[str]) -> Kind:
    counts = Counter(kind for text in texts if (kind := cell_kind(text)) != "empty")
    # A column that a spreadsheet has half converted holds dates and their serial numbers.
    if counts["date"] > counts.total() / 10 and counts["date"] + counts["number"] > counts["text"]:
        return "date"
    if counts["number"] > counts["text"]:
        return "number"
    return "text" if counts.total() else "empty"


def sample(cells: Cells, size: int) -> list[str]:
    """Up to `size` filled cells from all over a column. Dashes for "empty" hide no numbers."""
    rows = np.flatnonzero(is_filled(cells))
    if len(rows) > size:
        # Steps of the golden ratio fall in with no rhythm of the rows.
        rows = rows[(np.arange(size) * 0.6180339887 % 1 * len(rows)).astype(np.int64)]
    return as_text(cells.take(pa.array(rows))).to_pylist()


def _is_dated(name: str) -> bool:
    is_month = re.fullmatch(r"(?:0[1-9]|1[012])\.20\d\d", name)
    return bool(is_month or from_compact(name) or read_date(name))


def period_headers(names: Sequence[str]) -> list[int]:
    """The positions of the names that are periods: dates, or a regular run of numbers."""
    dated = [at for at, name in enumerate(names) if _is_dated(name)]
    numbered = [at for at, name in enumerate(names) if numbered_period(name) is not None]
    numbers = {
        at: float(name) for at, name in enumerate(names) if re.fullmatch(r"\d{1,6}(\.\d+)?", name)
    }
    if len(dated) >= 2:
        return sorted({*dated, *(at for at, number in numbers.items() if number >= 20_000)})
    if len(numbered) >= 3:
        return numbered
    steps = np.diff(list(numbers.values()))
    if len(steps) < 2 or not ((steps > 0).all() or (steps < 0).all()):
        return []
    return list(numbers) if np.mean(steps == np.median(steps)) > 0.7 else []
