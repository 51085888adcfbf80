"""What can be done about a finding: a change to the Spec, or a page to go to."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

from engine.data.formula import quote_metric
from engine.data.names import code_key, in_order
from engine.phrases import counted, listing
from engine.settings import Period
from engine.spec import RECOMMENDED, Cell, Spec, in_time

_PAGES = {"data": "Add data", "test": "Change the test", "plan": "Plan the next test"}


class Wording(NamedTuple):
    label: str
    """All that a button changes. It is read as Markdown, so it holds no words of the user's."""
    done: str = ""
    """What is said once it has been pressed."""


class Change(ABC):
    """`spec` is the whole test's, even where one of its cells or cohorts was checked."""

    @abstractmethod
    def applied_to(self, spec: Spec) -> Spec: ...

    @abstractmethod
    def wording(self, spec: Spec, unit: str) -> Wording:
        """`unit` is the name of a period."""

    def joined(self, other: Self) -> Self | None:
        """One change that does both, where there is one."""
        return self if self == other else None


@dataclass(frozen=True)
class ExcludeMarkets(Change):
    markets: tuple[str, ...]

    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(exclude=(*spec.exclude, *self.markets))

    def wording(self, spec: Spec, unit: str) -> Wording:
        return Wording(
            f"Exclude {_these(len(self.markets), 'control')}{_reach(spec)}",
            f"You excluded {listing(self.markets)} from the controls{_reach(spec)}.",
        )

    def joined(self, other: Self) -> Self:
        return replace(self, markets=tuple(dict.fromkeys((*self.markets, *other.markets))))


@dataclass(frozen=True)
class DropTestMarkets(Change):
    """They had the campaign, so they do not become controls."""

    markets: tuple[str, ...]
    sizes: Mapping[str, float] = field(default_factory=dict, compare=False)
    """Every market's, by which a typed spend is shared out. Without them all count alike."""

    def applied_to(self, spec: Spec) -> Spec:
        dropped = _among(spec.starts, self.markets)
        sizes = {code_key(market): size for market, size in self.sizes.items()}

        def kept(markets: Iterable[str]) -> list[str]:
            return [market for market in markets if market not in dropped]

        def rest_of(total: float | str | None, markets: Sequence[str]) -> float | str | None:
            rest, whole = (
                sum(sizes.get(code_key(it), 1) for it in own) for own in (kept(markets), markets)
            )
            return (
                round(total * rest / whole, 2)
                if isinstance(total, float) and 0 < rest < whole
                else total
            )

        start = spec.start
        cells = [
            cell.replace(markets=kept(cell.markets), spend=rest_of(cell.spend, cell.markets))
            for cell in spec.groups
        ]
        only = {"test": cells[0].markets, "spend": cells[0].spend}
        return spec.replace(
            **({"cells": cells, "spend": None} if spec.cells else only),
            start={name: start[name] for name in kept(start)} if isinstance(start, dict) else start,
            reported=rest_of(spec.reported, spec.tested),
            exclude=(*spec.exclude, *dropped),
        )

    def wording(self, spec: Spec, unit: str) -> Wording:
        label = f"Leave out {_these(len(self.markets), 'test market')}"
        done = f"You took {listing(self.markets)} out of the test and the controls"
        if any(isinstance(cell.spend, float) for cell in spec.groups):
            part = f"{'its' if len(self.markets) == 1 else 'their'} part of the spend"
            return Wording(f"{label} and {part}", f"{done}, with {part} by size.")
        return Wording(label, f"{done}.")

    def joined(self, other: Self) -> Self:
        return replace(self, markets=tuple(dict.fromkeys((*self.markets, *other.markets))))


@dataclass(frozen=True)
class ExcludePeriods(Change):
    periods: tuple[Period, ...]

    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(exclude_periods=(*spec.exclude_periods, *self.periods))

    def wording(self, spec: Spec, unit: str) -> Wording:
        count, periods = len(self.periods), sorted(self.periods, key=in_time)
        dates = listing(periods) if count <= 4 else f"between {periods[0]} and {periods[-1]}"
        return Wording(
            f"Leave out {_these(count, unit)}{_reach(spec)}",
            f"You left out {counted(count, unit)}{_reach(spec)}: {dates}.",
        )

    def joined(self, other: Self) -> Self:
        return replace(self, periods=tuple(dict.fromkeys((*self.periods, *other.periods))))


@dataclass(frozen=True)
class MoveStart(Change):
    start: Period
    markets: tuple[str, ...]
    """Whose start it is. The other test markets keep theirs."""

    def applied_to(self, spec: Spec) -> Spec:
        starts = spec.starts
        starts = starts | dict.fromkeys(_among(starts, self.markets), self.start)
        return spec.replace(start=starts if len(set(starts.values())) > 1 else self.start)

    def wording(self, spec: Spec, unit: str) -> Wording:
        starts = spec.starts
        moved = in_order(_among(starts, self.markets))
        if len(moved) == len(starts):
            return Wording(f"Start on {self.start}", f"You moved the start to {self.start}.")
        is_a_cell = any(set(cell.markets) == set(moved) for cell in spec.cells)
        which = "this cell" if is_a_cell else _these(len(moved), "market")
        return Wording(
            f"Start only {which} on {self.start}",
            f"You moved the start of {listing(moved)} to {self.start}.",
        )


@dataclass(frozen=True)
class KeepTotals(Change):
    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(keep_totals=True)

    def wording(self, spec: Spec, unit: str) -> Wording:
        return Wording(
            f"Put back among the controls{_reach(spec)}",
            f"You let totals serve as controls{_reach(spec)}.",
        )


@dataclass(frozen=True)
class UseRecommended(Change):
    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(method=RECOMMENDED, options={})

    def wording(self, spec: Spec, unit: str) -> Wording:
        what = f"the recommended method{_reach(spec)}"
        what += ", with its default options" * bool(spec.options)
        return Wording(f"Use {what}", f"You switched to {what}.")


@dataclass(frozen=True)
class SetOptions(Change):
    options: Mapping[str, Any]

    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(options={**spec.options, **self.options})

    def wording(self, spec: Spec, unit: str) -> Wording:
        chosen = listing(f"{name} to {value}" for name, value in self.options.items())
        label = f"Set {chosen}"
        if self.options.keys() == {"n_controls"}:
            label = f"Use {self.options['n_controls']} controls"
        return Wording(f"{label}{_reach(spec)}", f"You set {chosen}{_reach(spec)}.")


@dataclass(frozen=True)
class UseSpendColumn(Change):
    metric: str
    markets: tuple[str, ...]
    """Those of the cells whose spend it holds."""

    def applied_to(self, spec: Spec) -> Spec:
        cells = [
            cell.replace(spend=self.metric) if self._is_for(cell) else cell for cell in spec.groups
        ]
        spend = {"cells": cells, "spend": None} if spec.cells else {"spend": self.metric}
        has_amounts = any(isinstance(cell.spend, float) for cell in cells)
        return spec.replace(**spend, spend_is_planned=spec.spend_is_planned and has_amounts)

    def wording(self, spec: Spec, unit: str) -> Wording:
        names = [cell.name for cell in spec.cells if self._is_for(cell)]
        scope = f" of {_these(len(names), 'cell')}" if names else ""
        return Wording(
            f"Use that column as the spend{scope}",
            f"You took the spend{f' of {listing(names)}' if names else ''} from {self.metric}.",
        )

    def joined(self, other: Self) -> Self | None:
        is_alike = self.metric == other.metric
        return replace(self, markets=(*self.markets, *other.markets)) if is_alike else None

    def _is_for(self, cell: Cell) -> bool:
        return bool(_among(dict.fromkeys(cell.markets), self.markets))


@dataclass(frozen=True)
class ConfirmSpend(Change):
    def applied_to(self, spec: Spec) -> Spec:
        return spec.replace(spend_is_planned=False)

    def wording(self, spec: Spec, unit: str) -> Wording:
        cells = " in every cell" * bool(spec.cells)
        return Wording(f"It ran as planned{cells}", f"You confirmed the planned spend{cells}.")


@dataclass(frozen=True)
class AllowFor(Change):
    metric: str

    def applied_to(self, spec: Spec) -> Spec:
        covariates = [*spec.options.get("covariates", ()), quote_metric(self.metric)]
        return spec.replace(options={**spec.options, "covariates": covariates})

    def wording(self, spec: Spec, unit: str) -> Wording:
        return Wording(
            f"Add it as a covariate{_reach(spec)}",
            f"You added {self.metric} as a covariate{_reach(spec)}.",
        )


@dataclass(frozen=True)
class GoTo:
    """For what only the user can supply."""

    page: Literal["data", "test", "plan"]

    def wording(self, spec: Spec, unit: str) -> Wording:
        return Wording(_PAGES[self.page])

    def joined(self, other: Self) -> Self | None:
        return self if self == other else None


Remedy = Change | GoTo


def merged(offers: Sequence[Sequence[Remedy]]) -> tuple[Remedy, ...]:
    """Several cohorts' remedies, with those of one kind as one where that is possible."""
    kept: list[Remedy] = []
    for remedy in (each for offer in offers for each in offer):
        for place, other in enumerate(kept):
            if both := type(remedy) is type(other) and other.joined(remedy):  # type: ignore[arg-type]
                kept[place] = both
                break
        else:
            kept.append(remedy)
    return tuple(kept)


def _among(names: Mapping[str, object], markets: Sequence[str]) -> list[str]:
    """Those of a spec's names that stand for these markets, however they were typed."""
    keys = set(map(code_key, markets))
    return [name for name in names if code_key(name) in keys]


def _reach(spec: Spec) -> str:
    """Says so where a change reaches beyond the cell or the cohort that was checked."""
    if len(spec.cells) > 1:
        return " for every cell"
    return " for every cohort" * (len(set(spec.starts.values())) > 1)


def _these(count: int, noun: str) -> str:
    return f"this {noun}" if count == 1 else f"these {counted(count, noun)}"
