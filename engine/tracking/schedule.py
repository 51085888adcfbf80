"""Where a test stands in time, and the analysis that a design calls for."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from engine.data.channels import channel_name
from engine.data.formula import parse_formula
from engine.data.panel import Panel
from engine.data.periods import (
    locate_period,
    parse_period,
    period_text,
    period_unit,
    period_value,
    period_values,
)
from engine.errors import InputError
from engine.methods.registry import options_for
from engine.phrases import counted
from engine.settings import Period, declared, validated
from engine.spec import Spec
from engine.study.calendar import with_future
from engine.study.extract import among
from engine.tracking.fit import Needs
from engine.tracking.plan import PlannedDesign, SavedPlan


def is_ahead(periods: pd.Index, start: object) -> bool:
    """Whether the data ends before the test begins, so that there is only a plan to show."""
    starts = start.values() if isinstance(start, dict) else [start]
    try:
        return all(parse_period(each, periods, "start") > periods[-1] for each in starts)
    except InputError:
        return False


def planned_periods(periods: pd.Index, spec: Spec) -> pd.Index:
    """From the first start to the planned end, or to the end of the data. Empty if that is open."""
    calendar = with_future(periods)
    first = min(locate_period(each, calendar, "start") for each in set(spec.starts.values()))
    end = spec.end if spec.planned_end is None else spec.planned_end
    last = len(periods) - 1 if end is None else locate_period(end, calendar, "end", before=True)
    return calendar[first : last + 1]


def require_plannable(panel: Panel, spec: Spec) -> None:
    """Refuse now what would keep a test from being analysed once its data comes."""
    parse_formula(spec.outcome, panel.metrics)
    needs = needs_of(panel, spec)
    if len({*needs.test_markets, *needs.unused_markets}) == len(panel.markets):
        raise InputError("No market is left to serve as a control. Test or exclude fewer markets.")
    if spec.planned_end is None:
        raise InputError(
            "A test that lies ahead needs its last period. Choose it now: stopping once the result "
            "looks good would raise false positives."
        )
    if not len(planned_periods(panel.periods, spec)):
        raise InputError(
            f"The test ends ({spec.planned_end}) before it starts. Choose a later end."
        )


def first_free_period(design: PlannedDesign, periods: pd.Index) -> Period:
    """The one that was chosen, or else the first that the planner did not see."""
    if design.first_period is not None:
        return design.first_period
    if (start := design.settings.get("start")) is not None:
        return start
    calendar = with_future(periods)
    seen = periods[-1] if design.history_end is None else design.history_end
    last_seen = locate_period(seen, calendar[:-1], "history's end", before=True)
    return period_value(calendar[last_seen + 1])


def planned_spec(design: PlannedDesign, periods: pd.Index, start: Period) -> Spec:
    """The analysis of a design that begins on `start`."""
    if design.unit not in ("period", unit := period_unit(periods)):
        raise InputError(
            f"The design runs for {counted(design.duration, design.unit)}, and this data is by "
            f"{unit}. Use data by {design.unit}, or plan again on this data."
        )
    calendar = with_future(periods)
    first = locate_period(start, calendar, "start")
    last = first + design.duration - 1
    if last >= len(calendar):
        raise InputError(
            f"The test would end after {period_text(calendar[-1])}, too far beyond the data. "
            "Choose an earlier start."
        )
    handed_on = [name for name, setting in declared(Spec).items() if setting.is_handed_on]
    settings = {name: design.settings[name] for name in handed_on if name in design.settings}
    settings |= {"start": start, "planned_end": period_value(calendar[last])}
    # What the plan could not learn from, such as an earlier test, is no history for the test.
    ignored = set(design.ignored_periods).intersection(map(period_value, periods[:first]))
    settings["exclude_periods"] = (*design.left_out_periods, *ignored)
    cells = [
        {"name": name, "markets": markets, "spend": design.channel}
        if design.channel
        else {"name": f"Cell {name}", "markets": markets, "spend": _spend(design, name)}
        for name, markets in design.cells.items()
    ]
    tested = {"test": cells[0]["markets"], "spend": cells[0]["spend"]}
    groups = {"cells": cells} if len(cells) > 1 else tested
    settings["spend_is_planned"] = not design.channel and any(cell["spend"] for cell in cells)
    settings["kind"] = None if design.kind == "heavy-up" else design.kind
    settings["channel"] = channel_name(design.channel or "")[:60]
    settings["unit_value"] = design.settings.get("unit_value")
    return validated(Spec, {**settings, **groups, "exclude": design.exclude})


def postponed(periods: pd.Index, spec: Spec, start: Period) -> Spec:
    """A test that lies ahead, from another start and as long as before."""
    calendar = with_future(periods)
    last = locate_period(start, calendar, "start") + len(planned_periods(periods, spec)) - 1
    return spec.replace(start=start, planned_end=period_value(calendar[: last + 1][-1]))


def plan_of(design: PlannedDesign, periods: pd.Index, spec: Spec) -> SavedPlan | None:
    """A design as the plan of `spec`, which gives it its start. None if that is another test."""
    if set(spec.tested).isdisjoint(design.markets) or isinstance(spec.start, dict):
        return None
    planned = planned_spec(design, periods, spec.start).replace(currency=spec.currency)
    return SavedPlan(spec=planned, design=design)


def spelled_for(panel: Panel, spec: Spec) -> Spec:
    """A file's spec, checked, with its markets and periods written as the panel has them."""
    calendar = with_future(panel.periods)

    def markets(names: Iterable[str]) -> list[str]:
        return [panel.markets[row] for row in panel.find_markets(names)]

    def period(given: object, role: str) -> Period | None:
        if given is None:
            return None
        return period_value(calendar[locate_period(given, calendar, role, before="end" in role)])

    start: object = (
        {markets([name])[0]: period(each, "start") for name, each in spec.start.items()}
        if isinstance(spec.start, dict)
        else period(spec.start, "start")
    )
    spellers: dict[str, Callable[[Any], object]] = {
        "markets": markets,
        "period": lambda given: _parsed(given, calendar),
        "periods": lambda given: period_values(calendar[among(given, calendar, "period")]),
    }
    spelt = {
        name: spellers[setting.kind](getattr(spec, name))
        for name, setting in declared(Spec).items()
        if setting.kind in spellers
    }
    ends = {"end": period(spec.end, "end"), "planned_end": period(spec.planned_end, "planned end")}
    return spec.replace(
        **spelt | ends,
        test=markets(spec.test),
        cells=[cell.replace(markets=markets(cell.markets)) for cell in spec.cells],
        start=start,
        options=options_for(spec.method, spec.options).model_dump(mode="json", exclude_unset=True),
    )


def needs_of(panel: Panel, spec: Spec) -> Needs:
    def markets(names: tuple[str, ...]) -> set[str]:
        return {panel.markets[at] for at in panel.find_markets(names)}

    others = [cell.spend for cell in spec.groups if isinstance(cell.spend, str)]
    others += [spec.reported] if isinstance(spec.reported, str) else []
    others += spec.options.get("covariates", ())
    tested = markets(spec.tested)
    controls = (markets(spec.controls) or set(panel.markets)) - markets(spec.exclude)
    return Needs(
        outcome=parse_formula(spec.outcome, panel.metrics).metrics,
        other_metrics=[
            metric for each in others for metric in parse_formula(each, panel.metrics).metrics
        ],
        test_markets=tested,
        unused_markets=set(panel.markets) - controls - tested,
    )


def _parsed(given: object, periods: pd.Index) -> Period | None:
    return None if given is None else period_value(parse_period(given, periods, "period"))


def _spend(design: PlannedDesign, cell: str) -> float | None:
    if design.spend_by_cell or len(design.cells) > 1:
        amount = design.spend_by_cell.get(cell)
    else:
        # A file of version 1 has only the total.
        sign = -1 if design.settings.get("spend_change") == "cut" else 1
        budget = design.settings.get("budget")
        amount = sign * budget if isinstance(budget, int | float) else design.spend
    return round(amount, 2) if amount else None
