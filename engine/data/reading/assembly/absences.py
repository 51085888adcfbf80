"""What a missing row means: that nothing was sold, or that nobody knows.

An extract of sales has a row only where something happened. It gives itself away by never writing
a zero, though some of its markets come near one or keep dropping out. Even there, a market
whose own level rules out a zero has a gap.
"""

from dataclasses import replace

import numpy as np

from engine.data.gaps import last_run
from engine.data.reading.assembly.raw_panel import RawPanel
from engine.data.vocabulary import COUNT, SALES, SPEND, TRAFFIC, words
from engine.data.zeros import comes_near_zero, is_steady, unlikely_zeros
from engine.phrases import percent
from engine.types import BoolArray, FloatArray

_LONGEST_DELAY = 3
"""So many of a market's last periods may merely not have been reported yet."""


def is_sparse_extract(raw: RawPanel) -> bool:
    """Whether the file has rows only where something sold, and filling gaps would miss that."""
    is_absent = _absent(raw)
    lapsed = np.flatnonzero(is_absent.any(axis=1))
    if not len(lapsed) or not (witnesses := _never_zero(raw, is_absent)):
        return False
    lapsed = lapsed[:: 1 + len(lapsed) // 500]
    is_small = np.array([[_is_small(own[market]) for market in lapsed] for own in witnesses])
    if is_small.any(axis=0).all():
        # Filling gaps does as well, unless it would take two orders a day for zero but not revenue.
        return any(
            not _is_small(raw.values[name][market]) for name in raw.amounts for market in lapsed
        )
    if _is_ragged(raw.n_rows):
        return True
    n_absent = (is_absent & ~last_run(is_absent))[lapsed].sum(axis=1)
    is_even = np.array([is_steady(_known(witnesses[0][market])) for market in lapsed])
    is_even &= not _has_finer_rows(raw)
    is_telling = is_small.any(axis=0) | (_sells_seldom(witnesses[0], is_absent, lapsed) & ~is_even)
    # One market alone may have a faulty feed, unless its rows are those of single products.
    is_alone_enough = _has_finer_rows(raw) and (~is_absent[lapsed[is_telling]]).sum() > 3
    is_enough = is_telling.sum() >= 2 or is_alone_enough
    return bool(is_enough and n_absent[is_telling].sum() >= n_absent.sum() / 2 > 0)


def zero_absent_rows(raw: RawPanel, notes: list[str]) -> RawPanel:
    """Read a missing row as zero where that is believable.

    A list of orders is taken at its word, and so is one of products where a market keeps dropping
    out. Their unlikely zeros are marked as doubted.
    """
    is_absent = _absent(raw)
    if not (is_absent.any() and raw.amounts):
        return raw
    unlikely = _unlikely_zeros(raw, is_absent)
    is_fitful = _is_fitful(is_absent)[:, None]
    is_listed = raw.has_orders | (is_fitful & _has_finer_rows(raw))
    is_zero = is_absent & (is_listed | ~unlikely)
    if is_zero.any():
        notes.append(
            "The file has rows only where something happened, so a missing row was read as zero. "
            f"That is {percent(is_zero.mean())} of the values, in {raw.named(is_zero, 2)}."
        )
        _set_zero(raw, is_zero)
    ending = last_run(is_absent)
    # An export made in the morning lacks the last day of many markets, none of which has stopped.
    goes_on = is_fitful | (ending.sum(axis=1, keepdims=True) <= _LONGEST_DELAY)
    in_doubt = is_zero & unlikely & ~(ending & goes_on)
    if (is_sudden := in_doubt & ~is_fitful).any():
        notes.append(
            f"No orders are listed for {raw.named(is_sudden)}, though there are many at other "
            "times. That was read as zero: check that the export is whole."
        )
    return _with_doubt(raw, in_doubt)


def with_lost_rows_doubted(raw: RawPanel, notes: list[str]) -> RawPanel:
    """A report has the same channels every day, so a day with fewer may have lost one."""
    if raw.has_orders or not _has_finer_rows(raw):
        return raw
    n_rows = np.nan_to_num(raw.n_rows)
    usual = n_rows.max(axis=1, keepdims=True)
    is_short = (n_rows > 0) & (n_rows < usual) & (np.mean(n_rows == usual, axis=1) >= 0.9)[:, None]
    if not is_short.any() or _is_ragged(raw.n_rows):
        return raw
    notes.append(
        f"There are fewer rows than usual for {raw.named(is_short, 5)}. What they lack was taken "
        "as zero."
    )
    return _with_doubt(raw, is_short)


def _with_doubt(raw: RawPanel, where: BoolArray) -> RawPanel:
    doubted = {name: where | raw.doubted.get(name, False) for name in raw.amounts}
    return replace(raw, doubted={**raw.doubted, **doubted})


def _unlikely_zeros(raw: RawPanel, is_absent: BoolArray) -> BoolArray:
    """Counts show best whether there may have been no sale at all."""
    counts = [name for name in raw.amounts if words(name) & (COUNT | TRAFFIC)]
    unlikely = np.zeros_like(is_absent)
    for name in counts or [raw.main if raw.main in raw.amounts else raw.amounts[0]]:
        values = raw.values[name]
        own = np.zeros_like(is_absent)
        for market in np.flatnonzero(is_absent.any(axis=1)):
            own[market] = unlikely_zeros(values[market], raw.periods)
        # Where all sales have one price, a market that makes one or two at a time is even too.
        seldom = _known(values[(is_absent.mean(axis=1) > 0.3) & ~own.any(axis=1)])
        if len(seldom):
            for market in np.flatnonzero(own.any(axis=1)):
                known = _known(values[market])
                if known.min() <= 2.5 * np.quantile(seldom, 0.25) and is_steady(known):
                    own[market] = False
        unlikely |= own
    return unlikely & is_absent


def zero_stopped_rows(raw: RawPanel, notes: list[str]) -> BoolArray:
    """A market whose rows stop for good went dark or closed. Gives the zeros that this adds."""
    if (raw.n_rows[:, -1] != 0).all():
        return np.zeros(raw.n_rows.shape, dtype=bool)
    stopped = last_run(_absent(raw) & (raw.n_rows == 0))
    counts = words(raw.main) & (SALES | COUNT | TRAFFIC | SPEND) or _has_finer_rows(raw)
    if not counts or not stopped.any() or not _never_zero(raw, stopped):
        return np.zeros_like(stopped)
    known = raw.values[raw.main]
    for market in np.flatnonzero(stopped[:, -1]):
        before = known[market, ~stopped[market]]
        was_steady = np.isnan(before).mean() <= 0.2 and len(before) > 3 and not _is_small(before)
        is_long = stopped[market].sum() > min(_LONGEST_DELAY, max(1, len(raw.periods) / 5))
        stopped[market] &= was_steady and is_long
    if stopped.any():
        notes.append(
            f"The rows of {raw.named(stopped)} stop early. That was read as zero, as when a "
            "market goes dark, and such a market is never a control. If the export was cut short, "
            "add the missing rows."
        )
        _set_zero(raw, stopped)
    return stopped


def _absent(raw: RawPanel) -> BoolArray:
    """The (markets, periods) of which the file says nothing, in the markets that have values."""
    is_empty = np.all([np.isnan(raw.values[name]) for name in raw.measured], axis=0)
    is_unlisted = raw.has_orders | ~(raw.n_rows > 0)
    return is_empty & is_unlisted & ~is_empty.all(axis=1, keepdims=True)


def _set_zero(raw: RawPanel, where: BoolArray) -> None:
    for name in raw.amounts:
        raw.values[name][where & np.isnan(raw.values[name])] = 0


def _never_zero(raw: RawPanel, is_absent: BoolArray) -> list[FloatArray]:
    """The amounts whose zeros the file does not write, but for the odd free order."""
    amounts = (raw.values[name] for name in raw.amounts if name in raw.measured)
    return [values for values in amounts if (values == 0).sum() <= is_absent.sum() / 10]


def _is_small(values: FloatArray) -> bool:
    known = _known(values)
    return len(known) > 0 and comes_near_zero(known)


def _known(values: FloatArray) -> FloatArray:
    return values[~np.isnan(values)]


def _is_ragged(n_rows: FloatArray) -> bool:
    """Whether the products or postcodes within a market come and go from period to period."""
    is_listed = (n_rows[:, 1:] > 0) & (n_rows[:, :-1] > 0)
    return bool((is_listed & (np.diff(n_rows, axis=1) != 0)).sum() > 0.25 * is_listed.sum())


def _has_finer_rows(raw: RawPanel) -> bool:
    return bool((raw.n_rows > 1).any())


def _is_fitful(is_absent: BoolArray) -> BoolArray:
    """Which markets lack many periods, all over and not in one outage."""
    n_stretches = is_absent[:, 0] + (is_absent[:, 1:] & ~is_absent[:, :-1]).sum(axis=1)
    return (n_stretches >= 3) & (is_absent.mean(axis=1) > 0.15)


def _sells_seldom(values: FloatArray, is_absent: BoolArray, markets: np.ndarray) -> BoolArray:
    absent = is_absent[markets]
    is_rare = ((~absent).sum(axis=1) <= 3) & (absent.mean(axis=1) > 0.5)
    # A misspelt name also has few rows, but with a large market's values.
    is_rare &= np.nan_to_num(values[markets]).max(axis=1) <= np.nanmedian(values)
    return _is_fitful(absent) | is_rare
