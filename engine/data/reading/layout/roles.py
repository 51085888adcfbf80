"""Which way a table runs, and which job each of its columns has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from engine.data.reading.cells import Table, quoted
from engine.data.reading.layout.columns import Column, column_names, describe, find_column
from engine.data.reading.layout.date_columns import find_date_columns
from engine.data.reading.layout.market_column import (
    find_market,
    find_row_market,
    holds_place_codes,
    names_metrics,
)
from engine.data.reading.layout.wide import Across, dates_across, markets_across, months_across
from engine.data.reading.options import ReadOptions, Shape
from engine.data.reading.parsing.date_text import read_date
from engine.data.reading.parsing.kinds import period_headers
from engine.data.reading.parsing.numbers import is_amount, is_empty
from engine.data.vocabulary import (
    METRIC,
    METRIC_NAME,
    REMARK,
    SEGMENT,
    is_code,
)
from engine.errors import InputError
from engine.phrases import listing

_HEADERS_JUDGED = 100


@dataclass(frozen=True)
class Layout:
    shape: Shape
    market: Column | None
    date: tuple[Column, ...]
    """One column, or a year and its parts. Where the dates run across, at most the year."""
    values: tuple[Column, ...]
    across: Across | None
    metric: Column | None
    """The column that says which metric a row holds."""
    others: tuple[Column, ...]
    """The columns that describe rows: channels, order numbers, states, remarks."""


def has_periods(table: Table) -> bool:
    columns = describe(table)
    has_numbers = any(column.kind == "number" for column in columns)
    return has_numbers and bool(find_date_columns(columns) or dates_across(columns))


def find_layout(columns: Sequence[Column], options: ReadOptions, notes: list[str]) -> Layout:
    market = None if options.market is None else find_column(options.market, columns)
    free = [column for column in columns if column is not market]
    if options.date is None:
        date = find_date_columns(free)
    elif (named := find_column(options.date, columns)) is market:
        raise InputError(f"The column {quoted(named.name)} cannot be both the market and the date.")
    else:
        date = (named,)

    if options.layout != "long" and len(date) == 1 and (months := months_across(free, date[0])):
        return _by_date(columns, market, date, months, notes)
    if _has_dates_across(free, date, options):
        return _by_date(columns, market, (), dates_across(free), notes)
    if not date:
        raise InputError(
            f"No column of dates was found among {column_names(columns)}. The file needs a "
            "date for every row, written like 2025-01-31. If it has one, set the date column."
        )
    free = [column for column in free if column not in date]
    if market is None and options.layout != "markets_across":
        market = find_market(free, date, notes, must_exist=options.layout == "long")
    if market is None or options.layout == "markets_across":
        free = [column for column in columns if column not in date]
        across = markets_across(free, notes, is_sure=options.layout is not None)
        return _layout("markets_across", None, date, across.columns, across, free)
    free = [column for column in free if column is not market]
    return _layout("long", market, date, _metrics(free, notes), None, free)


def _layout(
    shape: Shape,
    market: Column | None,
    date: tuple[Column, ...],
    values: Sequence[Column],
    across: Across | None,
    free: Sequence[Column],
) -> Layout:
    taken = {market, *values}
    others = [c for c in free if c not in taken and ("id" in c.words or not c.is_row_number)]
    has_one_metric = len(set(across.metrics)) == 1 if across else len(values) == 1
    named = (column for column in others if has_one_metric and names_metrics(column))
    metric = next(named, None)
    others = [column for column in others if column is not metric]
    return Layout(shape, market, date, tuple(values), across, metric, tuple(others))


def _has_dates_across(
    columns: Sequence[Column], date: tuple[Column, ...], options: ReadOptions
) -> bool:
    if options.layout or options.date is not None:
        return options.layout == "dates_across"
    headers = [column.header for column in columns]
    if date and sum(bool(read_date(header)) for header in headers[:_HEADERS_JUDGED]) < 3:
        # Numbers above a table with dates of its own are the codes of markets.
        is_only_a_guess = date[0].kind == "number" and not date[0].is_calendar
        return is_only_a_guess and date[0].position in period_headers(headers)
    return dates_across(columns) is not None


def _by_date(
    columns: Sequence[Column],
    market: Column | None,
    year: tuple[Column, ...],
    across: Across | None,
    notes: list[str],
) -> Layout:
    if across is None:
        raise InputError(
            f"No dates were found in the header ({column_names(columns)}). Write them like "
            "2025-01-31, or choose another layout."
        )
    dated = {*across.columns, *year}
    free = [column for column in columns if column not in dated]
    if market is None:
        market = find_row_market(free, across.columns[0].position, notes)
        is_unnamed = market.is_row_number and market.place_rank is None
        if is_unnamed and all(re.fullmatch(r"\d{1,3}", label) for label in across.labels):
            raise InputError(
                "Both the rows and the columns are only numbered, so either could be the periods. "
                'Name the first column, or the index, "period" or "market".'
            )
    unread = [c for c in free if c is not market and c.kind == "number" and not c.is_row_number]
    if unread:
        notes.append(f"Columns that are no period were left out: {column_names(unread)}.")
    return _layout("dates_across", market, year, across.columns, across, free)


def _metrics(columns: Sequence[Column], notes: list[str]) -> list[Column]:
    numeric = [c for c in columns if c.kind == "number" and not c.is_row_number]
    numeric = [c for c in numeric if not ((c.is_calendar and c.is_whole) or c.is_order_number)]
    measured = {column for column in numeric if not _holds_codes(column)} or set(numeric)
    worded = [c for c in columns if c.kind == "text" and _is_meant_as_metric(c)]
    problems = [f"{quoted(c.name)} holds text such as {quoted(_first_word(c))}" for c in worded]
    if not measured and (worded or not any(column.is_order_number for column in columns)):
        raise InputError(
            f"No column of numbers was found: {listing(problems) or 'all hold text or dates'}. "
            "The file needs an outcome, such as revenue, written in plain numbers."
        )
    if worded:
        notes.append(f"Not read as numbers: {listing(problems)}.")
    return [column for column in columns if column in measured or (measured and column.is_switch)]


def _holds_codes(column: Column) -> bool:
    if column.place_rank is not None and holds_place_codes(column, dates_recur=True):
        return True
    is_segment = bool(column.words) and column.words <= SEGMENT
    return _is_phone(column) or (column.is_whole and (is_code(column.header) or is_segment))


def _is_phone(column: Column) -> bool:
    return "phone" in column.words and all(len(text) > 7 for text in column.sample)


def _is_meant_as_metric(column: Column) -> bool:
    is_named_so = column.words & METRIC and not column.words & (SEGMENT | METRIC_NAME | REMARK)
    return bool(is_named_so) and any(re.search(r"\d", text) for text in column.sample)


def _first_word(column: Column) -> str:
    return next(text for text in column.sample if not is_amount(text) and not is_empty(text))
