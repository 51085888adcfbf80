"""Judging rows that share a key, which is one market in one period.

They are a breakdown (channels, orders) and add up, or repeats and count once, or in conflict.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.data.reading.assembly.records import Records
from engine.data.reading.assembly.sums import extremes, varies_within
from engine.data.reading.cells import joint_codes
from engine.data.reading.layout.columns import Column
from engine.data.reading.layout.roles import Layout
from engine.data.vocabulary import (
    CAMPAIGN,
    EXPORT_NUMBER,
    GROUP,
    METRIC,
    QUANTITY,
    REMARK,
    ROW_NUMBER,
    SEGMENT,
    is_code,
    is_rate,
    is_total,
)
from engine.types import BoolArray, FloatArray, IntArray

_FEWEST_TO_JUDGE = 5


@dataclass(frozen=True)
class Breakdown:
    labels: Sequence[Column]
    """The columns that tell the rows of a key apart."""
    groups: IntArray
    """A number for each row, the same for rows that nothing tells apart."""
    differs: BoolArray
    """The groups whose rows disagree about some metric."""
    add_up: bool
    """Whether every row counts, with none to drop as a repeat."""
    has_orders: bool


def find_labels(layout: Layout, records: Records, keys: IntArray) -> list[Column]:
    labels = [c for c in layout.others if _is_label(c, layout)]
    labels = [c for c in labels if c.is_order_number or not _is_identifier(c)]
    if not any(column.is_order_number for column in labels):
        labels += [column for column in layout.date if column.has_times]
    if layout.shape == "long" and len(layout.values) > 1:
        labels += [c for c in layout.values if _numbers_the_rows(c, records, keys)]
    return [c for c in labels if varies_within(c.coded.codes[records.rows], keys)]


def break_down(
    layout: Layout, records: Records, keys: IntArray, labels: Sequence[Column]
) -> Breakdown:
    has_orders = any(c.is_order_number or c in layout.date for c in labels)
    if labels and not has_orders and _are_beside_the_point(labels, records, keys):
        labels = []
    groups = joint_codes(keys, *(column.coded.codes[records.rows] for column in labels))
    if groups.max() + 1 == len(groups):
        return Breakdown(labels, groups, np.zeros(len(groups), dtype=bool), True, has_orders)
    differs = _differs(records, groups)
    if has_orders:
        return Breakdown(
            labels, groups, differs, bool(differs.any()) or _have_one_price(records, groups), True
        )
    are_unlike = differs.sum() >= _FEWEST_TO_JUDGE and _are_unlike(records, groups, differs)
    is_overlap = _is_overlap(records, groups)
    for column in (c for c in layout.others if _is_label(c, layout) and _is_identifier(c)):
        # A bare row number tells apart even the rows of two exports that overlap.
        if not (are_unlike or _is_code(column) or (differs.any() and not is_overlap)):
            continue
        finer = joint_codes(groups, column.coded.codes[records.rows])
        if finer.max() > groups.max():
            differs = _differs(records, finer)
            add_up = bool(differs.any() or finer.max() + 1 == len(finer))
            has_orders = are_unlike or _vary_in_number(keys)
            return Breakdown([*labels, column], finer, differs, add_up, has_orders)
    if labels and not is_overlap and (are_unlike or _is_list(labels, records, keys, differs)):
        return Breakdown(labels, groups, differs, True, False)
    add_up = _are_orders(records, groups, differs) or _have_one_price(records, groups)
    return Breakdown(
        labels, groups, differs, add_up, add_up and len(np.unique(np.bincount(groups))) > 1
    )


def _is_label(column: Column, layout: Layout) -> bool:
    """Whether a column may say what a row is about, and not when or how it was exported."""
    return column.is_order_number or not (
        column.kind in ("date", "empty")
        or column.is_calendar
        or column.words & REMARK
        or (column.words & METRIC and not column.words & SEGMENT and _may_be_metric(column))
        or (layout.wide and column.kind == "number" and not column.is_whole)
        or is_total(column.header)
    )


def _may_be_metric(column: Column) -> bool:
    """Unlike "Sales rep" or "Cost centre code", which only have a metric's word in their name."""
    return not is_code(column.header) and any(re.search(r"\d", text) for text in column.sample)


def _is_code(column: Column) -> bool:
    """Whether the column identifies a thing, such as an ad or a store, and not just the row."""
    if column.words and column.words <= ROW_NUMBER:
        return not column.words & EXPORT_NUMBER and not _is_identifier(column)
    is_padded = column.is_padded and not _is_identifier(column)
    return is_padded or is_code(column.header) or column.place_rank is not None


def _is_identifier(column: Column) -> bool:
    """Whether nearly each row has its own value, which may number orders or merely rows."""
    is_varied = len(set(column.sample)) > 0.6 * len(column.sample) > 12
    return is_varied and len(column.coded) > 0.6 * len(column.cells)


def _numbers_the_rows(column: Column, records: Records, keys: IntArray) -> bool:
    """Whether a flag such as is_new, or a department's number, gives each row of a key its own."""
    if not (column.is_switch or column.is_whole) or column.words & (METRIC | GROUP | QUANTITY):
        return False
    if is_rate(column.header) or len(set(column.sample)) > 0.6 * len(column.sample) > 12:
        return False
    sizes, codes = np.bincount(keys), column.coded.codes[records.rows]
    if (sizes > 1).sum() < _FEWEST_TO_JUDGE or joint_codes(keys, codes).max() + 1 < len(keys):
        return False
    if len(keys) > 1.8 * np.count_nonzero(sizes) and len(column.coded) <= 1.5 * sizes.max():
        return True
    # A store's number comes back in its market period after period, and a count does not.
    n_pairs = joint_codes(records.market.codes, codes).max() + 1
    is_lasting = len(keys) > 0.7 * n_pairs * len(np.unique(records.date.codes))
    return bool(is_lasting) and not column.words & EXPORT_NUMBER


def _differs(records: Records, groups: IntArray) -> BoolArray:
    ranges = (extremes(values, groups) for values in records.values.values())
    return np.any([high - low > 1e-9 * np.abs(high) for low, high in ranges], axis=0)


def _are_beside_the_point(labels: Sequence[Column], records: Records, keys: IntArray) -> bool:
    """Whether the rows are repeats or slips after all, and differ only in where they came from."""
    groups = joint_codes(keys)
    if any(map(_is_code, labels)) and not _is_overlap(records, groups):
        return False
    share = np.mean(np.bincount(groups) > 1)
    splits = any(column.words & SEGMENT for column in labels)
    if share < 0.9 and not _differs(records, groups).any():
        return not (splits and _amounts_recur(records))
    return bool(share < 0.05) and not (splits or any(map(_is_code, labels)))


def _is_overlap(records: Records, groups: IntArray) -> bool:
    """Whether the rows that are doubled make up whole periods, as where two exports meet."""
    dates = records.date.codes
    doubled = np.bincount(dates, np.bincount(groups)[groups] > 1)
    return bool(doubled.sum() > 0.7 * np.bincount(dates)[doubled > 0].sum())


def _is_list(
    labels: Sequence[Column], records: Records, keys: IntArray, differs: BoolArray
) -> bool:
    """Whether the rows list orders or campaigns, of which a few may share every label.

    A report has one row for each channel, market and period, so a second one is a slip.
    """
    if not (differs.any() or _amounts_recur(records)):
        return False
    if any(column.words & CAMPAIGN for column in labels):
        return True
    kinds = joint_codes(records.market.codes, *(c.coded.codes[records.rows] for c in labels))
    n_possible = (kinds.max() + 1) * len(np.unique(records.date.codes))
    # One wrong row is a likelier slip where every market and period has as many rows.
    return bool(len(differs) < 0.8 * n_possible) and (differs.sum() > 1 or _vary_in_number(keys))


def _vary_in_number(keys: IntArray) -> bool:
    return len(np.unique(np.bincount(joint_codes(keys)))) > 2


def _amounts_recur(records: Records) -> bool:
    """Whether so few amounts occur that two equal rows may well be two sales."""
    amounts = _amounts(records)[:1000]
    return len(np.unique(amounts)) < len(amounts) / 3


def _amounts(records: Records) -> FloatArray:
    return max(records.values.values(), key=lambda values: len(np.unique(values[:1000])))


def _are_unlike(records: Records, groups: IntArray, differs: BoolArray) -> bool:
    """A second export restates a value a little. Another order has nothing to do with it."""
    low, high = extremes(_amounts(records), groups)
    return bool(np.mean((high - low > 0.1 * np.abs(high))[differs]) > 0.5)


def _have_one_price(records: Records, groups: IntArray) -> bool:
    """Orders of a fixed price look like repeats, but their number varies."""
    return len(np.unique(np.bincount(groups))) > 2 and len(np.unique(_amounts(records))) <= 3


def _are_orders(records: Records, groups: IntArray, differs: BoolArray) -> bool:
    """Whether rows that nothing tells apart are too many, or too unlike, to be in conflict."""
    if differs.sum() < _FEWEST_TO_JUDGE:
        return False
    sizes = np.bincount(groups)
    if differs.mean() > 0.25 and len(np.unique(sizes)) > 2 and sizes.max() > 3:
        return True
    if not _are_unlike(records, groups, differs):
        return False
    if differs.mean() > 0.9:
        return bool(sizes.max() > 2)
    axes = (records.market.codes, records.date.codes)
    n_markets, n_dates = (len(np.unique(codes)) for codes in axes)
    markets_hit, dates_hit = (len(np.unique(codes[differs[groups]])) for codes in axes)
    # Exports overlap in a stretch of periods, whereas orders coincide all over.
    is_all_over = differs.mean() > 0.1 and dates_hit > min(0.95, 0.2 + differs.mean()) * n_dates
    is_sparse = len(sizes) < 0.7 * n_markets * n_dates
    return markets_hit > min(2, n_markets - 1) and bool(is_all_over or is_sparse)
