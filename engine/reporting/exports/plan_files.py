"""A design as files to hand on."""

import json

import pandas as pd

from engine.planning.design import Design
from engine.planning.planner import Plan
from engine.reporting.exports.spreadsheets import csv_field


def markets_csv(design: Design) -> bytes:
    """A row for each market, with its part in the test."""
    rows = [(market, "test", name) for name, cell in design.cells.items() for market in cell]
    rows += [(market, "control", "") for market in design.controls]
    rows += [(market, "not used", "") for market in design.exclude]
    table = pd.DataFrame(rows, columns=["market", "role", "cell"])
    table = table if len(design.cells) > 1 else table.drop(columns="cell")
    return table.map(csv_field).to_csv(index=False).encode("utf-8-sig")


def design_json(plan: Plan, design: Design) -> str:
    summary = plan.summary()
    figures = summary["designs"][plan.designs.index(design)]
    content = {**figures, "unit": plan.unit, "settings": summary["settings"]}
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"
