"""Finding the header among titles and comments, and clearing away what is no data."""

from collections import Counter
from dataclasses import replace
from itertools import accumulate, dropwhile
from typing import get_args

import numpy as np
import pyarrow.compute as pc

from engine.data.reading.cells import (
    RawTable,
    flags,
    from_texts,
    is_filled,
    is_numeric,
    matches,
    quoted,
)
from engine.data.reading.options import DecimalMark
from engine.data.reading.parsing.date_text import read_date
from engine.data.reading.parsing.kinds import Kind, cell_kind, period_headers, sample, usual_kind
from engine.data.reading.parsing.numbers import Amounts
from engine.data.vocabulary import METRIC, PERIOD, is_total, place_rank, words
from engine.errors import InputError

_ROWS_SEARCHED, _COLUMNS_JUDGED = 120, 60
_LONG_RUN = 20


def split_header(
    table: RawTable, header_line: int | None, notes: list[str]
) -> tuple[RawTable, int]:
    """The named columns and the rows of data, and the header's line (0 if there is none)."""
    table = _without_empty_rows(table)
    line = 0
    if not table.names:
        table, line = _name_columns(table, header_line)
        if not line and header_line is None:
            notes.append("The file has no header, so its columns were numbered.")
        table = _without_repeated_header(table)
    kept = [at for at, name in enumerate(table.names) if name or is_filled(table.columns[at]).any()]
    if not len(table.lines) or len(kept) < 2:
        raise InputError(
            "The file has no table of data. It needs a header, and below it rows with a date, a "
            "market and a number, such as: 2025-01-31,Chicago,1250."
        )
    columns, names = (tuple(part[at] for at in kept) for part in (table.columns, table.names))
    headings = tuple(table.headings[at] for at in kept) if table.headings else ()
    return replace(table, columns=columns, names=names, headings=headings), line


def distinct_names(names: tuple[str, ...]) -> tuple[str, ...]:
    """Names that tell all columns apart, for the user to choose by."""
    seen: Counter[str] = Counter()
    distinct = []
    for position, given in enumerate(names, 1):
        name = base = given or f"Column {position}"
        while seen[name]:
            seen[base] += 1
            name = f"{base} ({seen[base]})"
        seen[name] += 1
        distinct.append(name)
    return tuple(distinct)


def _without_empty_rows(table: RawTable) -> RawTable:
    n_filled = np.zeros(len(table.lines), dtype=np.int32)
    for column in table.columns:
        n_filled += is_filled(column)
        if (n_filled > 1).all():
            return table
    if not n_filled.any():
        raise InputError("The table is empty. Choose another file or sheet.")
    return table.keep(n_filled > 0)


def _name_columns(table: RawTable, header_line: int | None) -> tuple[RawTable, int]:
    if header_line is None:
        position = _find_header(table)
    elif header_line in table.lines:
        position = int(np.searchsorted(table.lines, header_line))
    elif header_line == 0:
        position = None
    else:
        raise InputError(
            f"The header cannot be on {table.line_word} {header_line}, which is empty."
        )
    if position is None:
        return replace(table, names=distinct_names(("",) * len(table.columns))), 0
    *above, header = table.rows(range(max(0, position - 1), position + 1))
    names = tuple(" ".join(name.split()) for name in header)
    body = replace(
        table,
        columns=tuple(column[position + 1 :] for column in table.columns),
        lines=table.lines[position + 1 :],
        names=names,
        headings=tuple(above[0]) if above else (),
    )
    return _aligned(body), int(table.lines[position])


def _find_header(table: RawTable) -> int | None:
    """The first row that best names the columns: full, and unlike the values below it."""
    n_rows = len(table.lines)
    spread = np.unique(np.linspace(n_rows // 2, n_rows - 1, 40).astype(int)).tolist()
    body = [row for row in table.rows(spread, _COLUMNS_JUDGED) if sum(map(bool, row)) > 1]
    # Pasted exports repeat their header, whose dates are not what the columns hold.
    body = [
        row for row in body if sum(map(bool, map(read_date, row))) < max(3, len(row) / 2)
    ] or body
    kinds = [usual_kind(column) for column in zip(*body, strict=True)]
    if not {"number", "date"} & set(kinds):
        return 0
    rows = table.rows(range(min(n_rows, _ROWS_SEARCHED)), _COLUMNS_JUDGED)
    if "date" in kinds:
        # No header follows a long run of dated rows like those of the body.
        is_data = (list(map(cell_kind, row)) == kinds for row in rows)
        runs = accumulate(is_data, lambda length, goes_on: (length + 1) * goes_on, initial=0)
        rows = rows[: next((at for at, run in enumerate(runs) if run == _LONG_RUN), None)]
    scores = [_header_score(row, kinds) for row in rows]
    best = max(range(len(rows)), key=lambda position: scores[position][0])
    # A row of data with a stray word can outscore a header of codes, but not precede it.
    if not scores[best][1] or _has_date_in_place(rows[best], kinds):
        return next((at for at in range(best) if scores[at][1] and all(rows[at][1:])), None)
    if best + 1 < len(rows) and _is_lower_header(rows[best], rows[best + 1], kinds):
        return best + 1
    return best


def _has_date_in_place(row: list[str], kinds: list[Kind]) -> bool:
    return any(kind == "date" == cell_kind(text) for text, kind in zip(row, kinds, strict=True))


def _is_lower_header(upper: list[str], lower: list[str], kinds: list[Kind]) -> bool:
    """Whether two rows name the values together, as markets above their metrics do."""
    over_values = [at for at, kind in enumerate(kinds) if kind == "number"][1:]
    names = [upper[at] for at in over_values]
    return (len(set(names)) < len(names) or "" in names) and all(
        cell_kind(lower[at]) in ("text", "date") for at in over_values
    )


def _header_score(row: list[str], kinds: list[Kind]) -> tuple[float, bool]:
    """How much a row looks like the header, and whether it differs from a row of data at all."""
    labels = [text for text, kind in zip(row, kinds, strict=True) if kind == "date"] or row[:1]
    if (row[0].startswith("# ") and not all(row)) or any(is_total(t, strict=True) for t in labels):
        return 0, False
    if len(written := list(filter(None, row))) > 2 and len(set(written)) == 1:
        # A banner, whose merged cell was written out over every column.
        return 0, False
    periods = set(period_headers(row))
    # Two dates above numbers are more often a title's from and to.
    periods = periods if len(periods) > 2 else set()
    score, n_unlike = 0.0, 0.0
    for at, (text, kind) in enumerate(zip(row, kinds, strict=True)):
        if text and kind != "empty":
            own = cell_kind(text)
            n_unlike += kind != "text" and (own == "text" or (kind == "number" and at in periods))
            is_known = words(text) & (PERIOD | METRIC) or place_rank(text) is not None
            score += (
                1
                + 0.01 * bool(is_known)
                - 0.5 * (own == "date" and at not in periods and kind != "date")
            )
    if not n_unlike and _has_blank_corner(row, kinds):
        n_unlike = 0.5 + sum(
            not text and kind != "empty" for text, kind in zip(row, kinds, strict=True)
        )
    return score + n_unlike, n_unlike > 0


def _has_blank_corner(row: list[str], kinds: list[Kind]) -> bool:
    """Whether the row holds the codes of markets, after a blank above the dates."""
    cells = [text for text, kind in zip(row, kinds, strict=True) if kind != "empty"]
    codes = list(dropwhile(lambda text: not text, cells))
    codes = codes[:-1] if codes and not codes[-1] else codes
    are_codes = all(text.isdigit() for text in codes) and len(set(codes)) == len(codes) > 1
    return are_codes and not cells[0]


def _aligned(table: RawTable) -> RawTable:
    """Deal with values to the right of the last name, which a stray separator may have pushed."""
    named = max((at for at, name in enumerate(table.names) if name), default=0) + 1
    beyond = [is_filled(column) for column in table.columns[named:]]
    if table.line_word != "line" or not (overflow := np.any(beyond, axis=0)).any():
        return table
    first = table.columns[0]
    if overflow.all() and len(beyond) == 1:
        # R and pandas leave the index without a name, and without a place in the header.
        is_numbered = matches(first, r"^\d{1,7}$").all() and matches(first, r"^\d{1,3}$").any()
        is_distinct = len(pc.unique(first)) == len(first)
        if table.names[0] and ((is_numbered and is_distinct) or _names_fit_shifted(table)):
            return replace(table, names=("", *table.names[:-1]), headings=())
        if named > 4 or named == 2 or _is_row_total(table):
            return table
    # Remarks beside the table shift nothing. A shifted row ends in a number.
    is_shifted = np.any([matches(c, r"^[-+$€£ ]*\d[\d.,% €]*$") for c in table.columns[named:]], 0)
    for row in np.flatnonzero(is_shifted)[:20].tolist():
        cells = table.rows([row])[0]
        if not any(is_total(cell) for cell in cells):
            raise InputError(
                f"Line {table.lines[row]} has more values than the header has names: "
                f"{quoted(' | '.join(cells).strip(' |'))}. Put quotation marks around names and "
                "numbers that contain the separator, or give each column a name."
            )
    return replace(table, columns=table.columns[:named], names=table.names[:named])


def _names_fit_shifted(table: RawTable) -> bool:
    """Whether each name suits the column to its right better than the one below it."""
    names = table.names[:-1][:_COLUMNS_JUDGED]
    kinds = [usual_kind(sample(column, 20)) for column in table.columns[: len(names) + 1]]
    if kinds[0] == "date" and set(kinds[1:]) == {"number"}:
        return not (words(names[0]) & PERIOD or _is_row_total(table))

    def n_fitting(below: list[Kind]) -> int:
        return sum(_kind_named(name) == kind for name, kind in zip(names, below, strict=True))

    return n_fitting(kinds[1:]) > n_fitting(kinds[:-1])


def _kind_named(name: str) -> Kind | None:
    if read_date(name) or words(name) & METRIC:
        return "number"
    return "date" if words(name) & PERIOD else None if place_rank(name) is None else "text"


def _is_row_total(table: RawTable) -> bool:
    """Whether a narrow table's unnamed last column adds up the others."""
    amounts = Amounts.of(from_texts(table.rows([len(table.lines) // 2])[0][1:]))
    readings = (amounts.values(mark) for mark in get_args(DecimalMark))
    return any(abs(np.nansum(row[:-1]) - row[-1]) <= 0.005 * abs(row[-1]) for row in readings)


def _without_repeated_header(table: RawTable) -> RawTable:
    """Exports that were pasted together carry their header more than once."""
    is_header = np.ones(len(table.lines), dtype=bool)
    for name, column in zip(table.names, table.columns, strict=True):
        if name and not is_numeric(column):
            is_header &= flags(pc.equal(pc.ascii_lower(column), pc.ascii_lower(name)))
        if not is_header.any():
            return table
    return table.keep(~is_header)
