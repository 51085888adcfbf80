"""A design as files to hand on."""

import json

import pandas as pd

from engine.json_safe import json_safe
from engine.planning.design import Design
from engine.reporting.exports.spreadsheets import csv_field
from engine.tracking.plan import PlannedDesign


def markets_csv(design: Design) -> bytes:
    """A row for each market, with its part in the test."""
    rows = [(market, "test", name) for name, cell in design.cells.items() for market in cell]
    rows += [(market, "control", "") for market in design.controls]
    rows += [(market, "not used", "") for market in design.exclude]
    table = pd.DataFrame(rows, columns=["market", "role", "cell"])
    table = table if len(design.cells) > 1 else table.drop(columns="cell")
    return table.map(csv_field).to_csv(index=False).encode("utf-8-sig")


def design_json(design: Design, planned: PlannedDesign) -> str:
    content = json_safe(design.row()) | planned.model_dump(mode="json")
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"
