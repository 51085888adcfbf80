"""Judging rows that share a key, which is one market in one period.

They are a breakdown (channels, orders) and add up, or repeats and count once, or in conflict.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.data.reading.assembly.records import Records
from engine.data.reading.assembly.sums import extremes, varies_within
from engine.data.reading.cells import joint_codes
from engine.data.reading.layout.columns import Column
from engine.data.reading.layout.roles import Layout
from engine.data.vocabulary import GROUP, METRIC, REMARK, SEGMENT, is_total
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
        labels += [c for c in layout.values if _splits_in_two(c, records, keys)]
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
    if differs.sum() >= _FEWEST_TO_JUDGE and _are_unlike(records, groups, differs):
        named = (c for c in layout.others if _is_label(c, layout) and _is_identifier(c))
        if identifier := next(named, None):
            groups = joint_codes(groups, identifier.coded.codes[records.rows])
            differs = _differs(records, groups)
            add_up = bool(differs.any() or groups.max() + 1 == len(groups))
            return Breakdown([*labels, identifier], groups, differs, add_up, True)
    add_up = _are_orders(records, groups, differs) or _have_one_price(records, groups)
    return Breakdown(
        labels, groups, differs, add_up, add_up and len(np.unique(np.bincount(groups))) > 1
    )


def is_sum_of_rest(amounts: FloatArray, keys: IntArray, labels: np.ndarray) -> BoolArray:
    """The rows of each label whose amount is, key after key, the sum of two or more others."""
    groups = joint_codes(keys)
    rest = np.bincount(groups, amounts)[groups] - amounts
    is_telling = (np.bincount(groups, amounts != 0)[groups] > 2) & (amounts != 0)
    is_sum = is_telling & (np.abs(amounts - rest) <= 1e-4 * np.abs(amounts))
    n_sums, n_telling = np.bincount(labels, is_sum), np.bincount(labels, is_telling)
    return ((n_sums >= _FEWEST_TO_JUDGE) & (n_sums > 0.95 * n_telling))[labels]


def _is_label(column: Column, layout: Layout) -> bool:
    """Whether a column may say what a row is about, and not when or how it was exported."""
    return column.is_order_number or not (
        column.kind in ("date", "empty")
        or column.is_calendar
        or column.words & REMARK
        or (column.words & METRIC and not column.words & SEGMENT)
        or (layout.wide and column.kind == "number" and not column.is_whole)
        or is_total(column.header)
    )


def _is_identifier(column: Column) -> bool:
    """Whether nearly each row has its own value, which may number orders or merely rows."""
    is_varied = len(set(column.sample)) > 0.6 * len(column.sample) > 12
    return is_varied and len(column.coded) > 0.6 * len(column.cells)


def _splits_in_two(column: Column, records: Records, keys: IntArray) -> bool:
    """Whether a flag such as is_new gives most keys a row for yes and a row for no."""
    is_flag = column.is_switch or set(column.sample) == {"0", "1"}
    if not is_flag or column.words & (METRIC | GROUP):
        return False
    n_pairs = joint_codes(keys, column.coded.codes[records.rows]).max() + 1
    return bool(n_pairs == len(keys) > 1.8 * (joint_codes(keys).max() + 1))


def _differs(records: Records, groups: IntArray) -> BoolArray:
    ranges = (extremes(values, groups) for values in records.values.values())
    return np.any([high - low > 1e-9 * np.abs(high) for low, high in ranges], axis=0)


def _are_beside_the_point(labels: Sequence[Column], records: Records, keys: IntArray) -> bool:
    """Whether the rows are repeats or slips after all, and differ only in where they came from."""
    groups = joint_codes(keys)
    share = np.mean(np.bincount(groups) > 1)
    if share < 0.9 and not _differs(records, groups).any():
        return True
    splits = any(column.words & SEGMENT or column.place_rank is not None for column in labels)
    return bool(not splits and share < 0.05)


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
