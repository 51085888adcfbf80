"""Several tables on one sheet or in one text file, one below the other."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.data.reading.cells import RawTable, is_filled
from engine.data.reading.parsing.kinds import cell_kind, period_headers
from engine.data.vocabulary import METRIC, PERIOD, is_total, place_rank, plain, words

_MOST_BREAKS, _COLUMNS_JUDGED, _FEWEST_ROWS = 1000, 60, 3


def sections(table: RawTable) -> list[RawTable]:
    """The table, cut wherever a new header follows an empty line or a title.

    A header that merely comes again is that of an export pasted below another, and cuts nothing.
    """
    headers = find_headers(table)
    cuts = [
        at
        for at, before in zip(headers, [None, *headers.values()], strict=False)
        if headers[at] != before
    ]
    if len(cuts) < 2:
        return [table]
    # What stands above the first header is its title, or a table with a header of another kind.
    edges = [0, *cuts[1:], len(table.lines)]
    return [
        replace(
            table, columns=tuple(c[start:end] for c in table.columns), lines=table.lines[start:end]
        )
        for start, end in pairwise(edges)
    ]


def find_headers(table: RawTable) -> dict[int, tuple[str, ...]]:
    """The rows that start a table, by position, each with its names."""
    if table.names or len(table.columns) < 2:
        return {}
    n_filled = np.zeros(len(table.lines), dtype=np.int32)
    for column in table.columns[:_COLUMNS_JUDGED]:
        n_filled += is_filled(column)
        if (n_filled > 1).all() and (np.diff(table.lines) == 1).all():
            return {}
    is_full = n_filled > 1
    goes_on = np.r_[False, is_full[:-1] & (np.diff(table.lines) == 1)]
    starts = np.flatnonzero(is_full & ~goes_on)
    long = [
        at
        for at in starts[:_MOST_BREAKS].tolist()
        if goes_on[at + 1 : at + _FEWEST_ROWS].sum() == _FEWEST_ROWS - 1
    ]
    rows, below = (table.rows([at + step for at in long], _COLUMNS_JUDGED) for step in (0, 1))
    return {
        at: tuple(plain(name) for name in row if name)
        for at, row, next_row in zip(long, rows, below, strict=True)
        if _is_header([name for name in row if name]) and "number" in map(cell_kind, next_row)
    }


def _is_header(names: list[str]) -> bool:
    periods = period_headers(names) if sum(cell_kind(n) == "date" for n in names) > 2 else []
    others = [name for at, name in enumerate(names) if at not in periods]
    if any(cell_kind(name) != "text" for name in others) or is_total(names[0]):
        return False
    is_known = (words(name) & (METRIC | PERIOD) or place_rank(name) is not None for name in others)
    return len(set(names)) == len(names) and (bool(periods) or any(is_known))
