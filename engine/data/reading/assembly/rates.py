"""Telling rates, which are averaged, from amounts, which are summed: by name and by value."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from engine.data.reading.assembly.records import Records
from engine.data.reading.layout.roles import Layout
from engine.data.vocabulary import (
    AMOUNT_OR_RATE,
    METRIC,
    PRICE,
    QUANTITY,
    SALES,
    is_attribute,
    is_rate,
    words,
)
from engine.types import FloatArray

_ROWS_JUDGED, _FEWEST_ROWS, _MOST_AMOUNTS_PAIRED = 400, 12, 20
_STATED_PERCENTAGE = re.compile(r"\d ?%")
_LOOSE_MARKS = re.compile(r"(?i)%| / |\b(?:share|index|score|position|quote)\b")


def find_rates(records: Records, percentages: frozenset[str], layout: Layout) -> frozenset[str]:
    samples = _samples(records)
    amounts = {
        name: values
        for name, values in samples.items()
        if not (is_rate(name) or name in percentages or _is_in_doubt(name))
    }
    # Only columns side by side can be compared row by row.
    beside = list(amounts.values()) if records.metric is None else []
    rates = {
        name
        for name, values in samples.items()
        if name in percentages or (name not in amounts and _is_rate(name, values, beside))
    }
    if any(column.is_order_number for column in layout.others):
        rates -= _prices_paid(samples)
    return frozenset(rates)


def _samples(records: Records) -> dict[str, FloatArray]:
    def thinned(values: FloatArray) -> FloatArray:
        return values[:: 1 + len(values) // _ROWS_JUDGED]

    if records.metric is None:
        return {name: thinned(values) for name, values in records.values.items()}
    ((entry, values),), codes = records.values.items(), records.metric.codes
    named = enumerate(records.metric.texts)
    return {name or entry: thinned(values[codes == code]) for code, name in named}


def _is_in_doubt(name: str) -> bool:
    """Whether the name leaves it to the values, as "Margin" does, or any unknown word."""
    return bool(words(name) & AMOUNT_OR_RATE) or not (words(name) & METRIC or is_attribute(name))


def _is_rate(name: str, values: FloatArray, amounts: Sequence[FloatArray]) -> bool:
    known = np.abs(values[np.nan_to_num(values) != 0])
    is_fraction = len(known) >= _FEWEST_ROWS and known.max() <= 1 and np.mean(known < 1) > 0.5
    if _STATED_PERCENTAGE.search(name) and not is_rate(name.replace("%", "")):
        # "Tax 5%" and "Plays at 75%" say how an amount comes about.
        return is_fraction
    if is_rate(name) and is_rate(_LOOSE_MARKS.sub(" ", name.replace("_", " "))):
        return True
    if len(known) < _FEWEST_ROWS:
        return is_rate(name)
    closeness = max((_correlation(values, amount) for amount in amounts), default=0.0)
    if is_rate(name):
        return closeness < 0.9 or known.max() <= 100
    if (known != np.round(known)).any() and _is_quotient(values, amounts):
        return True
    may_be_percent = bool(words(name) & AMOUNT_OR_RATE and amounts) and known.max() <= 100
    # An amount grows with the other amounts of its row, and a rate does not.
    return closeness < 0.5 if is_fraction else may_be_percent and _is_level(known, closeness)


def _is_level(sizes: FloatArray, closeness: float) -> bool:
    """A margin in percent stays within a band. Discounts in money are small or large."""
    return closeness < 0.2 and bool(np.quantile(sizes, 0.1) > np.median(sizes) / 2)


def _correlation(one: FloatArray, other: FloatArray) -> float:
    is_known = ~np.isnan(one + other)
    one, other = one[is_known], other[is_known]
    if len(one) < _FEWEST_ROWS or not (np.ptp(one) > 1e-50 and np.ptp(other) > 1e-50):
        return 0.0
    return float(np.corrcoef(one, other)[0, 1])


def _is_quotient(values: FloatArray, amounts: Sequence[FloatArray]) -> bool:
    """Whether the values are one amount over another, as such or in hundreds or thousands."""
    if len(amounts) < 2:
        return False
    with np.errstate(all="ignore"):
        logs = np.log(np.array([values, *amounts[:_MOST_AMOUNTS_PAIRED]]))
    logs = logs[:, np.isfinite(logs).all(axis=0)]
    if logs.shape[1] < _FEWEST_ROWS or logs[0].std() < 0.05:
        return False
    varied = logs[1:][logs[1:].std(axis=1) > 0.05]
    misses = logs[0] - (varied[:, None] - varied[None, :])
    return bool((misses.std(axis=2) < 0.02 * logs[0].std()).any())


def _prices_paid(metrics: Mapping[str, FloatArray]) -> set[str]:
    """In a list of orders with no quantity and no total, the price is what each line came to."""
    if any(words(name) & (SALES | QUANTITY | {"total", "amount"}) for name in metrics):
        return set()
    return {name for name in metrics if words(name) & PRICE and words(name) <= PRICE | {"item"}}
