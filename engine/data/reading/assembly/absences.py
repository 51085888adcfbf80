"""What a missing row means: that nothing was sold, or that nobody knows.

An extract of sales has a row only where something happened. It gives itself away by never writing
a zero, though some of its markets come near one or keep dropping out.
"""

import numpy as np

from engine.data.gaps import comes_near_zero, last_run
from engine.data.reading.assembly.draft import Draft
from engine.data.vocabulary import COUNT, SALES, SPEND, TRAFFIC, words
from engine.phrases import percent
from engine.types import BoolArray, FloatArray

_LONGEST_DELAY = 3
"""So many of a market's last periods may merely not have been reported yet."""


def is_sparse_extract(draft: Draft) -> bool:
    """Whether the file has rows only where something sold, and filling gaps would miss that."""
    is_absent = _absent(draft)
    lapsed = np.flatnonzero(is_absent.any(axis=1))
    if not len(lapsed) or not (witnesses := _never_zero(draft, is_absent)):
        return False
    lapsed = lapsed[:: 1 + len(lapsed) // 500]
    is_small = np.array([[_is_small(own[market]) for market in lapsed] for own in witnesses])
    if is_small.any(axis=0).all():
        # Filling gaps does as well, unless it would take two orders a day for zero but not revenue.
        return any(
            not _is_small(draft.values[name][market]) for name in draft.amounts for market in lapsed
        )
    if _is_ragged(draft.n_rows):
        return True
    n_absent = (is_absent & ~last_run(is_absent))[lapsed].sum(axis=1)
    is_telling = is_small.any(axis=0) | _sells_seldom(witnesses[0], is_absent, lapsed)
    # One market alone may have a faulty feed, unless its rows are those of single products.
    is_alone_enough = np.nanmax(draft.n_rows) > 1 and (~is_absent[lapsed[is_telling]]).sum() > 3
    is_enough = is_telling.sum() >= 2 or is_alone_enough
    return bool(is_enough and n_absent[is_telling].sum() >= n_absent.sum() / 2 > 0)


def zero_absent_rows(draft: Draft, notes: list[str]) -> None:
    is_absent = _absent(draft)
    if is_absent.any() and draft.amounts:
        notes.append(
            "The file has rows only where something happened, so a missing row was read as zero. "
            f"That is {percent(is_absent.mean())} of the values, in {draft.named(is_absent, 2)}."
        )
        _set_zero(draft, is_absent)


def zero_stopped_rows(draft: Draft, notes: list[str]) -> BoolArray:
    """A market whose rows stop for good went dark or closed. Gives the zeros that this adds."""
    if (draft.n_rows[:, -1] != 0).all():
        return np.zeros(draft.n_rows.shape, dtype=bool)
    stopped = last_run(_absent(draft) & (draft.n_rows == 0))
    counts = words(draft.main) & (SALES | COUNT | TRAFFIC | SPEND) or np.nanmax(draft.n_rows) > 1
    if not counts or not stopped.any() or not _never_zero(draft, stopped):
        return np.zeros_like(stopped)
    known = draft.values[draft.main]
    for market in np.flatnonzero(stopped[:, -1]):
        before = known[market, ~stopped[market]]
        is_steady = np.isnan(before).mean() <= 0.2 and len(before) > 3 and not _is_small(before)
        is_long = stopped[market].sum() > min(_LONGEST_DELAY, max(1, len(draft.periods) / 5))
        stopped[market] &= is_steady and is_long
    if stopped.any():
        notes.append(
            f"The rows of {draft.named(stopped)} stop early. That was read as zero, as when a "
            "market goes dark, and such a market is never a control. If the export was cut short, "
            "add the missing rows."
        )
        _set_zero(draft, stopped)
    return stopped


def _absent(draft: Draft) -> BoolArray:
    """The (markets, periods) of which the file says nothing, in the markets that have values."""
    is_empty = np.all([np.isnan(draft.values[name]) for name in draft.measured], axis=0)
    is_unlisted = draft.has_orders | ~(draft.n_rows > 0)
    return is_empty & is_unlisted & ~is_empty.all(axis=1, keepdims=True)


def _set_zero(draft: Draft, where: BoolArray) -> None:
    for name in draft.amounts:
        draft.values[name][where & np.isnan(draft.values[name])] = 0


def _never_zero(draft: Draft, is_absent: BoolArray) -> list[FloatArray]:
    """The amounts whose zeros the file does not write, but for the odd free order."""
    amounts = (draft.values[name] for name in draft.amounts if name in draft.measured)
    return [values for values in amounts if (values == 0).sum() <= is_absent.sum() / 10]


def _is_small(values: FloatArray) -> bool:
    known = values[~np.isnan(values)]
    return len(known) > 0 and comes_near_zero(known)


def _is_ragged(n_rows: FloatArray) -> bool:
    """Whether the products or postcodes within a market come and go from period to period."""
    is_listed = (n_rows[:, 1:] > 0) & (n_rows[:, :-1] > 0)
    return bool((is_listed & (np.diff(n_rows, axis=1) != 0)).sum() > 0.25 * is_listed.sum())


def _sells_seldom(values: FloatArray, is_absent: BoolArray, markets: np.ndarray) -> BoolArray:
    """Which of the markets lack many periods, all over and not in one outage."""
    absent = is_absent[markets]
    n_stretches = absent[:, 0] + (absent[:, 1:] & ~absent[:, :-1]).sum(axis=1)
    is_fitful = (n_stretches >= 3) & (absent.mean(axis=1) > 0.15)
    is_rare = ((~absent).sum(axis=1) <= 3) & (absent.mean(axis=1) > 0.5)
    # A misspelt name also has few rows, but with a large market's values.
    is_rare &= np.nan_to_num(values[markets]).max(axis=1) <= np.nanmedian(values)
    return is_fitful | is_rare
