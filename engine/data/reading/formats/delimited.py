"""From CSV, TSV and their kin to a table of text."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.data.reading.cells import Cells, RawTable, flags, trimmed
from engine.data.reading.limits import check_table
from engine.errors import InputError

_SEPARATORS = (",", ";", "\t", "|")
_RARE_SEPARATORS = (" ", "~", "^", ":")
_SAMPLE_BYTES, _SAMPLE_LINES = 2**21, 300
_MOST_UNEVEN_ROWS = 1_000_000
_QUOTED_LINE = re.compile(rb'(?m)^"((?:[^"\n]|"")*+)"[,;\t]*$')
_TORN_CELL = re.compile(r"[;\t|]|,\S")


def read_delimited(text: bytes, separator: str | None) -> tuple[RawTable, str]:
    """Every line of UTF-8 `text` as a row, and the separator between its cells."""
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if declared := re.match(rb'"?sep=([\t!#-/:-@^|~])"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        separator, text = separator or declared[1].decode(), text[declared.end() :]
    if not re.fullmatch(rb"[^\n\x00\x1a]\n", text[-2:]):
        text = text.rstrip(b"\n\x00\x1a") + b"\n"
    n_lines = text.count(b"\n")
    check_table(n_lines, 1)
    sample = _sample(text)
    if _has_quoted_lines(sample):
        text = _QUOTED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), text)
        sample = _sample(text)
    separator = separator or _find_separator(sample)
    if separator == " ":
        text = re.sub(rb'(?m)("[^"\n]*")|^ +| +$|( ) +', rb"\1\2", text)
    elif re.search(f'{re.escape(separator)} +"[^{separator}\n]', sample):
        # A quote opens a cell only straight after the separator.
        text = re.sub(b"(" + re.escape(separator.encode()) + rb') +"(?=[^"\n]*")', rb'\1"', text)
    widths = Counter(len(row) for row in _split(_sample(text), separator) if row)
    width = max(widths, key=lambda width: (widths[width] * width, width), default=1)
    check_table(n_lines, max(widths, default=1))
    try:
        columns = _parse(text, separator, width)
    except (pa.ArrowException, csv.Error):
        raise InputError(
            "The file cannot be split into rows and columns. Check that every quotation mark is "
            "closed and that the lines have equally many cells, or export it again as CSV."
        ) from None
    lines = _line_numbers(columns, separator, n_lines)
    for position, column in enumerate(columns):
        # One at a time, so that the file is not held twice more.
        columns[position] = trimmed(column).combine_chunks()
    pa.default_memory_pool().release_unused()
    return RawTable(tuple(columns), lines), separator


def _sample(text: bytes) -> str:
    lines = text[:_SAMPLE_BYTES].split(b"\n", _SAMPLE_LINES)
    return b"\n".join(lines[:-1] or lines).decode(errors="ignore")


def _has_quoted_lines(sample: str) -> bool:
    """A spreadsheet that has opened a file into one column saves each line as one quoted cell."""
    lines = [line for line in sample.encode().split(b"\n") if line.strip(b",;\t")]
    quoted = [found[1] for line in lines if (found := _QUOTED_LINE.fullmatch(line))]
    return sum(bool(re.search(rb"[,;\t|]", line)) for line in quoted) > len(lines) / 2


def _split(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    try:
        rows.extend(islice(reader, _SAMPLE_LINES))
    except csv.Error:
        return rows
    return rows


def _find_separator(sample: str) -> str:
    scores = {mark: _score(_split(sample, mark)) for mark in _SEPARATORS if mark in sample}
    if max(scores.values(), default=0) < 0.5:
        rare = {mark: _score(_split(sample, mark)) for mark in _RARE_SEPARATORS if mark in sample}
        scores |= {mark: score for mark, score in rare.items() if score > 0.8}
    if max(scores.values(), default=0) > 0.15:
        return max(scores, key=lambda mark: scores[mark])
    return next((separator for separator in _SEPARATORS if separator in sample), ",")


def _score(rows: list[list[str]]) -> float:
    """How even the rows are, times the share of cells in which no other separator is left."""
    rows = [row for row in rows if row and not row[0].startswith("# ")]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    cells = [cell for row in rows if len(row) > 1 for cell in row[:40]]
    whole = sum(not _TORN_CELL.search(cell) or _is_amount(cell) for cell in cells) / len(cells)
    return (max(widths.values()) + widths.total()) / (2 * len(rows)) * whole


def _is_amount(cell: str) -> bool:
    return bool(re.fullmatch(r"[^\d,;\t|]{0,5}\d[\d.,'\s]*[^\d,;\t|]{0,5}", cell)) and (
        "\t" not in cell
    )


def _parse(text: bytes, separator: str, width: int) -> list[Cells]:
    from pyarrow import csv as arrow_csv

    uneven: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        uneven[row.number - 1] = row.text
        return "skip" if len(uneven) <= _MOST_UNEVEN_ROWS else "error"

    names = [str(position) for position in range(width)]
    parsed = arrow_csv.read_csv(
        pa.BufferReader(text),
        # Only on one thread does Arrow number the rows that it sets aside.
        arrow_csv.ReadOptions(
            column_names=names, use_threads=False, block_size=max(2**22, width * 2**11)
        ),
        arrow_csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    if not uneven:
        return parsed.columns
    return _with_uneven_rows(parsed, uneven, separator)


def _with_uneven_rows(parsed: Any, uneven: dict[int, str], separator: str) -> list[Cells]:
    """Put titles, totals and other rows of another width back in their places."""
    n_rows = parsed.num_rows + len(uneven)
    check_table(1, max(line.count(separator) for line in uneven.values()))
    rows = [next(csv.reader([line], delimiter=separator), []) for line in uneven.values()]
    for at, row in enumerate(rows):
        # At times only the lines that hold quotation marks are wholly quoted.
        if len(row) == 1 and '"' in row[0] and "\n" not in row[0]:
            inner = next(csv.reader(row, delimiter=separator))
            rows[at] = inner if len(inner) == parsed.num_columns else row
    width = max(parsed.num_columns, *map(len, rows))
    check_table(n_rows, width)
    is_uneven = np.zeros(n_rows, dtype=bool)
    is_uneven[list(uneven)] = True
    order = np.empty(n_rows, dtype=np.int64)
    order[np.argsort(is_uneven, kind="stable")] = np.arange(n_rows)
    columns = []
    for position in range(width):
        is_parsed = position < parsed.num_columns
        even = parsed.column(position).chunks if is_parsed else [pa.repeat("", parsed.num_rows)]
        rest = pa.array([row[position] if position < len(row) else "" for row in rows], pa.string())
        columns.append(pa.chunked_array([*even, rest]).take(order))
    return columns


def _line_numbers(columns: list[Cells], separator: str, n_lines: int) -> Any:
    """Each row's first line. A quote left open would swallow rows unseen, so it is refused."""
    n_rows = len(columns[0])
    lines = np.arange(1, n_rows + 1)
    if n_rows == n_lines:
        return lines
    breaks = sum(pc.count_substring(column, "\n").to_numpy() for column in columns)
    lines += np.cumsum(breaks) - breaks
    mark = re.escape(separator) if separator != "\t" else separator
    dated_row = rf"\n([^\n]*{mark})?(\d{{1,4}}[-/.]\w{{1,3}}[-/.]\d{{1,4}}|\d{{4,8}})({mark}|\n|$)"
    for column in columns:
        has_rows = flags(pc.match_substring_regex(column, dated_row))
        has_rows &= pc.count_substring(column, separator).to_numpy() >= len(columns) - 1
        if has_rows.any():
            raise InputError(
                f"A quotation mark on line {lines[has_rows.argmax()]} is never closed, so the "
                "lines after it run together. Close it or remove it."
            )
    return lines
