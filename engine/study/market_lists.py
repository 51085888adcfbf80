"""Test markets from a pasted list or a second file, with their cells or starts if it has any."""

import difflib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest

import pandas as pd

from engine.data.assignments import Period, is_control_label
from engine.data.names import code_key, name_key
from engine.data.panel import Panel
from engine.data.periods import parse_period, period_value
from engine.data.reading.formats.sources import open_tables
from engine.data.reading.options import ReadOptions
from engine.data.reading.parsing.dates import read_dates
from engine.data.vocabulary import GROUP, PERIOD, words
from engine.errors import InputError
from engine.study.calendar import with_future

Rows = list[list[str]]

MOST_CELLS = 8
_MOST_ENTRIES, _MOST_SUGGESTED = 50_000, 100
_BULLET = re.compile(r"^(?:[-*•]|\d+[.)])\s+")
_STARTS = PERIOD | {"start", "starts", "from", "launch", "begin", "beginn", "ab", "inicio"}
_MARKETS = {"market", "markets", "city", "geo", "region", "location", "name", "dma"}


@dataclass(frozen=True)
class MarketList:
    cells: Mapping[str, tuple[str, ...]]
    """The test markets by cell, as the panel spells them. One cell is a test without cells."""
    starts: Mapping[str, Period] = field(default_factory=dict)
    controls: tuple[str, ...] = ()
    """The markets that the list marks as untested."""
    unknown: Mapping[str, str | None] = field(default_factory=dict)
    """Each name that is no market, with the market that it most resembles."""

    @property
    def markets(self) -> tuple[str, ...]:
        return tuple(market for markets in self.cells.values() for market in markets)


def read_market_list(
    panel: Panel, source: str | bytes, corrections: Mapping[str, str | None] | None = None
) -> MarketList:
    """From text or a file's content. `corrections` say which market an unknown name stands for."""
    names = _Names(panel.markets, corrections or {})
    rows = _text_rows(source, names) if isinstance(source, str) else _file_rows(source)
    rows = [row for row in rows if any(row)]
    if sum(map(len, rows)) > _MOST_ENTRIES:
        raise _too_long()
    header, columns = _columns(rows, names)
    entries, starts = _entries(header, columns, names, panel.periods)

    cells: dict[str, list[str]] = {}
    taken: dict[str, tuple[str, Period | None]] = {}
    for (name, label), start in zip(entries, starts, strict=True):
        if (market := names.find(name)) is None:
            continue
        if taken.setdefault(market, (label, start)) != (label, start):
            raise InputError(f"The list has {market} twice, in different ways. Keep one of them.")
        if not (label and is_control_label(label)) and market not in cells.setdefault(label, []):
            cells[label].append(market)
    if len(cells) > MOST_CELLS:
        raise InputError(
            f"The list has {len(cells)} cells, and a test can have {MOST_CELLS}. Merge some, or "
            "remove the column that names them."
        )
    unknown = list(dict.fromkeys(name for name, _ in entries if names.find(name) is None))
    tested = {market for markets in cells.values() for market in markets}
    return MarketList(
        {label: tuple(markets) for label, markets in cells.items()},
        {name: start for name, (_, start) in taken.items() if name in tested and start is not None},
        tuple(market for market in taken if market not in tested),
        {
            name: names.nearest(name) if at < _MOST_SUGGESTED else None
            for at, name in enumerate(unknown)
        },
    )


class _Names:
    def __init__(self, markets: Sequence[str], corrections: Mapping[str, str | None]) -> None:
        self._loose = {code_key(market): market for market in markets}
        self._exact = {market: market for market in markets} | {**corrections}
        self._exact |= {name_key(market): market for market in markets if market.isdigit()}

    def find(self, name: str) -> str | None:
        return self._exact.get(name) or self._loose.get(code_key(name))

    def distinct_in(self, column: Sequence[str]) -> set[str]:
        return {market for name in set(column) if (market := self.find(name))}

    def nearest(self, name: str) -> str | None:
        """By spelling, or as the one market that begins so. A near code is another market."""
        key = name_key(name)
        if key.isdigit():
            return None
        related = [each for each in self._loose if _begins(each, key) or _begins(key, each)]
        near = (
            related if len(related) == 1 else difflib.get_close_matches(key, self._loose, 1, 0.75)
        )
        return self._loose[near[0]] if near else None


def _begins(name: str, start: str) -> bool:
    return name.startswith(start) and not name[len(start) : len(start) + 1].isalnum()


def _text_rows(text: str, names: _Names) -> Rows:
    if len(lines := text.splitlines()) > _MOST_ENTRIES:
        raise _too_long()
    if "\t" in text:
        return [[_bare(cell, names) for cell in line.split("\t")] for line in lines]
    return [_split(line, names) for line in lines]


def _split(line: str, names: _Names) -> list[str]:
    """At commas and semicolons, but for those in quotes or in a name such as "Portland, OR"."""
    parts = re.findall(r'\s*"[^"]*"\s*[,;]?|[^,;]*[,;]|[^,;]+', line)
    cells, first = [], 0
    while first < len(parts):
        joined = (_bare("".join(parts[first:stop]), names) for stop in range(first + 1, first + 4))
        options = list(joined)[: len(parts) - first]
        length = max((n for n, name in enumerate(options) if names.find(name)), default=0)
        cells.append(options[length])
        first += length + 1
    return cells


def _bare(cell: str, names: _Names) -> str:
    cell = cell.strip()
    return cell if names.find(cell) else _BULLET.sub("", cell.rstrip(",;").strip()).strip("\"' ")


def _file_rows(content: bytes) -> Rows:
    table = open_tables(content, ReadOptions())[0].table
    if table.size > _MOST_ENTRIES:
        raise _too_long()
    return [*([list(table.names)] if table.names else []), *table.rows(range(len(table.lines)))]


def _too_long() -> InputError:
    return InputError(
        f"The list has more than {_MOST_ENTRIES:,} entries. Give each test market once, with its "
        "cell or its start beside it."
    )


def _columns(rows: Rows, names: _Names) -> tuple[list[str], Rows]:
    """The header, which is blank if there is none, and the columns under it."""
    width = max(map(len, rows), default=0)
    is_header = len(rows) > 1 and not names.distinct_in(rows[0])
    # Under a misspelt first name there are other names, and beside it a date.
    if is_header and not any(words(cell) & (_MARKETS | GROUP | _STARTS) for cell in rows[0]):
        is_header = not any(map(names.nearest, filter(None, rows[0]))) and len(rows[0]) > 1
    header, body = (rows[0], rows[1:]) if is_header else ([], rows)
    columns = [list(column) for column in zip_longest(*body, fillvalue="")]
    return [*header, *[""] * width][: len(columns)], columns


def _entries(
    header: list[str], columns: Rows, names: _Names, periods: pd.Index
) -> tuple[list[tuple[str, str]], list[Period | None]]:
    """Each name with the label of its group, and each one's start."""
    found = [names.distinct_in(column) for column in columns]
    if not any(found):
        flat = [(name, "") for column in columns for name in column if name]
        return flat, [None] * len(flat)
    main = max(
        range(len(columns)), key=lambda at: (len(found[at]), len(words(header[at]) & _MARKETS))
    )
    rest = [at for at in range(len(columns)) if at != main and any(columns[at])]
    # Numbered cells and periods can look like codes for markets, but they repeat or are named.
    further = [
        at
        for at in rest
        if len(found[at] - found[main]) > 0.7 * len(list(filter(None, columns[at])))
        and not words(header[at]) & _STARTS
        and not words(header[main]) & _MARKETS
    ]
    if further or len(columns[main]) == 1 < len(rest):
        used = sorted([main, *(further if any(header) else rest)])
        rows_across = zip(*columns, strict=True)
        flat = [(row[at], header[at]) for row in rows_across for at in used if row[at]]
        return flat, [None] * len(flat)

    labels = [""] * len(columns[main])
    starts: list[Period | None] = [None] * len(labels)
    for at in rest:
        if not any(starts) and (read := _starts(header[at], columns[at], periods)):
            starts = read
        elif not any(labels) and _is_grouping(header[at], columns[at]):
            labels = [label or "none" for label in columns[at]]
    if any(starts):
        labels = [each if start else "none" for each, start in zip(labels, starts, strict=True)]
    rows = [at for at, name in enumerate(columns[main]) if name]
    return [(columns[main][at], labels[at]) for at in rows], [starts[at] for at in rows]


def _is_grouping(heading: str, column: Sequence[str]) -> bool:
    """Without a heading, "Denver, CO" must not put Denver in a cell named CO."""
    if heading:
        return bool(words(heading) & GROUP)
    is_worded_so = any(words(label) & GROUP or len(label) == 1 for label in column)
    is_state = all(re.fullmatch("[A-Z]{2}|", label) for label in column)
    return is_worded_so or (len(set(column)) <= len(column) / 2 and not is_state)


def _starts(heading: str, column: Sequence[str], periods: pd.Index) -> list[Period | None] | None:
    """None for a column that holds something else."""
    if heading and (not words(heading) & _STARTS or "end" in words(heading)):
        return None
    texts, calendar = list(dict.fromkeys(filter(None, column))), with_future(periods)
    readings = []
    for day_first in (None, True, False):
        with suppress(InputError, TypeError):
            read = (
                [parse_period(text, periods, "start") for text in texts]
                if day_first is None
                else [_as_period(each) for each in read_dates(texts, "", day_first, []).periods]
            )
            if all(calendar[1] < each <= calendar[-1] for each in read) and read not in readings:
                readings.append(read)
    readings = [each for each in readings if max(each) <= periods[-1]] or readings
    if len(readings) == 1:
        by_text = dict(zip(texts, map(period_value, readings[0]), strict=True))
        return [by_text.get(text) for text in column]
    if readings or heading or any(re.search(r"\d[-/.]\d+[-/.]\d", text) for text in texts):
        problem = "can be read in two ways" if readings else "are not all periods of this data"
        raise InputError(
            f"The starts in the list, such as {texts[0]}, {problem}. Write each like "
            f"{period_value(periods[-1])}."
        )
    return None


def _as_period(value: object) -> pd.Timestamp | float:
    if value is None:
        raise InputError("This is no period.")
    return value if isinstance(value, float) else pd.Timestamp(value)
