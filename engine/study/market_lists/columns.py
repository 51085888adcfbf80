"""Which line of a list is its header, and what each column holds.

A column's values decide. Its heading counts only where they leave the matter open.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Literal, NamedTuple

import pandas as pd

from engine.data.vocabulary import GROUP, PERIOD, REMARK, SEGMENT, place_rank, words
from engine.errors import InputError
from engine.geography.candidates import areas_named
from engine.study.market_lists.dates import any_within, is_date, read_periods
from engine.study.market_lists.labels import (
    heads_markets,
    heads_section,
    is_blank,
    only_marks_a_test,
    use_of,
)
from engine.study.market_lists.lines import Line, Names

Role = Literal["market", "group", "start", "end", "unused"]

MOST_CELLS = 8
_STARTS = PERIOD | {"start", "starts", "from", "launch", "live", "begin", "beginn", "ab", "inicio"}
_ENDS = frozenset({"end", "ends", "until", "to", "stop", "last", "finish", "ende", "bis", "fin"})


class ListColumn(NamedTuple):
    heading: str
    cells: tuple[str, ...]
    role: Role = "unused"

    @property
    def written(self) -> list[str]:
        return [cell for cell in self.cells if not is_blank(cell)]


def find_header(lines: Sequence[Line], names: Names) -> Line | None:
    """A line above the first market that names the columns, and is not itself a row of them."""
    above = list(takewhile(lambda line: not names.distinct_in(line.cells), lines[:-1]))
    body = lines[len(above) :]
    is_table = any(len(line.written) > 1 for line in body)
    candidates = [
        line
        for line in above
        if (len(line.written) > 1 or not is_table) and not any(map(is_date, line.cells))
    ]
    for line in candidates:
        holds_markets = (
            names.distinct_in([row.at(at) for row in body]) for at in range(len(line.cells))
        )
        headings = [cell for cell, holds in zip(line.cells, holds_markets, strict=True) if holds]
        if any(map(heads_markets, headings or line.cells)):
            return None if len(line.written) == 1 and heads_section(line.written[0]) else line
    first = next((line for line in candidates if len(line.written) > 1), None)
    return None if first is None or _is_like(first, body, names) else first


def _is_like(line: Line, body: Sequence[Line], names: Names) -> bool:
    """Whether what stands beside an unknown name is what stands beside the known ones."""
    for at, cell in enumerate(line.cells):
        below = [row.at(at) for row in body]
        if cell and not names.distinct_in(below):
            is_label = only_marks_a_test(cell) and cell.lower() in ("test", "yes")
            is_label = (is_label or use_of(cell) != "test") and any(map(_is_marking, below))
            if cell in below or is_label or _is_number(cell):
                return True
    return False


def _is_marking(label: str) -> bool:
    return label.lower() == "test" or (len(label) > 3 and use_of(label) != "test")


def with_roles(columns: Sequence[ListColumn], names: Names, periods: pd.Index) -> list[ListColumn]:
    roles: dict[int, Role] = dict.fromkeys(_market_columns(columns, names), "market")
    rest = {at: own for at, own in enumerate(columns) if at not in roles and own.written}
    roles |= _date_columns(rest, periods)
    rest = {at: own for at, own in rest.items() if at not in roles and _may_group(own)}
    marking = [
        at for at, own in rest.items() if any(use_of(c, own.cells) != "test" for c in own.written)
    ]
    splitting = [at for at, own in rest.items() if _names_cells(own)]
    splitting.sort(key=lambda at: (at not in marking, not words(columns[at].heading) & GROUP))
    # "Test" in one column may be split into TV and radio by another.
    tested = [
        at for at in splitting if len({c for c in columns[at].written if use_of(c) == "test"}) > 1
    ]
    marked = [at for at, own in rest.items() if all(map(only_marks_a_test, own.written))]
    roles |= dict.fromkeys([*marking, *(tested or splitting)[:1], *marked], "group")
    return [own._replace(role=roles.get(at, "unused")) for at, own in enumerate(columns)]


def _market_columns(columns: Sequence[ListColumn], names: Names) -> list[int]:
    found = [names.distinct_in(column.cells) for column in columns]
    if not any(found):
        return [at for at, column in enumerate(columns) if column.written][:1]
    main = max(
        range(len(columns)), key=lambda at: (len(found[at]), heads_markets(columns[at].heading))
    )
    heading = columns[main].heading
    is_keyed = heads_markets(heading) and not words(heading) & GROUP

    def holds_more(column: ListColumn, own: set[str]) -> bool:
        if is_keyed and use_of(column.heading) == "test":
            return False
        # Numbered cells and periods can look like codes for markets, but they repeat or are named.
        if all(map(_is_number, column.written)):
            return len(own) > 0.7 * len(column.written) and not words(column.heading) & _STARTS
        n_markets = sum(names.find(cell) is not None for cell in column.written)
        return n_markets >= len(column.written) / 2 and len(own) > n_markets / 2

    return [
        at
        for at, (column, own) in enumerate(zip(columns, found, strict=True))
        if at == main or (own - found[main] and holds_more(column, own))
    ]


def _date_columns(columns: dict[int, ListColumn], periods: pd.Index) -> dict[int, Role]:
    """Of two, the earlier holds the starts. One alone does too, unless it is headed as an end."""
    is_dated = isinstance(periods, pd.DatetimeIndex)

    def holds_periods(column: ListColumn) -> bool:
        is_headed_so = bool(words(column.heading) & (_STARTS | _ENDS))
        if is_dated and any(map(is_date, column.written)):
            # Dates that do not fit are an error, unless the heading says that they are no starts.
            return is_headed_so or not column.heading or any_within(column.written, periods)
        is_open = is_headed_so or not (is_dated or column.heading or _may_group(column))
        return is_open and any_within(column.written, periods)

    def earliest(column: ListColumn) -> str:
        with suppress(InputError):
            return min(f"{at:>20}" for at in read_periods([column.written], periods, None).values())
        return "~"

    dated = [at for at, column in columns.items() if holds_periods(column)]
    ends = [at for at in dated if words(columns[at].heading) & _ENDS]
    starts = [at for at in dated if at not in ends]
    starts.sort(key=lambda at: not words(columns[at].heading) & (_STARTS - PERIOD))
    if len(starts) > 1 and not ends:
        first, second = (earliest(columns[at]) for at in starts[:2])
        is_reversed = "~" not in (first, second) and second < first
        if not is_reversed:
            ends = starts[1:2]
        elif not words(columns[starts[0]].heading) & (_STARTS - PERIOD):
            starts, ends = starts[1:2], starts[:1]
    return {
        at: "start" if at in starts[:1] else "end" if at in ends[:1] else "unused" for at in dated
    }


def _may_group(column: ListColumn) -> bool:
    """Whether the column has a few short labels, and no amounts, states or remarks."""
    labels, heading = set(column.written), words(column.heading)
    if len(labels) > MOST_CELLS + 2 or heading & REMARK or any(len(c) > 40 for c in labels):
        return False
    if all(map(_is_number, labels)):
        return all(re.fullmatch(r"\d", label) for label in labels)
    if heading & GROUP or any(map(_is_marking, labels)):
        return True
    # Without a heading, "Denver, CO" must not put Denver in a cell named CO.
    is_area = place_rank(column.heading) is not None or all(
        len(label) > 1 and areas_named(label) and label not in ("TV", "FB") for label in labels
    )
    return not is_area and not any(map(is_date, labels))


def _names_cells(column: ListColumn) -> bool:
    labels = set(column.written)
    is_worded_so = any(words(label) & GROUP or len(label) == 1 for label in labels)
    is_headed_so = bool(words(column.heading) & (GROUP | SEGMENT))
    if column.heading and not is_headed_so and all(map(_is_number, labels)):
        return False
    return len(labels) < len(column.written) or is_worded_so or is_headed_so or not column.heading


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+$€£]?\d[\d.,\s]*[%kKM€]?", cell))
