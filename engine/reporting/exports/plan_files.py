"""A design as files to hand on."""

import json

import pandas as pd

from engine.data.panel import Panel
from engine.data.periods import period_value
from engine.json_safe import json_safe
from engine.planning.design import Design
from engine.planning.planner import Plan
from engine.reporting.exports.spreadsheets import csv_field
from engine.spec import Period, validated
from engine.study.calendar import periods_after
from engine.tracking.plan import PlannedDesign


def markets_csv(design: Design) -> bytes:
    """A row for each market, with its part in the test."""
    rows = [(market, "test", name) for name, cell in design.cells.items() for market in cell]
    rows += [(market, "control", "") for market in design.controls]
    rows += [(market, "not used", "") for market in design.exclude]
    table = pd.DataFrame(rows, columns=["market", "role", "cell"])
    table = table if len(design.cells) > 1 else table.drop(columns="cell")
    return table.map(csv_field).to_csv(index=False).encode("utf-8-sig")


def planned_design(
    panel: Panel, plan: Plan, design: Design, first_period: Period | None = None
) -> PlannedDesign:
    """What a saved test keeps of a design. By default it starts once the data ends."""
    if first_period is None:
        first_period = period_value(periods_after(panel.periods, 1)[0])
    kept = {
        "unit": plan.unit,
        "history_end": period_value(design.periods[-1]),
        "ignored_periods": map(period_value, panel.periods[panel.periods > design.periods[-1]]),
        "first_period": first_period,
        "spend_by_cell": design.spend_by_cell(),
        "settings": plan.settings.model_dump(mode="json"),
    }
    return validated(PlannedDesign, json_safe(design.row()) | kept)


def design_json(design: Design, planned: PlannedDesign) -> str:
    content = json_safe(design.row()) | planned.model_dump(mode="json")
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"
