"""A design as files to hand on."""

import json

import pandas as pd

from engine.planning.design import Design
from engine.planning.planner import Plan

# A spreadsheet runs a cell that starts like this.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def markets_csv(design: Design) -> bytes:
    """A row for each market, with its part in the test."""
    rows = [(market, "test", name) for name, cell in design.cells.items() for market in cell]
    rows += [(market, "control", "") for market in design.controls]
    rows += [(market, "not used", "") for market in design.exclude]
    table = pd.DataFrame(rows, columns=["market", "role", "cell"])
    table = table if len(design.cells) > 1 else table.drop(columns="cell")
    inert = table.map(lambda text: f"'{text}" if text.startswith(_FORMULA_STARTS) else text)
    return inert.to_csv(index=False).encode("utf-8-sig")


def design_json(plan: Plan, design: Design) -> str:
    summary = plan.summary()
    figures = summary["designs"][plan.designs.index(design)]
    content = {**figures, "unit": plan.unit, "settings": summary["settings"]}
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"
