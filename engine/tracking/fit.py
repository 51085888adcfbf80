"""Whether newer data fits the data that a test has. What does not is refused, with the remedy."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.data.gaps import period_numbers
from engine.data.periods import period_text, period_unit
from engine.errors import InputError
from engine.phrases import amount, listing
from engine.study.calendar import periods_after
from engine.types import FloatArray

# No campaign or season moves every market this much. Cents in the place of dollars do.
_OTHER_UNITS = 20
_UNUSUAL = 2
_RECENT = 28
_INCOMPLETE = 0.7


class Needs(NamedTuple):
    """What a test's set-up reads of its data."""

    outcome: Collection[str]
    """The metrics in the outcome's formula."""
    other_metrics: Collection[str] = ()
    """Those of the spend and the covariates."""
    test_markets: Collection[str] = ()
    unused_markets: Collection[str] = ()
    """Those that are neither tested nor controls."""
    sold_nothing: Collection[str] = ()
    """Test markets without a row in the new periods, which the user has confirmed as zero."""


class AbsentTestMarketsError(InputError):
    """Newer data has no row for these test markets. Only the user knows whether that is zero."""

    def __init__(self, message: str, markets: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.markets = markets


class NothingNewError(InputError):
    """The test has every value of the newer data already."""


def require_same_calendar(earlier: pd.Index, newer: pd.Index) -> None:
    unit = period_unit(earlier)
    span = f"{period_text(newer[0])} to {period_text(newer[-1])}"
    remedy = (
        f"The test's data is by {unit}, from {period_text(earlier[0])} to "
        f"{period_text(earlier[-1])}. Export the same kind of period."
    )
    if isinstance(earlier, pd.DatetimeIndex) != isinstance(newer, pd.DatetimeIndex):
        raise InputError(f"Its periods, {span}, are of another kind. {remedy}")
    if len(earlier) < 2:
        return
    old, new = period_numbers(earlier), period_numbers(newer)
    step = np.median(np.diff(old))
    # Two days may lie either side of a weekend.
    longest = 1.5 * (step if len(new) > 3 else np.diff(old).max())
    if len(new) > 1 and not 0.6 * step <= np.median(np.diff(new)) <= longest:
        raise InputError(f"It is by {period_unit(newer)}. {remedy}")
    expected = periods_after(earlier, 1)
    following, ahead = period_numbers(expected)[0], new[new > old[-1]]
    if new[0] >= following + step:
        raise InputError(
            f"It begins on {period_text(newer[0])}, and the test's data ends on "
            f"{period_text(earlier[-1])}, which would leave a hole. Export from "
            f"{period_text(expected[0])} or earlier."
        )
    if new[-1] < old[0] - 1.5 * step:
        raise InputError(f"It runs from {span}, before the test's data. Choose the newer export.")
    unknown = new[(new < old[-1]) & (new > old[0]) & ~np.isin(new, old)]
    neighbours = np.diff(np.union1d(old, [*unknown, *ahead[:1]]))
    is_shifted = new[0] > old[-1] and step > 1 and abs(new[0] - following) > 0.11 * step
    if is_shifted or neighbours.min() < 0.6 * min(step, np.diff(old).min()):
        raise InputError(f"Its {unit}s, {span}, begin on other days. {remedy}")


def level_notes(metric: str, earlier: FloatArray, newer: FloatArray, unit: str) -> list[str]:
    """Compare the sizes of two (markets, periods), in which NaN is a value that is not known."""
    before, after = (_sizes(values[:, -_RECENT:]) for values in (earlier, newer))
    if not (before > 0).any() or np.isnan(after[before > 0]).all():
        return []
    known = (before > 0) & ~np.isnan(after)
    ratio = after[known].sum() / before[known].sum()
    if 1 / _UNUSUAL <= ratio <= _UNUSUAL:
        return _incomplete_end(metric, earlier, newer, unit)
    levels = f"{metric} averages {amount(after[known].mean())} a market and {unit}, against "
    levels += f"{amount(before[known].mean())} before"
    if not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
        raise InputError(
            f"Its {levels}. Check that it is the same export, in the same currency and units."
        )
    return [f"In the newer file, {levels}. Check that it has the same filters and units."]


def require_metrics(lacking: Collection[str], given: Collection[str]) -> None:
    if lacking:
        raise InputError(
            f"It lacks {listing(lacking)}, which the test uses, and has {listing(given)}. Export "
            "the same columns as before."
        )


def _sizes(values: FloatArray) -> FloatArray:
    """Each market's mean absolute value, or NaN where it has none."""
    return pd.DataFrame(np.abs(values)).mean(axis=1).to_numpy()


def _incomplete_end(metric: str, earlier: FloatArray, newer: FloatArray, unit: str) -> list[str]:
    """An export that was made at noon has half of its last day."""
    known = ~np.isnan(newer[:, -1])
    totals = np.nansum(earlier[known, -_RECENT:], axis=0)
    last = newer[known, -1].sum()
    if totals.min() <= 0 or last >= _INCOMPLETE * totals.min():
        return []
    return [
        f"The last {unit} looks incomplete: {metric} is {last / np.median(totals):.0%} of the "
        "usual. If so, add it again once it is over, and read no result until then."
    ]
