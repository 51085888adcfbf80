"""How a metric's total in the file became its total in the panel."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from engine.phrases import amount, listing, percent
from engine.types import FloatArray

Kind = Literal["repeated", "left_out", "filled"]
"""Totals and duplicates, which the file holds twice; values that were lost; values made up."""

MOST_CHANGED_SHARE = 0.01
"""Reading warns if it leaves out or fills in more than this share of a metric."""


class Adjustment(NamedTuple):
    kind: Kind
    what: str
    """The values that it concerns, as a phrase such as "rows without a date"."""
    change: float
    """What it adds to the total: for sales that are left out, a negative number."""
    is_chosen: bool = False
    """Whether the user asked for it, as with a filter."""


@dataclass(frozen=True)
class Reconciliation:
    """`in_file` plus every adjustment's change is the metric's sum over the panel."""

    in_file: float
    adjustments: tuple[Adjustment, ...] = ()

    @property
    def in_panel(self) -> float:
        return self.in_file + sum(each.change for each in self.adjustments)

    def plus(self, *more: Adjustment) -> "Reconciliation":
        """With further adjustments. Those of the same name are merged."""
        changes: dict[Adjustment, float] = {}
        for each in (*self.adjustments, *more):
            key = each._replace(change=0.0)
            changes[key] = changes.get(key, 0.0) + float(each.change)
        merged = (key._replace(change=change) for key, change in changes.items() if change)
        return Reconciliation(self.in_file, tuple(merged))

    @property
    def unasked(self) -> list[Adjustment]:
        """What was lost or made up without the user having asked for it, the largest first."""
        found = (a for a in self.adjustments if a.kind != "repeated" and not a.is_chosen)
        return sorted(found, key=lambda each: -abs(each.change))

    @property
    def expected(self) -> float:
        """The file's total without its totals and duplicates, or what the user left out."""
        return self.in_panel - sum(each.change for each in self.unasked)

    def changes(self, negatives: float = 0.0) -> tuple[float, str]:
        """The share that was lost or made up unasked, and the same in words.

        `negatives` is the size of the values below zero, without which a profit that sums to
        nearly nothing would make any change look large.
        """
        size = max(abs(self.expected), self.expected + 2 * negatives)
        shares, clauses = 0.0, []
        for kind, done in (("left_out", "left out"), ("filled", "filled in")):
            if size and (own := [each for each in self.unasked if each.kind == kind]):
                shares += (share := sum(abs(each.change) for each in own) / size)
                causes = listing((each.what for each in own), most=3)
                clauses.append(f"{percent(share)} was {done} ({causes})")
        return shares, listing(clauses)

    def warning(self, metric: str, negatives: float = 0.0) -> str | None:
        share, changes = self.changes(negatives)
        if share <= MOST_CHANGED_SHARE:
            return None
        return (
            f'Of the {amount(self.expected)} that the file holds for "{metric}", {changes}. '
            "Check how the file was read before you rely on a result."
        )


@dataclass(frozen=True)
class Ledger:
    """The reconciliations as reading builds them. Each step books what it takes away or adds."""

    accounts: dict[str, Reconciliation] = field(default_factory=dict)

    def receive(self, totals: Mapping[str, float]) -> None:
        """Count these amounts as part of the file."""
        for metric, more in totals.items():
            own = self.accounts.get(metric, Reconciliation(0.0))
            self.accounts[metric] = Reconciliation(own.in_file + more, own.adjustments)

    def absorb(self, other: "Ledger") -> None:
        """Add the accounts of another file."""
        for metric, own in other.accounts.items():
            self.receive({metric: own.in_file})
            self.book(metric, *own.adjustments)

    def remove(
        self, kind: Kind, what: str, totals: Mapping[str, float], *, is_chosen: bool = False
    ) -> None:
        for metric, removed in totals.items():
            self.book(metric, Adjustment(kind, what, -removed, is_chosen))

    def book(self, metric: str, *adjustments: Adjustment) -> None:
        if metric in self.accounts:
            self.accounts[metric] = self.accounts[metric].plus(*adjustments)

    def forget(self, *metrics: str) -> None:
        """For the columns that turn out not to add up, such as a price or a population."""
        for metric in metrics:
            self.accounts.pop(metric, None)


def total(values: FloatArray) -> float:
    """The sum without NaN, which does not depend on the order of the values."""
    ordered = np.sort(values, axis=None)
    return float(ordered[: np.searchsorted(ordered, np.nan)].sum())
