"""Columns that name measures or units, such as guests and nights, whose rows must not be added."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from engine.data.reading.cells import Cells, as_text, is_numeric, joint_codes
from engine.data.reading.layout.columns import Column
from engine.data.reading.layout.wide import WideHeader
from engine.data.reading.parsing.kinds import sample
from engine.data.reading.parsing.numbers import Amounts
from engine.data.vocabulary import (
    MEASURE,
    METRIC,
    METRIC_NAME,
    NAMES_MEASURES,
    REMARK,
    SEGMENT,
    VAGUE,
    is_nameless,
    is_rate,
    is_total,
    plain,
    words,
)

_MOST_MEASURES = 40
_TYPE = frozenset({"type", "typ"})


def find_measures(
    others: Sequence[Column],
    keys: Sequence[Column],
    values: Sequence[Column],
    wide: WideHeader | None,
) -> list[Column]:
    """Where the numbers have no name of their own, the columns that say what each row measures.

    `keys` are the columns of the market and the date.
    """
    nameless = values if wide else [column for column in values if is_nameless(column.header)]
    is_vague = len(values) == 1 and values[0].words <= VAGUE
    if not keys or not (nameless or is_vague):
        return []
    candidates = [column for column in others if _may_name_measures(column)]
    if not candidates or any(column.is_order_number for column in others):
        return []
    found = []
    rows = joint_codes(*(column.coded.codes for column in keys))
    # Names go before their codes, which then tell no further rows apart.
    for column in sorted(candidates, key=lambda column: -len("".join(column.coded.texts))):
        # Under "Amount", or in a column of categories, only the labels themselves can tell.
        if nameless and not column.words & SEGMENT - _TYPE:
            is_found = _is_worded_so(column) or _differ_in_kind(column, nameless)
        else:
            is_kind = not column.words & SEGMENT - _TYPE - {"category", "kategorie"}
            is_found = is_kind and _name_measures(_labels(column), least_share=1)
        if is_found:
            finer = joint_codes(rows, column.coded.codes)
            if finer.max() > rows.max():
                found.append(column)
                rows = finer
    return sorted(found, key=lambda column: column.position)


def joined(columns: Sequence[Column]) -> Column:
    """One column whose cells are like "Nights, percent change"."""
    if len(columns) == 1:
        return columns[0]
    cells = pc.binary_join_element_wise(*(as_text(column.cells) for column in columns), ", ")
    name = " + ".join(column.name for column in columns)
    return replace(columns[0], name=name, cells=cells, sample=sample(cells, 200))


def split_by(measure: Column, values: Sequence[Column], *, is_asked: bool) -> list[Column]:
    """Among several columns of numbers, one for each measure in place of those without a name."""
    split = [column for column in values if is_asked or is_nameless(column.header)]
    columns = []
    for column in split:
        for label in sorted(measure.coded.texts):
            is_own = pc.equal(measure.coded.cells, label)
            cells = pc.if_else(is_own, column.cells, np.nan if is_numeric(column.cells) else "")
            name = f"{label} {column.name}".strip() if len(split) > 1 or not label else label
            columns.append(replace(column, name=name, header=name, cells=cells))
    return columns + [column for column in values if column not in split]


def _may_name_measures(column: Column) -> bool:
    if column.kind != "text" or column.place_rank is not None or column.words & REMARK:
        return False
    if not 1 < len(set(column.sample)) <= len(column.coded) <= _MOST_MEASURES:
        return False
    # Only parts of one thing have totals. A footer or two are none.
    return column.coded.where(_may_be_total).sum() <= max(2, len(column.cells) / 100)


def _may_be_total(label: str) -> bool:
    return not label or is_total(label, strict=True)


def _labels(column: Column) -> list[str]:
    written = (text for text in column.coded.texts if not _may_be_total(text))
    return list({plain(text): text for text in written}.values())


def _is_worded_so(column: Column) -> bool:
    if len(labels := _labels(column)) < 2:
        return False
    # A business unit and a line item are parts of the whole.
    if column.words & (NAMES_MEASURES | METRIC_NAME) and not column.words & {"business", "line"}:
        return column.words != {"item"} or _name_measures(labels)
    # "Guests and nights" lists its own labels.
    stems = {word[:5] for word in column.words if len(word) > 3}
    own = [{word[:5] for word in words(label)} & stems for label in labels]
    is_listed = all(own) and not set.intersection(*own)
    return is_listed or _name_measures(labels)


def _name_measures(labels: Sequence[str], least_share: float = 0.5) -> bool:
    """Whether the labels name different things, unlike "Web sales" and "Store sales"."""
    named = [words(label) & (METRIC | MEASURE) for label in labels]
    rates = [is_rate(label) and " / " not in label for label in labels]
    n_known = sum(bool(own) or is_one for own, is_one in zip(named, rates, strict=True))
    return n_known >= least_share * len(labels) and len(set(zip(named, rates, strict=True))) > 1


def _differ_in_kind(column: Column, values: Sequence[Column]) -> bool:
    """Whether some labels hold counts, and others fractions: far smaller, or often negative."""
    counts, fractions = [], []
    for code in range(len(column.coded)):
        rows = np.flatnonzero(column.coded.codes == code)[:100]
        numbers = np.concatenate([_numbers(each.cells.take(rows)) for each in values[-12:]])
        if len(numbers := numbers[np.nan_to_num(numbers) != 0]) < 8:
            continue
        size, is_whole = np.median(np.abs(numbers)), numbers == np.round(numbers)
        if is_whole.all() and (numbers > 0).all():
            counts.append(size)
        elif is_whole.mean() < 0.5:
            fractions.append(0.0 if 0.1 < np.mean(numbers < 0) < 0.9 else size)
    return bool(counts and fractions and min(fractions) < max(counts) / 20)


def _numbers(cells: Cells) -> np.ndarray:
    """Near enough before the decimal mark is known: 1.234 and 1,234 are both taken as whole."""
    amounts = Amounts.of(cells)
    one, other = amounts.values("."), amounts.values(",")
    return np.where(np.abs(other) > np.abs(one), other, one)
