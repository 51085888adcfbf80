"""Which way a table runs, and which job each of its columns has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from engine.data.names import name_key
from engine.data.reading.cells import quoted
from engine.data.reading.layout.columns import Column, column_names, find_column
from engine.data.reading.layout.coordinates import (
    Coordinates,
    find_coordinates,
    without_coordinates,
)
from engine.data.reading.layout.date_columns import find_date_columns
from engine.data.reading.layout.market_column import (
    find_market,
    find_row_market,
    holds_place_codes,
    names_metrics,
)
from engine.data.reading.layout.measures import find_measures, joined, split_by
from engine.data.reading.layout.wide import WideHeader, date_header, market_header, month_header
from engine.data.reading.options import NoPanel, ReadOptions, Shape
from engine.data.reading.parsing.date_text import read_date
from engine.data.reading.parsing.kinds import period_headers
from engine.data.reading.parsing.numbers import is_amount, is_empty
from engine.data.vocabulary import (
    METRIC,
    METRIC_NAME,
    REMARK,
    SEGMENT,
    is_code,
    is_only_a_place,
    owner,
)
from engine.errors import InputError
from engine.phrases import listing

_HEADERS_JUDGED = 100


@dataclass(frozen=True)
class Layout:
    shape: Shape
    market: Column | None
    date: tuple[Column, ...]
    """One column, or a date split over several. With dates in the header, at most the year."""
    values: tuple[Column, ...]
    wide: WideHeader | None
    metric: Column | None
    """The column that says which metric a row holds."""
    others: tuple[Column, ...]
    """The columns that describe rows: channels, order numbers, states, remarks."""
    coordinates: Coordinates | None = None


def find_layout(columns: Sequence[Column], options: ReadOptions, notes: list[str]) -> Layout:
    found = find_coordinates(columns)
    named = {name_key(name) for name in (options.market, options.date) if name}
    kept = set(without_coordinates(columns, found))
    columns = [c for c in columns if c in kept or name_key(c.name) in named]
    layout = _find_roles(columns, options, notes)
    if layout.market is None:
        return layout
    _refuse_tables_side_by_side(layout)
    own = owner(layout.market.header)
    best = min(found, key=lambda each: owner(each.latitude.header) != own, default=None)
    return replace(layout, coordinates=best)


def _refuse_tables_side_by_side(layout: Layout) -> None:
    """A second table's values would be given the market and date of the first one's rows."""
    keys = [column for column in (layout.market, *layout.date) if column]
    twins = [(key, c) for key in keys for c in layout.others if c.header == key.header != ""]
    if len(twins) >= max(2, len(keys)) and not all(a.cells.equals(b.cells) for a, b in twins):
        raise InputError(
            f"The file holds several tables side by side: {column_names(keys)} head two columns "
            "each. Give each table a sheet or a file of its own, and upload them together."
        )


def _find_roles(columns: Sequence[Column], options: ReadOptions, notes: list[str]) -> Layout:
    market = None if options.market is None else find_column(options.market, columns)
    free = [column for column in columns if column is not market]
    if options.date is None:
        date = find_date_columns(free)
    elif (named := find_column(options.date, columns)) is market:
        raise InputError(f"The column {quoted(named.name)} cannot be both the market and the date.")
    else:
        date = (named,)

    if options.layout != "long" and len(date) == 1 and (months := month_header(free, date[0])):
        return _by_date(columns, market, date, months, options, notes)
    if _has_dates_in_header(free, date, options):
        return _by_date(columns, market, (), date_header(free), options, notes)
    if not date:
        raise NoPanel(
            f"No column of dates was found among {column_names(columns)}. The file needs a "
            "date for every row, written like 2025-01-31. If it has one, set the date column."
        )
    free = [column for column in free if column not in date]
    if market is None and options.layout != "markets_across":
        market = find_market(free, date, notes, must_exist=options.layout == "long")
    if market is None and options.layout is None:
        _refuse_empty_places(free)
    if market is None or options.layout == "markets_across":
        free = [column for column in columns if column not in date]
        wide = market_header(free, notes, is_sure=options.layout is not None)
        return _layout("markets_across", None, date, wide.columns, wide, free, options)
    free = [column for column in free if column is not market]
    return _layout("long", market, date, _metrics(free, notes), None, free, options)


def _refuse_empty_places(columns: Sequence[Column]) -> None:
    empty = [c for c in columns if c.kind == "empty" and c.place_rank is not None]
    empty = [column for column in empty if is_only_a_place(column.header)]
    if empty and any(column.words & METRIC for column in columns):
        raise NoPanel(
            f"The column {quoted(empty[0].name)} is empty, so no row has a market. Export the "
            "data again with its places, or set the market column."
        )


def _layout(
    shape: Shape,
    market: Column | None,
    date: tuple[Column, ...],
    values: Sequence[Column],
    wide: WideHeader | None,
    free: Sequence[Column],
    options: ReadOptions,
) -> Layout:
    taken = {market, *values}
    others = [c for c in free if c not in taken and ("id" in c.words or not c.is_row_number)]
    has_one_metric = len(set(wide.metrics)) == 1 if wide else len(values) == 1
    named = (column for column in others if has_one_metric and names_metrics(column))
    naming = list(islice(named, 1))
    keys = [column for column in (market, *date) if column]
    if options.metric is not None:
        naming = [find_column(options.metric, others)]
    naming += [c for c in find_measures(others, keys, values, wide) if c not in naming]
    if naming and not has_one_metric and wide is None:
        values = split_by(joined(naming), values, is_asked=options.metric is not None)
    elif not has_one_metric:
        naming = []
    metric = joined(naming) if naming and has_one_metric else None
    others = [column for column in others if column not in naming]
    return Layout(shape, market, date, tuple(values), wide, metric, tuple(others))


def _has_dates_in_header(
    columns: Sequence[Column], date: tuple[Column, ...], options: ReadOptions
) -> bool:
    if options.layout or options.date is not None:
        return options.layout == "dates_across"
    headers = [column.header for column in columns]
    if date and sum(bool(read_date(header)) for header in headers[:_HEADERS_JUDGED]) < 3:
        # Numbers above a table with dates of its own are the codes of markets.
        is_only_a_guess = date[0].kind == "number" and not date[0].is_calendar
        return is_only_a_guess and date[0].position in period_headers(headers)
    return date_header(columns) is not None


def _by_date(
    columns: Sequence[Column],
    market: Column | None,
    year: tuple[Column, ...],
    wide: WideHeader | None,
    options: ReadOptions,
    notes: list[str],
) -> Layout:
    if wide is None:
        raise InputError(
            f"No dates were found in the header ({column_names(columns)}). Write them like "
            "2025-01-31, or choose another layout."
        )
    dated = {*wide.columns, *year}
    free = [column for column in columns if column not in dated]
    if market is None:
        market = find_row_market(free, wide.columns[0].position, notes)
        is_unnamed = market.is_row_number and market.place_rank is None
        if is_unnamed and all(re.fullmatch(r"\d{1,3}", label) for label in wide.labels):
            raise InputError(
                "Both the rows and the columns are only numbered, so either could be the periods. "
                'Name the first column, or the index, "period" or "market".'
            )
    unread = [c for c in free if c is not market and c.kind == "number" and not c.is_row_number]
    if unread:
        notes.append(f"Columns that are no period were left out: {column_names(unread)}.")
    return _layout("dates_across", market, year, wide.columns, wide, free, options)


def _metrics(columns: Sequence[Column], notes: list[str]) -> list[Column]:
    numeric = [c for c in columns if c.kind == "number" and not c.is_row_number]
    numeric = [c for c in numeric if not ((c.is_calendar and c.is_whole) or c.is_order_number)]
    measured = {column for column in numeric if not _holds_codes(column)} or set(numeric)
    worded = [c for c in columns if c.kind == "text" and _is_meant_as_metric(c)]
    problems = [f"{quoted(c.name)} holds text such as {quoted(_first_word(c))}" for c in worded]
    if not measured and (worded or not any(column.is_order_number for column in columns)):
        raise NoPanel(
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
    is_phone = "phone" in column.words and all(len(text) > 7 for text in column.sample)
    is_padded = column.is_padded and not column.words & METRIC
    return is_phone or is_padded or (column.is_whole and (is_code(column.header) or is_segment))


def _is_meant_as_metric(column: Column) -> bool:
    # Among other words, y is Spanish for "and".
    named = column.words & METRIC - ({"y"} if len(column.words) > 1 else set())
    is_named_so = named and not column.words & (SEGMENT | METRIC_NAME | REMARK)
    return bool(is_named_so) and any(re.search(r"\d", text) for text in column.sample)


def _first_word(column: Column) -> str:
    return next(text for text in column.sample if not is_amount(text) and not is_empty(text))
