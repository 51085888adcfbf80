"""A saved test as a list knows it: by its stored headline, without its panel."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from engine.data.channels import channel_name
from engine.data.formula import Formula
from engine.reporting.text.units import Units, is_money
from engine.spec import Spec
from engine.tracking.feed import Feed
from engine.types import Interval

Status = Literal["running", "planned", "finished"]
Measure = Literal["lift", "iroas"]


class CellFigure(NamedTuple):
    """One figure of a test, or of one of its cells."""

    cell: str
    verdict: str
    value: float
    interval: Interval


@dataclass(frozen=True, kw_only=True)
class ListedTest:
    """A headline of version 1 has only the sentence and the lifts, and its test is finished."""

    link: str
    title: str
    comment: str
    channel: str
    headline: Mapping[str, Any]
    spec: Spec | None
    is_snapshot: bool
    is_shared: bool
    expires: datetime.datetime | None
    is_owned: bool = True
    author: str = ""
    snapshot_of: str | None = None
    feed: Feed | None = None

    def is_snapshot_of(self, test: "ListedTest") -> bool:
        """A release's snapshots do not say which test they were taken of."""
        if not self.is_snapshot or test.is_snapshot:
            return False
        return self.snapshot_of == test.link if self.snapshot_of else self.subject == test.subject

    @property
    def status(self) -> Status:
        return self.headline.get("status", "finished")

    @property
    def dates(self) -> tuple[Any, Any]:
        """The first period and the last, each None where it is not known."""
        first, last = self.headline.get("dates") or (None, None)
        if first is None and self.spec:
            return self.spec.first_start, self.spec.end
        return first, last

    @property
    def progress(self) -> tuple[int, int]:
        """The test periods that were seen, and those that were planned."""
        seen, planned = self.headline.get("progress", (1, 1))
        return seen, planned

    @property
    def subject(self) -> object:
        """The same for a test and for its snapshots."""
        return self.spec and (self.spec.outcome, self.spec.tested, str(self.spec.start))

    @property
    def is_in_doubt(self) -> bool:
        return bool(self.headline.get("conclusion", {}).get("is_in_doubt"))

    @property
    def units(self) -> Units:
        outcome, currency = (self.spec.outcome, self.spec.currency) if self.spec else ("", "")
        first = self._about(next(iter(self.headline["results"]), ""))
        in_money = first.get("is_money", is_money(Formula(metric=outcome)))
        return Units(outcome, currency=currency, is_money=in_money)

    @property
    def channels(self) -> list[str]:
        cells = self.headline["results"] or [""]
        return list(dict.fromkeys(filter(None, map(self.channel_of, cells))))

    def channel_of(self, cell: str) -> str:
        """As its headline says, or else the saved test, or else its column of spend."""
        spend = self._spend_of(cell)
        of_column = channel_name(spend) if isinstance(spend, str) else ""
        return self._about(cell).get("channel") or self.channel.strip() or of_column

    def kind_of(self, cell: str) -> str:
        """A release's headline shows a cut by the sign of its spend."""
        if (self.headline["results"][cell].get("spend") or 0) < 0:
            return "go-dark"
        is_holdout = self.spec and self.spec.kind == "holdout"
        return self._about(cell).get("kind", "holdout" if is_holdout else "heavy-up")

    def is_assumed(self, cell: str) -> bool:
        """Whether the cell's spend is only the plan's."""
        if source := self._about(cell).get("spend_source"):
            return bool(source == "planned")
        is_typed = isinstance(self._spend_of(cell), float)
        return bool(is_typed and self.spec and self.spec.spend_is_planned)

    def _about(self, cell: str) -> Mapping[str, Any]:
        return self.headline.get("cells", {}).get(cell, {})

    def _spend_of(self, cell: str) -> object:
        groups = self.spec.groups if self.spec else ()
        return next((each.spend for each in groups if not cell or each.name == cell), None)

    def findings(self, measure: Measure) -> list[CellFigure]:
        return [
            CellFigure(cell, {**own, **self._about(cell)}["verdict"], own[measure], _interval(ends))
            for cell, own in self.headline["results"].items()
            if own.get(measure) is not None and (ends := own.get(f"{measure}_interval"))
        ]


def unit_label(units: Units) -> str:
    """Returns compare only where this is the same."""
    return units.outcome + f" ({units.currency})" * bool(units.currency)


def _interval(bounds: Sequence[float | None]) -> Interval:
    """JSON holds an unbounded end as null."""
    lower, upper = bounds
    return Interval(-math.inf if lower is None else lower, math.inf if upper is None else upper)
