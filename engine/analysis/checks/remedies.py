"""What can be done about a failed check: a change to the Spec, or a page to go to."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from engine.spec import RECOMMENDED, Period, Spec


class Change(ABC):
    @abstractmethod
    def applied_to(self, spec: Spec) -> Spec:
        """`spec` is the whole test's, even where one of its cells was checked."""


@dataclass(frozen=True)
class ExcludeMarkets(Change):
    markets: tuple[str, ...]

    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(exclude=(*spec.exclude, *self.markets))


@dataclass(frozen=True)
class ExcludePeriods(Change):
    periods: tuple[Period, ...]

    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(exclude_periods=(*spec.exclude_periods, *self.periods))


@dataclass(frozen=True)
class MoveStart(Change):
    start: Period
    markets: tuple[str, ...]
    """Whose start it is, where each test market has its own."""

    def applied_to(self, spec: Spec) -> Spec:
        if isinstance(spec.start, dict):
            return spec.replace(start={**spec.start, **dict.fromkeys(self.markets, self.start)})
        return spec.replace(start=self.start)


@dataclass(frozen=True)
class KeepTotals(Change):
    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(keep_totals=True)


@dataclass(frozen=True)
class UseRecommended(Change):
    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(method=RECOMMENDED, options={})


@dataclass(frozen=True)
class SetOptions(Change):
    options: Mapping[str, Any]

    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(options={**spec.options, **self.options})


@dataclass(frozen=True)
class GoTo:
    """For what only the user can supply."""

    page: Literal["data", "test", "plan"]


Remedy = Change | GoTo
