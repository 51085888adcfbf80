"""Choosing a table's rows by the user's filter, and restoring labels that are written once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.data.names import code_key, name_key
from engine.data.reading.cells import Coded, is_filled, joint_codes, quoted
from engine.data.reading.layout.columns import Column, find_column
from engine.data.reading.layout.roles import Layout
from engine.data.vocabulary import is_total
from engine.errors import InputError
from engine.phrases import listing
from engine.types import BoolArray

_MOST_CHOICES = 200


def rows_where(columns: Sequence[Column], where: Mapping[str, tuple[str, ...]]) -> BoolArray:
    keep = np.ones(len(columns[0].cells), dtype=bool)
    for name, wanted in where.items():
        column = find_column(name, columns)
        is_spelled = set(map(name_key, wanted)) <= set(map(name_key, column.coded.texts))
        key_of = name_key if is_spelled else code_key
        keys = [key_of(text) for text in column.coded.texts]
        known = set(keys)
        for value in wanted:
            if key_of(value) not in known:
                choices = listing(map(quoted, sorted(column.coded.texts)), most=10, last="or")
                raise InputError(
                    f"No row has {quoted(value)} in the column {quoted(column.name)}. Filter by "
                    f"{choices}."
                )
        chosen = set(map(key_of, wanted))
        keep &= np.array([key in chosen for key in keys])[column.coded.codes]
    if not keep.any():
        raise InputError(f"No row passes the filter on {listing(map(quoted, where))}. Widen it.")
    return keep


def filter_choices(columns: Sequence[Column]) -> dict[str, tuple[str, ...]]:
    """The columns that sort rows into a few kinds, with those kinds."""
    choices = {}
    for column in columns:
        is_label = column.kind == "text" or column.is_whole
        if is_label and len(set(column.sample)) > 1 and len(column.coded) <= _MOST_CHOICES:
            spellings = {name_key(text): text for text in sorted(column.coded.texts) if text}
            if not column.is_order_number and not is_total(column.header):
                choices[column.name] = tuple(spellings[key] for key in sorted(spellings))
    return choices


def carried_within_orders(layout: Layout) -> dict[Column, Column]:
    """Shopify writes an order's address and status only on the first of its lines."""
    if layout.shape != "long" or layout.market is None:
        return {}
    has_market = is_filled(layout.market.cells)
    if has_market.all():
        return {}
    for order in (column for column in layout.others if _may_number_orders(column)):
        codes, is_numbered = order.coded.codes, is_filled(order.cells)
        heads = np.flatnonzero(has_market & is_numbered)
        first = np.full(len(order.coded), -1)
        first[codes[heads[::-1]]] = heads[::-1]
        is_later = ~has_market & is_numbered & (first[codes] >= 0)
        # A customer or a product has its city on many rows, and an order on one.
        if not is_later.any() or np.mean(first[codes[heads]] == heads) < 0.7:
            continue
        described = [c for c in layout.others if c.kind == "text" or c.place_rank is not None]
        rows = np.arange(len(codes))
        return {
            column: replace(column, cells=column.cells.take(np.where(lacks, first[codes], rows)))
            for column in (layout.market, *layout.date, *described)
            if (lacks := is_later & ~is_filled(column.cells)).any()
        }
    return {}


def _may_number_orders(column: Column) -> bool:
    return column.is_order_number or column.words in ({"name"}, {"id"}, {"number"})


def filled_down(layout: Layout) -> dict[Column, Column]:
    """Pivot tables and merged cells name a market or a date only on the first of its rows."""
    keys = [column for column in (layout.market, *layout.date, layout.metric) if column]
    first_value = min((column.position for column in layout.values), default=0)
    keys += [c for c in layout.others if c.kind == "text" and c.position < first_value]
    filled = {column: is_filled(column.cells) for column in keys}
    redone = {}
    for column in keys:
        inner = [other for other in keys if other.position > column.position]
        is_continued = np.any([filled[other] for other in inner], axis=0) & ~filled[column]
        if not inner or is_continued.mean() < 0.3 or not filled[column][is_continued.argmax() - 1]:
            continue
        source = np.maximum.accumulate(np.where(filled[column], np.arange(len(is_continued)), 0))
        source = np.where(is_continued, source, np.arange(len(source)))
        if _heads_blocks(column.coded, filled[column], is_continued, source, inner):
            redone[column] = replace(column, cells=column.cells.take(source))
    return redone


def _heads_blocks(
    coded: Coded,
    is_written: BoolArray,
    is_continued: BoolArray,
    source: np.ndarray,
    inner: Sequence[Column],
) -> bool:
    """Whether the labels start blocks of distinct rows, and are not merely missing at times."""
    starts = np.flatnonzero(is_written[:-1] & is_continued[1:])
    n_labels = int((is_written & ~coded.where(is_total)).sum())
    rows = is_written | is_continued
    combinations = joint_codes(coded.codes[source][rows], *(c.coded.codes[rows] for c in inner))
    is_distinct = combinations.max() + 1 >= 0.98 * rows.sum()
    # Only an outer level, such as a month within years, may come back.
    is_written_once = len(np.unique(coded.codes[starts])) == len(starts) or len(inner) > 1
    is_regular = len(np.unique(np.diff(starts))) <= 4 or len(inner) == 1
    return is_distinct and is_written_once and is_regular and len(starts) >= 0.7 * n_labels
