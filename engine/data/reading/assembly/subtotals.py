"""Rows that are sums of other rows of the same market and period, and so must count once.

A total shows by its label ("All", "Total"), or by its values, whether its label is blank or a code.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from engine.data.reading.assembly.axes import one_spelling
from engine.data.reading.assembly.records import Records
from engine.data.reading.assembly.sums import exact_sums, varies_within
from engine.data.reading.cells import Coded, joint_codes, quoted
from engine.data.reading.layout.columns import Column
from engine.data.vocabulary import is_total
from engine.phrases import listing
from engine.types import BoolArray, FloatArray, IntArray

_MOST_LABELS, _ROWS_JUDGED, _FEWEST_TO_JUDGE = 200, 20_000, 5


def counted_twice(
    records: Records,
    keys: IntArray,
    labels: Sequence[Column],
    rates: Collection[str],
    notes: list[str],
) -> BoolArray:
    """The rows to leave out for the first column that has totals: those, or else their parts."""
    amounts = next((own for name, own in records.values.items() if name not in rates), None)
    amounts = np.zeros(len(keys)) if amounts is None else np.nan_to_num(amounts)
    few = {
        c: one_spelling(c.coded).at(records.rows) for c in labels if len(c.coded) <= _MOST_LABELS
    }
    judged = np.flatnonzero(joint_codes(keys) % (1 + len(keys) // _ROWS_JUDGED) == 0)
    dimensions = _dimensions(list(few.values()), keys, judged)
    for is_fine in (True, False):
        for column, coded in few.items():
            # A column that gives this one away, as a code does its name, is no second breakdown.
            beside = [
                other.codes
                for other in dimensions
                if is_fine and varies_within(coded.codes, other.codes)
            ]
            if is_fine and not beside:
                continue
            sample = joint_codes(keys[judged], *(codes[judged] for codes in beside))
            for is_sum, is_whole in _totals(coded, amounts[judged], sample, judged):
                cells = joint_codes(keys, *beside)
                if not is_fine and len(few) > 1 and _are_leaves(is_sum, coded, few.values()):
                    is_sum = is_sum & _adds_up(amounts, cells, is_sum)
                left_out = _choose(is_sum, amounts, cells, is_whole=is_whole)
                if left_out.any():
                    notes += _notes(column, coded, is_sum, left_out)
                    return left_out
    return np.zeros(len(keys), dtype=bool)


def _dimensions(columns: list[Coded], keys: IntArray, judged: IntArray) -> list[Coded]:
    """Without the columns that tell no further rows apart, such as a flag for "provisional"."""

    def n_kinds(some: Sequence[Coded]) -> int:
        return int(joint_codes(keys[judged], *(each.codes[judged] for each in some)).max())

    n_all = n_kinds(columns)
    for column in reversed(columns):
        if n_kinds(rest := [each for each in columns if each is not column]) == n_all:
            columns = rest
    return columns


def _totals(
    coded: Coded, amounts: FloatArray, cells: IntArray, judged: IntArray
) -> Iterator[tuple[BoolArray, bool]]:
    """Subtotals first, then grand totals: their rows, and whether they hold all other rows."""
    table = (
        np.bincount(
            cells * len(coded) + coded.codes[judged], amounts, (cells.max() + 1) * len(coded)
        )
        .astype(np.float64)
        .reshape(-1, len(coded))
    )
    is_named = np.array([is_total(text, strict=True) for text in coded.texts])
    is_blank = np.array([not text for text in coded.texts])
    sizes = np.abs(table).sum(axis=0)
    parts: list[int] = []
    for label in (at for at in np.argsort(sizes).tolist() if sizes[at] and not is_named[at]):
        own, fewest = table[:, label], 1 if is_blank[label] else 2
        if len(parts) >= fewest and _is_sum(own, table[:, parts], fewest):
            yield coded.codes == label, label == np.argmax(np.where(is_named, 0, sizes))
        elif 2 < len(parts) < min(60, len(table) / 2):
            is_member = np.linalg.lstsq(table[:500, parts], own[:500])[0] > 0.5
            if is_member.sum() > 1 and _is_sum(own, table[:, parts][:, is_member], 2):
                yield coded.codes == label, False
        parts.append(label)
    if is_named.any():
        yield is_named[coded.codes], len(np.unique(coded.codes[is_named[coded.codes]])) == 1


def _is_sum(total: FloatArray, parts: FloatArray, fewest: int) -> bool:
    """Whether the parts make up the total cell after cell, but for the odd withheld part."""
    is_telling = ((parts != 0).sum(axis=1) >= fewest) & (total != 0)
    total, parts = total[is_telling], parts[is_telling]
    is_equal = _agree(total, parts.sum(axis=1), parts.shape[1])
    is_withheld = (parts == 0).any(axis=1) & (parts.sum(axis=1) < total)
    # Small counts are equal by chance.
    is_varied = len(np.unique(total[is_equal])) >= _FEWEST_TO_JUDGE
    return is_varied and is_equal.mean() > 0.5 and (is_equal | is_withheld).mean() > 0.95


def _agree(total: FloatArray, summed: FloatArray, n_parts: IntArray | int) -> BoolArray:
    rounding = np.minimum(0.5 * (n_parts + 1), 3e-3 * np.abs(total))
    return np.abs(total - summed) <= np.maximum(rounding, 1e-4 * np.abs(total))


def _adds_up(amounts: FloatArray, cells: IntArray, is_sum: BoolArray) -> BoolArray:
    """The rows of the cells in which the totals equal the rest."""
    totals, rest = (exact_sums(amounts * rows, cells) for rows in (is_sum, ~is_sum))
    return _agree(totals, rest, np.bincount(cells))[cells]


def _are_leaves(is_sum: BoolArray, coded: Coded, columns: Collection[Coded]) -> bool:
    """Whether the totals belong to a label of another column, as "Web, Total" does to the web."""
    return any(
        varies_within(coded.codes, other.codes) or len(other) != len(coded)
        for other in columns
        if other is not coded
        and other.at(is_sum).where(lambda text: text.strip("- ") and not is_total(text)).any()
    )


def _choose(
    is_sum: BoolArray, amounts: FloatArray, cells: IntArray, *, is_whole: bool
) -> BoolArray:
    """The totals that stand beside other rows. Where those fall short or overlap, the others."""
    n_sums, n_others = (np.bincount(cells, rows) for rows in (is_sum, ~is_sum))
    is_shared = ((n_sums > 0) & (n_others > 0))[cells]
    totals = np.bincount(cells, amounts * is_sum)
    rest = np.bincount(cells, amounts * ~is_sum)
    # An "Average", or a channel that is merely called "All", is smaller than some other row.
    is_beaten = (amounts > totals[cells])[is_shared & ~is_sum]
    if not is_whole or not len(is_beaten) or is_beaten.mean() > 0.02:
        return is_sum & is_shared
    is_off = (np.abs(totals - rest) > 0.01 * np.abs(totals)) & (n_sums == 1) & (totals != 0)
    return is_shared & (is_sum != is_off[cells])


def _notes(column: Column, coded: Coded, is_sum: BoolArray, left_out: BoolArray) -> list[str]:
    texts = sorted(coded.at(is_sum).compact().texts)
    named = listing(quoted(text) if text else "nothing" for text in texts)
    rows = f"Rows with {named} in {quoted(column.name)} are totals"
    if not (left_out & ~is_sum).any():
        return [f"{rows}, and were left out."]
    return [f"{rows}. Where the other rows do not add up to them, they were used in their place."]
