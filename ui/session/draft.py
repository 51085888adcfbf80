"""A test while it is being described. Unlike a Spec, it may be incomplete."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

import pandas as pd
from pydantic import Field

from engine import InputError, Panel
from engine.facade.analysis import (
    AnalysisSettings,
    MarketList,
    Spec,
    declared,
    in_time,
    options_for,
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
from engine.facade.planning import is_ahead

Period = str | int | float
Spending = Literal["added", "cut", "metric"]

_SETTINGS = declared(AnalysisSettings)


class Group(NamedTuple):
    """The test markets, or one cell of them."""

    name: str = "Cell 1"
    markets: tuple[str, ...] = ()
    amount: float | None = None
    metric: str | None = None
    """The column that holds its spend."""


class Draft(AnalysisSettings):
    """A spec's settings, with its markets, starts and spend in the shape of the form."""

    outcome: str = ""
    groups: tuple[Group, ...] = (Group(),)
    start: Period | None = None
    starts: Mapping[str, Period] = Field(default_factory=dict)
    """The test markets' own starts, where they differ. One without takes `start`."""
    spending: Spending = "added"

    @classmethod
    def of(cls, spec: Spec) -> Self:
        spends = [cell.spend for cell in spec.groups]
        has_metric = any(isinstance(spend, str) for spend in spends)
        amounts = [spend for spend in spends if isinstance(spend, float)]
        is_cut = bool(amounts) and max(amounts) < 0 and not has_metric
        groups = tuple(
            Group(
                cell.name if spec.cells else Group().name,
                cell.markets,
                (-1 if is_cut else 1) * cell.spend if isinstance(cell.spend, float) else None,
                cell.spend if isinstance(cell.spend, str) else None,
            )
            for cell in spec.groups
        )
        return cls().replace(
            start=spec.first_start,
            starts=spec.start if isinstance(spec.start, dict) else {},
            groups=groups,
            spending="metric" if has_metric else "cut" if is_cut else "added",
            **{name: getattr(spec, name) for name in _SETTINGS},
        )

    def replace(self, **changes: object) -> Self:
        """Unchecked, since what is half typed must stay on the screen. `to_spec` checks it."""
        return self.model_copy(update=changes)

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
        settings = {name: getattr(self, name) for name in _SETTINGS}
        starts = {market: self.starts.get(market, self.start) for market in self.test_markets}
        settings["start"] = starts if self.starts else self.start
        cells = [
            {"name": group.name, "markets": group.markets, "spend": self.spend_of(group)}
            for group in self.groups
        ]
        only = {"test": cells[0]["markets"], "spend": cells[0]["spend"]}
        options_for(self.method, self.options, on_screen=True)
        return validated(Spec, settings | ({"cells": cells} if cells[1:] else only), on_screen=True)

    def with_group(self, position: int, **changes: Any) -> Self:
        groups = list(self.groups)
        groups[position] = groups[position]._replace(**changes)
        return self.replace(groups=tuple(groups))

    def priced(self, spec: Spec) -> Spec:
        """A planned spec with this draft's currency, and its value of one unit if that applies."""
        unit_value = spec.unit_value or (self.unit_value if spec.outcome == self.outcome else None)
        return spec.replace(currency=self.currency, unit_value=unit_value)

    def with_changes(self, before: Self, after: Self) -> Self:
        """With each setting that differs between those two taken from `after`."""
        changed = {name: value for name, value in after if value != getattr(before, name)}
        return self.replace(**changed)

    def with_spend_column(self, position: int, metric: str | None) -> Self:
        """Cells that have no column yet take this one too."""
        groups = (
            group._replace(metric=metric, amount=None)
            if at == position or not (group.metric or group.amount)
            else group
            for at, group in enumerate(self.groups)
        )
        return self.replace(groups=tuple(groups))

    def with_spending(self, spending: Spending) -> Self:
        """Amounts that the form no longer shows must not count."""
        blank = tuple(group._replace(amount=None) for group in self.groups)
        return self.replace(
            spending=spending, groups=blank if spending == "metric" else self.groups
        )

    def with_new_cell(self) -> Self:
        names = (f"Cell {number}" for number in range(2, len(self.groups) + 3))
        name = next(name for name in names if name not in (group.name for group in self.groups))
        return self.replace(groups=(*self.groups, Group(name, metric=self.groups[-1].metric)))

    def without_cell(self, position: int) -> Self:
        """Later cells that still go by their number move up by one, as their labels do."""
        later = (
            group._replace(name=f"Cell {number - 1}") if group.name == f"Cell {number}" else group
            for number, group in enumerate(self.groups[position + 1 :], position + 2)
        )
        return self.replace(groups=(*self.groups[:position], *later))

    def with_assignment(self, assignment: Assignment) -> Self:
        has_dates = assignment.start is not None
        return self.replace(
            groups=(self.groups[0]._replace(markets=assignment.markets),),
            start=assignment.start if has_dates else self.start,
            starts=assignment.starts,
            end=assignment.end if has_dates else self.end,
            pauses=assignment.pauses if has_dates else self.pauses,
            exclude=assignment.other_starts,
        )

    def with_list(
        self, listed: MarketList, position: int, panel: Panel, correcting: MarketList | None = None
    ) -> Self:
        """A list with cells replaces them all. Any other fills or adds the cell at `position`.

        Where it is `correcting` an earlier reading, markets that were added by hand since stay.
        """
        moved = {*listed.markets, *listed.controls, *listed.excluded}
        moved |= set(correcting.markets if correcting else ())
        others = [
            group._replace(markets=tuple(each for each in group.markets if each not in moved))
            for group in self.groups
        ]
        draft = self.replace(groups=tuple(others))
        if len(listed.cells) > 1:
            draft = draft.replace(
                groups=self._cells_like(listed.cells, others if correcting else [])
            )
        elif listed.markets:
            if correcting and len(correcting.cells) > 1:
                draft, position = draft.replace(groups=(others[0]._replace(name=Group().name),)), 0
            if position >= len(draft.groups):
                draft, position = draft.with_new_cell(), -1
            kept = draft.groups[position].markets if correcting else ()
            draft = draft.with_group(position, markets=(*listed.markets, *kept))
        exclude = {*draft.exclude, *listed.excluded} - {*listed.markets, *listed.controls}
        draft = draft.replace(exclude=tuple(sorted(exclude)))
        if listed.end is not None:
            end = "planned_end" if is_ahead(panel.periods, listed.end) else "end"
            draft = draft.replace(**{"end": None, "planned_end": None, end: listed.end})
        return draft.with_starts(listed.starts) if listed.starts or draft.starts else draft

    def _cells_like(
        self, cells: Mapping[str, tuple[str, ...]], rest: Sequence[Group]
    ) -> tuple[Group, ...]:
        """Each takes the spend of the cell that had its name, or else most of its markets."""
        by_name = {group.name.casefold(): at for at, group in enumerate(self.groups)}
        free = [at for name, at in by_name.items() if name not in map(str.casefold, cells)]
        groups = []
        for number, (name, markets) in enumerate(cells.items(), 1):
            # An amount for all test markets together is no cell's own.
            alike = (
                at
                for at in (free if self.groups[1:] else ())
                if len(set(markets) & set(self.groups[at].markets)) > len(markets) / 2
            )
            at = by_name.get(name.casefold(), next(alike, None))
            free = [each for each in free if each != at]
            old = Group(metric=self.groups[0].metric) if at is None else self.groups[at]
            kept = rest[at].markets if rest and at is not None else ()
            groups.append(old._replace(name=name or f"Cell {number}", markets=(*markets, *kept)))
        return tuple(groups)

    def with_only_controls(self, controls: Collection[str], panel: Panel) -> Self:
        used = {*controls, *self.test_markets}
        return self.replace(exclude=tuple(each for each in panel.markets if each not in used))

    def with_starts(self, changed: Mapping[str, Period]) -> Self:
        """The other test markets keep the start that they have now."""
        known = {**self.starts, **changed}
        own = {market: known.get(market, self.start) for market in self.test_markets}
        starts = {market: start for market, start in own.items() if start is not None}
        first = min(starts.values(), key=in_time, default=self.start)
        return self.replace(start=first, starts=starts if len(set(starts.values())) > 1 else {})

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

        def period(given: Period | None, among: pd.Index) -> Period | None:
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
        fitters: dict[str, Callable[[Any, pd.Index], object]] = {
            "markets": lambda names, _: markets(names),
            "period": period,
            "total or metric": lambda given, _: formula(given) if isinstance(given, str) else given,
            "periods": lambda given, among: tuple(
                each for each in given if period(each, among) is not None
            ),
        }
        kept = {
            name: fitters[it.kind](
                getattr(self, name), calendar if it.looks_ahead else panel.periods
            )
            for name, it in _SETTINGS.items()
            if it.kind in fitters
        }
        return self.replace(
            **kept,
            outcome=formula(self.outcome) or plausible_outcomes(panel)[0],
            unit_value=self.unit_value if formula(self.outcome) else None,
            groups=tuple(
                group._replace(markets=markets(group.markets), metric=formula(group.metric))
                for group in self.groups
            ),
            start=period(self.start, calendar),
            starts={name: each for name, each in self.starts.items() if name in known},
            options=options,
        )

    def spend_of(self, group: Group) -> float | str | None:
        if self.spending == "metric" and group.metric:
            return group.metric
        if group.amount is None or self.spending != "cut":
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
        blank = Draft()
        undated = {name: getattr(blank, name) for name, it in _SETTINGS.items() if it.follows_unit}
        return self.draft.replace(**undated).fitted_to(panel)

    def lost_in(self, fitted: Draft) -> list[str]:
        """What was chosen, and is no longer there."""
        gone = [market for market in self.draft.test_markets if market not in fitted.test_markets]
        columns = [[group.metric for group in each.groups] for each in (self.draft, fitted)]
        return [
            *([named(gone, 4)] if gone else []),
            *(
                f"the {setting.named(self.unit).lower().removeprefix('the ')}"
                for name, setting in declared(Spec).items()
                if getattr(self.draft, name, None) != getattr(fitted, name, None)
            ),
            *["the column of spend"] * (columns[0] != columns[1]),
        ]
