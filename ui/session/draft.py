"""A test while it is being described. Unlike a Spec, it may be incomplete."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple, Self

import pandas as pd

from engine import InputError, Panel
from engine.facade.analysis import (
    RECOMMENDED,
    MarketList,
    Spec,
    permanent_name,
    validated,
    with_future,
)
from engine.facade.data import (
    Assignment,
    named,
    parse_formula,
    parse_period,
    period_unit,
    plausible_outcomes,
)

Period = str | int | float
Spending = Literal["added", "cut", "metric"]


class Group(NamedTuple):
    """The test markets, or one cell of them."""

    name: str = "Cell 1"
    markets: tuple[str, ...] = ()
    amount: float | None = None


@dataclass(frozen=True)
class Draft:
    outcome: str = ""
    groups: tuple[Group, ...] = (Group(),)
    start: Period | None = None
    starts: Mapping[str, Period] = field(default_factory=dict)
    """The test markets' own starts, where they differ. One without takes `start`."""
    end: Period | None = None
    planned_end: Period | None = None
    method: str = field(default_factory=lambda: permanent_name(RECOMMENDED))
    alpha: float = 0.1
    alternative: str = "two-sided"
    controls: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    buffer_km: float | None = None
    keep_totals: bool = False
    exclude_periods: tuple[Period, ...] = ()
    history_start: Period | None = None
    cooldown: int = 0
    spending: Spending = "added"
    spend_metric: str | None = None
    unit_value: float | None = None
    currency: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, spec: Spec) -> Self:
        cells = [(cell.name, cell.markets, spec.for_cell(cell.name).spend) for cell in spec.cells]
        cells = cells or [(Group().name, spec.test, spec.spend)]
        metric = next((spend for *_, spend in cells if isinstance(spend, str)), None)
        amounts = [spend for *_, spend in cells if isinstance(spend, float)]
        is_cut = bool(amounts) and max(amounts) < 0
        groups = tuple(
            Group(
                name, markets, (-spend if is_cut else spend) if isinstance(spend, float) else None
            )
            for name, markets, spend in cells
        )
        start = spec.start
        return cls(
            start=min(start.values(), key=_in_time) if isinstance(start, dict) else start,
            starts=start if isinstance(start, dict) else {},
            groups=groups,
            spending="metric" if metric else "cut" if is_cut else "added",
            spend_metric=metric,
            **{name: getattr(spec, name) for name in _AS_IN_A_SPEC},
        )

    @property
    def test_markets(self) -> tuple[str, ...]:
        return tuple(market for group in self.groups for market in group.markets)

    def lacking(self) -> list[str]:
        """What must still be chosen."""
        has_cells = len(self.groups) > 1
        empty = [group.name for group in self.groups if not group.markets]
        markets = [f"the markets of {name}" if has_cells else "the test markets" for name in empty]
        return markets + (["the start of the test"] if self.start is None else [])

    def to_spec(self) -> Spec:
        settings = {name: getattr(self, name) for name in _AS_IN_A_SPEC}
        starts = {market: self.starts.get(market, self.start) for market in self.test_markets}
        settings["start"] = starts if self.starts else self.start
        if len(self.groups) == 1:
            (group,) = self.groups
            return validated(Spec, {**settings, "test": group.markets, "spend": self._spend(group)})
        cells = [
            {"name": group.name, "markets": group.markets, "spend": self._spend(group)}
            for group in self.groups
        ]
        return validated(Spec, {**settings, "cells": cells})

    def with_group(self, position: int, **changes: Any) -> Self:
        groups = list(self.groups)
        groups[position] = groups[position]._replace(**changes)
        return replace(self, groups=tuple(groups))

    def priced(self, spec: Spec) -> Spec:
        """A planned spec with this draft's currency, and its value of one unit if that applies."""
        unit_value = self.unit_value if spec.outcome == self.outcome else None
        return spec.replace(currency=self.currency, unit_value=unit_value)

    def with_changes(self, before: Self, after: Self) -> Self:
        """With each setting that differs between those two taken from `after`."""
        changed = {
            name: value for name, value in vars(after).items() if value != getattr(before, name)
        }
        return replace(self, **changed)

    def with_new_cell(self) -> Self:
        names = (f"Cell {number}" for number in range(2, len(self.groups) + 3))
        name = next(name for name in names if name not in (group.name for group in self.groups))
        return replace(self, groups=(*self.groups, Group(name)))

    def without_cell(self, position: int) -> Self:
        """Later cells that still go by their number move up by one, as their labels do."""
        later = (
            group._replace(name=f"Cell {number - 1}") if group.name == f"Cell {number}" else group
            for number, group in enumerate(self.groups[position + 1 :], position + 2)
        )
        return replace(self, groups=(*self.groups[:position], *later))

    def with_assignment(self, assignment: Assignment) -> Self:
        has_dates = assignment.start is not None
        return replace(
            self,
            groups=(self.groups[0]._replace(markets=assignment.markets),),
            start=assignment.start if has_dates else self.start,
            starts=assignment.starts,
            end=assignment.end if has_dates else self.end,
            exclude=assignment.other_starts,
        )

    def with_list(self, listed: MarketList, position: int) -> Self:
        """A list with cells replaces them all. Any other fills the cell at `position`."""
        if len(listed.cells) > 1:
            draft = replace(self, groups=tuple(Group(*cell) for cell in listed.cells.items()))
        else:
            draft = self.with_group(position, markets=listed.markets)
        return draft.with_starts(listed.starts) if listed.starts else draft

    def with_starts(self, changed: Mapping[str, Period]) -> Self:
        """The other test markets keep the start that they have now."""
        known = {**self.starts, **changed}
        own = {market: known.get(market, self.start) for market in self.test_markets}
        starts = {market: start for market, start in own.items() if start is not None}
        first = min(starts.values(), key=_in_time, default=self.start)
        return replace(self, start=first, starts=starts if len(set(starts.values())) > 1 else {})

    def toggled(self, market: str) -> Self:
        """Without this market if it is tested, and otherwise with it in the last cell."""
        for position, group in enumerate(self.groups):
            if market in group.markets:
                rest = tuple(each for each in group.markets if each != market)
                return self.with_group(position, markets=rest)
        return self.with_group(-1, markets=(*self.groups[-1].markets, market))

    def fitted_to(self, panel: Panel) -> Self:
        """Without the markets, periods and metrics that this panel does not have."""
        known = set(panel.markets)

        def markets(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(name for name in names if name in known)

        def period(given: Period | None, among: pd.Index = panel.periods) -> Period | None:
            try:
                value = parse_period(given, panel.periods, "period")
            except InputError:
                return None
            return given if value in among else None

        def formula(text: str | None) -> str | None:
            try:
                parse_formula(text or "", panel.metrics)
            except InputError:
                return None
            return text

        calendar = panel.periods if self.planned_end is None else with_future(panel.periods)
        options = dict(self.options)
        if "covariates" in options:
            options["covariates"] = list(filter(formula, options["covariates"]))
        return replace(
            self,
            outcome=formula(self.outcome) or plausible_outcomes(panel)[0],
            unit_value=self.unit_value if formula(self.outcome) else None,
            groups=tuple(group._replace(markets=markets(group.markets)) for group in self.groups),
            start=period(self.start, calendar),
            planned_end=period(self.planned_end, calendar),
            starts={name: each for name, each in self.starts.items() if name in known},
            end=period(self.end),
            controls=markets(self.controls),
            exclude=markets(self.exclude),
            exclude_periods=tuple(
                each for each in self.exclude_periods if period(each) is not None
            ),
            history_start=period(self.history_start),
            spend_metric=formula(self.spend_metric),
            options=options,
        )

    def _spend(self, group: Group) -> float | str | None:
        if self.spending == "metric":
            return self.spend_metric
        if group.amount is None or self.spending == "added":
            return group.amount
        return -abs(group.amount)


class Described(NamedTuple):
    """A draft as its author left it, before the file was read in another way."""

    draft: Draft
    unit: str

    def fitted_to(self, panel: Panel) -> Draft:
        if period_unit(panel.periods) == self.unit:
            return self.draft.fitted_to(panel)
        # These would come to mean weeks where they meant days.
        undated = replace(self.draft, end=None, planned_end=None, exclude_periods=(), cooldown=0)
        return undated.fitted_to(panel)

    def lost_in(self, fitted: Draft) -> list[str]:
        """What was chosen, and is no longer there."""
        gone = [market for market in self.draft.test_markets if market not in fitted.test_markets]
        return ([named(gone, 4)] if gone else []) + [
            words
            for name, words in _CAN_BE_LOST.items()
            if getattr(self.draft, name) != getattr(fitted, name)
        ]


_CAN_BE_LOST = {
    "outcome": "the outcome",
    "start": "the start",
    "end": "the end",
    "planned_end": "the planned end",
    "cooldown": "the cooldown",
    "controls": "chosen controls",
    "exclude": "excluded markets",
    "exclude_periods": "periods left out",
    "history_start": "the start of the history",
    "spend_metric": "the column of spend",
    "options": "covariates",
}
_AS_IN_A_SPEC = [
    each.name for each in fields(Draft) if each.name in Spec.model_fields.keys() - {"start"}
]


def _in_time(period: Period) -> tuple[float, str]:
    """Sorts numbers, and dates as a spec writes them."""
    return (0, period) if isinstance(period, str) else (period, "")
