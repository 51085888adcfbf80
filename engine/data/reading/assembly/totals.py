"""Telling totals, footers and rows of no known place from the data."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from engine.data.reading.assembly.records import Records
from engine.data.reading.cells import Coded, quoted
from engine.data.reading.layout.columns import Column
from engine.data.reading.parsing.kinds import cell_kind
from engine.data.reconciliation import Ledger
from engine.data.vocabulary import is_total, is_unknown
from engine.phrases import listing
from engine.types import BoolArray, FloatArray, IntArray

_MOST_MARKETS_SEARCHED = 300
_SPAN = re.compile(r"\d (?:[-–]|to|bis) \w|^(?:[^\W\d]{3,}\W+\d{4}|\d{4}-\d\d|\d\d?/\d{4}|\d{4})$")


def data_records(
    records: Records, others: Sequence[Column], ledger: Ledger, notes: list[str]
) -> tuple[BoolArray, BoolArray]:
    """The records that belong to one market and one period, and those of a period's total."""
    market, date = records.market, records.date
    has_value = records.has_value()
    no_market = market.where(is_unknown)
    has_digit = date.where(re.compile(r"\d").search)
    kept = has_value.copy()
    if not has_value.all():
        # Without a number, only a row with a market and a date is more than a title or a footer.
        kept |= ~no_market & date.where(lambda text: cell_kind(text) in ("date", "number"))

    is_sum = market.where(lambda text: is_total(text, strict=True))
    may_be_sum = market.where(is_total) & has_digit
    # A chain may be called Total, but then most of its markets are.
    if may_be_sum.sum() <= has_digit.sum() / 2:
        is_sum |= may_be_sum
    # ALL may be an airport or a city, where it stands among others like it.
    if (is_short_code := market.where(re.compile("[A-Z]{3}").fullmatch)).mean() > 0.6:
        is_sum &= ~is_short_code
    sums_periods = date.where(is_total) | _spans_periods(records)
    no_date = date.where(is_unknown) | sums_periods
    dated = records.rows[has_digit & kept]
    if len(dated):
        is_outside = (records.rows < dated.min()) | (records.rows > dated.max())
        no_date |= ~has_digit & (is_outside | no_market)

    if (found := has_value & no_date).any():
        notes.append(f"Totals and other rows without a date were left out: {records.place(found)}.")
    if (found := has_value & is_sum & ~no_date).any():
        notes.append(f"Totals among the markets were left out: {_labels(records, found)}.")
    if (found := has_value & no_market & ~no_date).any():
        notes.append(f"Values of no known market were left out: {_labels(records, found)}.")
    kept &= ~(no_date | is_sum | no_market)
    if (lost := has_value & ~kept).any():
        is_repeat = lost & (is_sum | sums_periods | _is_labelled_total(records, lost, others))
        ledger.remove("repeated", "totals", records.totals(is_repeat))
        causes = {"rows of no known market": ~no_date, "rows without a date": no_date}
        _book_losses(records, kept, {k: v & lost & ~is_repeat for k, v in causes.items()}, ledger)
    return kept, has_value & is_sum & ~no_date


def _is_labelled_total(records: Records, lost: BoolArray, others: Sequence[Column]) -> BoolArray:
    """An ads report writes "Total: Account" where other rows name their campaign."""
    found = np.zeros(len(records), dtype=bool)
    for column in (column for column in others if column.kind == "text"):
        labels = Coded.of(column.cells.take(records.rows[lost]))
        if len(labels) <= 200:
            found[lost] |= labels.where(lambda text: is_total(text, strict=True) and len(text) > 3)
    return found


def _book_losses(
    records: Records, kept: BoolArray, causes: Mapping[str, BoolArray], ledger: Ledger
) -> None:
    """Rows under any label, or none, are totals too if they hold the rest once or twice over."""
    wholes = [records.totals(kept)]
    for what, lost in causes.items():
        is_blank = lost & ~records.market.where(lambda text: text and is_unknown(text))
        # Beside a nameless total there may be rows of "(not set)", which it includes.
        for rows in (lost & ~is_blank, is_blank):
            own = records.totals(rows)
            if any(_is_multiple(own[name], whole[name]) for whole in wholes for name in own):
                ledger.remove("repeated", "totals", own)
            else:
                ledger.remove("left_out", what, own)
            wholes += [{name: whole[name] + own[name] for name in own} for whole in wholes]


def _is_multiple(part: float, whole: float) -> bool:
    return bool(whole) and any(abs(part / whole - times) < 1e-3 for times in (1, 2, 3))


def _spans_periods(records: Records) -> BoolArray:
    """A few months or spans among single days, with values to match, are their totals."""
    is_span = records.date.where(_SPAN.search)
    if not 0 < is_span.mean() < 0.25:
        return np.zeros(len(records), dtype=bool)
    sizes = np.abs(np.nan_to_num(next(iter(records.values.values()))))
    return is_span & (sizes[is_span].mean() > 2 * sizes[~is_span].mean())


def _labels(records: Records, which: BoolArray) -> str:
    texts = sorted(records.market.at(which).compact().texts)
    return listing(quoted(text) if text else "those without a name" for text in texts)


def members_of(total: FloatArray, values: FloatArray) -> IntArray:
    """The markets that add up to a stated total by themselves, though there are many more."""
    values = np.nan_to_num(values)
    is_searchable = len(values) <= min(_MOST_MARKETS_SEARCHED, len(total) - 3)
    if is_searchable and values.sum() > 1.2 * total.sum():
        inside = np.flatnonzero(np.linalg.lstsq(values.T, total)[0] > 0.5)
        if np.mean(np.abs(values[inside].sum(axis=0) - total) < 0.005 * np.abs(total)) > 0.9:
            return inside
    return np.zeros(0, dtype=np.int64)
