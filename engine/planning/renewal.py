"""A design as a saved test keeps it, and that design on other dates."""

from contextlib import suppress

from engine.data.panel import Panel
from engine.data.periods import period_value
from engine.errors import InputError
from engine.json_safe import json_safe
from engine.planning.design import Design
from engine.planning.planner import Plan, make_plan
from engine.planning.settings import PlanSettings, cells_of
from engine.settings import Period, validated
from engine.study.calendar import periods_after
from engine.tracking.plan import PlannedDesign

_OF_A_SEARCH = {"sizes", "must_test", "never_test", "min_share", "max_share", "n_cells", "spread"}
_OF_A_SEARCH |= {"max_controls", "representative"}
_FIGURES = ("detectable_lift", "detectable_return", "spend", "spend_by_cell", "budget_lift")


def planned_design(
    panel: Panel, plan: Plan, design: Design, first_period: Period | None = None
) -> PlannedDesign:
    """By default it starts when it was planned to, or else once the data ends."""
    if first_period is None:
        first_period = plan.settings.planned_start
    if first_period is None:
        first_period = period_value(periods_after(panel.periods, 1)[0])
    kept = {
        "unit": plan.unit,
        "history_end": period_value(design.periods[-1]),
        "ignored_periods": map(period_value, panel.periods[panel.periods > design.periods[-1]]),
        "first_period": first_period,
        "spend_by_cell": design.spend_by_cell(),
        "levels": dict(zip(design.cells, plan.settings.cell_levels, strict=False)),
        "settings": plan.settings.model_dump(mode="json"),
    }
    return validated(PlannedDesign, json_safe(design.row()) | kept)


def moved(panel: Panel, design: PlannedDesign, start: Period) -> PlannedDesign:
    """The same markets and length from `start`, with the lift and the spend of that season.

    One that this data cannot score keeps its figures.
    """
    if start == design.first_period:
        return design
    figures = {}
    with suppress(InputError):
        asked = {name: it for name, it in design.settings.items() if name not in _OF_A_SEARCH}
        asked |= {"test": cells_of(design.cells), "never_control": design.exclude}
        asked |= {"durations": design.duration, "planned_start": start}
        # JSON need not keep the cells in the order of their levels.
        asked["levels"] = [design.levels[name] for name in design.cells if name in design.levels]
        plan = make_plan(panel, validated(PlanSettings, asked))
        renewed = planned_design(panel, plan, plan.designs[0])
        figures = {name: getattr(renewed, name) for name in (*_FIGURES, "budget_power")}
    return design.replace(first_period=start, **figures)
