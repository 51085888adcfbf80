"""Finding the column that names the markets."""

import re
from collections.abc import Sequence

from engine.data.reading.cells import is_filled, joint_codes, quoted
from engine.data.reading.layout.columns import Column, column_names
from engine.data.reading.limits import MAX_MARKETS
from engine.data.reading.options import NoPanel
from engine.data.vocabulary import (
    GROUP,
    METRIC,
    METRIC_NAME,
    REMARK,
    SEGMENT,
    SIDE_PLACE,
    is_code,
    is_only_a_place,
    is_rate,
    is_total,
    words,
)
from engine.phrases import listing
from engine.types import IntArray


def names_metrics(column: Column) -> bool:
    if column.kind != "text" or column.place_rank is not None:
        return False
    if column.words & METRIC_NAME:
        return len(column.coded) <= 200
    found = {text for text in column.sample if not is_total(text)}
    is_metric = [len(text) > 2 and (words(text) & METRIC or is_rate(text)) for text in found]
    return len(found) > 1 and all(is_metric) and not column.words & SEGMENT - {"type", "typ"}


def _may_name_markets(column: Column) -> bool:
    if column.kind != "text":
        return False
    is_other = column.words & (SEGMENT | REMARK | GROUP) or column.is_calendar or column.is_switch
    is_other = is_other or (column.words & METRIC and len(column.header) > 1)
    return not (is_other or names_metrics(column))


def _varied(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if len(set(column.sample)) > 1]


def find_market(
    columns: Sequence[Column], date: tuple[Column, ...], notes: list[str], *, must_exist: bool
) -> Column | None:
    """The column of markets, or None if each market has a column."""
    periods = joint_codes(*(column.without_time.codes for column in date))
    n_rows, n_periods = len(periods), int(periods.max()) + 1
    dates_recur = n_rows >= 1.5 * n_periods
    numeric = [column for column in columns if column.kind == "number" and not column.is_row_number]

    def is_key(column: Column) -> bool:
        """Whether the same few codes come back in period after period."""
        if not dates_recur or len(column.coded) > max(n_rows / 2, n_rows / n_periods):
            return False
        n_pairs = joint_codes(column.coded.codes, periods).max() + 1
        return n_pairs > max(0.6 * len(column.coded) * n_periods, 0.8 * n_rows)

    places = [column for column in columns if column.place_rank is not None]
    is_few = len(places) <= 3 or len(places) < len(columns) / 2
    places = [
        column
        for column in places
        if column.kind == "text"
        or (column.kind == "number" and is_few and holds_place_codes(column, dates_recur))
    ]
    texts = [c for c in columns if _may_name_markets(c) and not c.is_order_number]
    has_metrics = any(c.words & METRIC and len(c.header) > 2 for c in numeric) or len(numeric) < 2
    texts = _varied(texts) if dates_recur or has_metrics else []
    if candidates := _varied(places) or [c for c in texts if not places or is_key(c)]:
        return _best_market(candidates, periods, notes)
    coded = (c for c in numeric[:5] if c.is_whole and not (c.words & METRIC or c.is_calendar))
    if len(numeric) > 1 and (market := next(filter(is_key, coded), None)):
        return market
    if has_metrics or must_exist:
        keys = [c for c in _varied(columns) if c.kind == "text" and is_key(c)]
        if market := next(iter(places or keys), None):
            if not places:
                notes.append(f"No column names places, so {quoted(market.name)} gives the markets.")
            return market
    if must_exist:
        raise NoPanel(
            f"No column of markets was found among {column_names(columns)}. Set the market column."
        )
    return None


def holds_place_codes(column: Column, dates_recur: bool) -> bool:
    """Tell a column of postcodes from the sales of a market called Kansas City."""
    if any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", text) for text in column.sample):
        return False
    recurs = dates_recur or len(column.coded) < len(column.cells) / 2
    return is_only_a_place(column.header) and recurs


def find_row_market(columns: Sequence[Column], first_date: int, notes: list[str]) -> Column:
    """The column of markets in a table that has a column for each date from `first_date` on."""
    named = [column for column in columns if column.kind != "empty" and not names_metrics(column)]
    places = [column for column in named if column.place_rank is not None]
    texts = [column for column in named if _may_name_markets(column)]
    leading = [column for column in named if column.position < first_date]
    unnumbered = [column for column in leading if not column.is_row_number]
    if candidates := _varied(places) or _varied(texts) or places or unnumbered or leading:
        return _best_market(candidates, None, notes)
    raise NoPanel("No column names the markets. Add one before the columns of dates.")


def _best_market(
    candidates: Sequence[Column], periods: IntArray | None, notes: list[str]
) -> Column:
    def preference(column: Column) -> tuple[bool, bool, bool, int, bool, int]:
        rank = 9 if column.place_rank is None else column.place_rank
        is_too_fine = len(column.coded) > MAX_MARKETS
        is_side = bool(column.words & SIDE_PLACE)
        is_coded = column.kind != "text" or is_code(column.header)
        is_sparse = bool(is_filled(column.cells).mean() < 0.15)
        return is_sparse, is_too_fine, is_side, rank, is_coded, -len(column.coded)

    def has_one_row_each(column: Column) -> bool:
        codes = [column.coded.codes] if periods is None else [column.coded.codes, periods]
        return joint_codes(*codes).max() + 1 > 0.9 * len(column.cells)

    if len(candidates) == 1:
        return candidates[0]
    best, *others = ranked = sorted(candidates, key=preference)
    if best.place_rank == 0 or has_one_row_each(best):
        return best
    # A table with a row for each store and day is about stores, whatever region they lie in.
    recurring = (c for c in others if periods is None or len(c.coded) < len(c.cells) / 5)
    whole = (c for c in recurring if len(c.coded) <= MAX_MARKETS and has_one_row_each(c))
    best = next(whole, best)
    if not has_one_row_each(best):
        rivals = listing((quoted(c.name) for c in ranked if c is not best), last="or")
        notes.append(f"The column {quoted(best.name)} gives the markets, and not {rivals}.")
    return best
