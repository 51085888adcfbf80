"""A named column, and what its name and its cells say about its job."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from engine.data.names import find_positions
from engine.data.reading.cells import Cells, Coded, RawTable, matches, quoted
from engine.data.reading.layout.header import distinct_names
from engine.data.reading.parsing.date_text import TIME_OF_DAY
from engine.data.reading.parsing.kinds import Kind, sample, usual_kind
from engine.data.vocabulary import (
    AFTER,
    GROUP,
    METRIC,
    ORDER,
    PERIOD,
    PERIOD_FILLER,
    SWITCH,
    is_code,
    place_rank,
    words,
)
from engine.phrases import listing

_CELLS_SAMPLED = 30_000
_ISO_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_PAIR = re.compile(r"\d\d?[-/]\d\d?|\d\d\+")
_SIZE = re.compile(r"\d+ ?[A-Za-z]")
_SHOP_ORDER = re.compile(r"#[A-Z-]*\d{4}")
_TIME = re.compile(r"\d\d?(?::\d\d){1,3}|(?<=\d[ -])\d\d\.\d\d\.\d\d|(?<=^20\d{6})(?:\d\d){1,3}$")


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    name: str
    """Unlike every other column's name, and never empty."""
    header: str
    """The name as the file has it."""
    heading: str
    cells: Cells
    sample: list[str]

    @cached_property
    def kind(self) -> Kind:
        kind = usual_kind(self.sample)
        if kind == "date" and not self.words & PERIOD and all(map(_PAIR.fullmatch, self.sample)):
            # A few such as 10-14 or 6/12 are ages or sizes, and only many are months.
            return kind if len(set(self.sample)) > 6 or not self.header else "text"
        if kind == "number" and not self.words & METRIC and all(map(_SIZE.fullmatch, self.sample)):
            # A few such as 5K or 2B, again and again, are races or flats.
            return kind if len(set(self.sample)) > min(12, len(self.sample) / 4) else "text"
        return kind

    @cached_property
    def coded(self) -> Coded:
        return Coded.of(self.cells)

    @cached_property
    def without_time(self) -> Coded:
        """Times are cut off in bulk, since a file of orders has as many timestamps as rows."""
        if self.sample and all(map(_ISO_TIMESTAMP.match, self.sample)):
            is_stamp = pc.equal(pc.find_substring(self.cells, ":"), 13)
            days = pc.utf8_slice_codeunits(self.cells, 0, 10)
            coded = Coded.of(pc.if_else(is_stamp, days, self.cells))
        else:
            coded = self.coded
        texts = pc.replace_substring_regex(coded.distinct, TIME_OF_DAY, "")
        if self.kind == "number":
            texts = _whole_days(texts)
        return coded.renamed(texts)

    @cached_property
    def words(self) -> frozenset[str]:
        return words(self.header)

    @cached_property
    def place_rank(self) -> int | None:
        return place_rank(self.header)

    @cached_property
    def is_whole(self) -> bool:
        """Whether the cells are bare digits, as codes are."""
        n_whole = sum(bool(re.fullmatch(r"[0-9]+(?:\.0)?", text)) for text in self.sample)
        return n_whole > 0.6 * len(self.sample)

    @cached_property
    def is_padded(self) -> bool:
        """Whether the cells are digits of one length with leading zeros, as 01 and 02 are."""
        digits = [text for text in self.sample if text.isdigit()]
        is_alike = len(digits) > len(self.sample) / 2 and len(set(map(len, digits))) == 1
        return is_alike and any(re.fullmatch(r"0\d+", text) for text in digits)

    @property
    def is_calendar(self) -> bool:
        """Whether the column holds periods by its name: "Week no.", not "Days open" or "Week 3"."""
        is_named_so = bool(self.words & PERIOD) and self.words <= PERIOD | PERIOD_FILLER
        return is_named_so and not re.search(r"\d", self.header)

    @cached_property
    def is_switch(self) -> bool:
        """Whether the cells are words for on and off."""
        found = {text.lower() for text in self.sample}
        if not found or not found <= SWITCH.keys():
            return False
        return found <= {"true", "false"} or bool(self.words & (GROUP | AFTER))

    @cached_property
    def is_row_number(self) -> bool:
        if self.position > 1 or not self.is_whole or self.words & (METRIC | ORDER):
            return False
        if self.words <= {"unnamed", "index", "row", "level"} and not self.header.isdigit():
            return self.position == 0 or bool(self.words)
        first = Coded.of(self.cells[:50]).texts
        counts = [[str(start + step) for step in range(len(first))] for start in (0, 1)]
        is_count = len(first) == min(50, len(self.cells)) > 5 and first in counts
        return self.position == 0 and is_count and len(self.coded) == len(self.cells)

    @cached_property
    def is_order_number(self) -> bool:
        if self.words == {"name"} and self.sample and all(map(_SHOP_ORDER.match, self.sample)):
            return len(set(self.sample)) > len(self.sample) / 5
        if not self.words & ORDER or self.words & (METRIC | PERIOD | {"total", "count"}):
            return False
        if len(set(self.sample)) <= len(self.sample) / 5:
            return False
        if self.kind == "text" or (self.is_whole and is_code(self.header)):
            return True
        # "Order" may also head the number of orders, which does not count up.
        numbers = {int(text) for text in self.sample if re.fullmatch("[0-9]{1,18}", text)}
        is_distinct = len(numbers) > 0.9 * len(self.sample)
        if is_distinct and max(numbers) - min(numbers) < 2 * len(self.cells):
            return True
        # Each number comes back if an order has several lines.
        first = [int(text) for text in Coded.of(self.cells[:100]).texts if text.isdecimal()]
        return len(first) > 12 and {b - a for a, b in pairwise(first)} in ({1}, {-1})

    @cached_property
    def has_times(self) -> bool:
        """Whether the cells are timestamps at several times of day."""
        times = (_TIME.search(text) for text in self.sample)
        return len({found[0] for found in times if found}) > 1


def _whole_days(numbers: Cells) -> Cells:
    """Spreadsheet serials, YYYYMMDDhhmmss and Unix times, each at the start of its day."""
    for pattern in (r"^([2-5]\d{4})[.,]\d+$", r"^(20\d{6})(?:\d\d){1,3}$"):
        numbers = pc.replace_substring_regex(numbers, pattern, r"\1")
    if not (is_unix := matches(numbers, r"^1[0-8]\d{8}(?:\d{3}){0,3}(?:\.\d+)?$")).any():
        return numbers
    seconds = pc.utf8_slice_codeunits(numbers.filter(is_unix), 0, 10).cast(pa.int64()).to_numpy()
    days = pa.array(seconds // 86_400 * 86_400).cast(pa.string())
    return pc.replace_with_mask(numbers, pa.array(is_unix), days)


def describe(table: RawTable) -> list[Column]:
    size = min(200, max(5, _CELLS_SAMPLED // len(table.columns)))
    headings = table.headings or ("",) * len(table.names)
    described = zip(distinct_names(table.names), table.names, headings, table.columns, strict=True)
    return [
        Column(position, name, header, heading, cells, sample(cells, size))
        for position, (name, header, heading, cells) in enumerate(described)
    ]


def find_column(name: str, columns: Sequence[Column]) -> Column:
    return columns[find_positions([name], [column.name for column in columns], "column")[0]]


def column_names(columns: Sequence[Column]) -> str:
    return listing((quoted(column.name) for column in columns), most=8)
