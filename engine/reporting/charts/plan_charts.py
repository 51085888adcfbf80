"""Charts of a plan: what a design can see, what other sizes could, and how well it fits."""

import numpy as np

from engine.planning.design import Design
from engine.planning.planner import Plan
from engine.reporting.charts.base import (
    ACCENT,
    COUNTERFACTUAL,
    OBSERVED,
    PLACEBO,
    Chart,
    Part,
    figure,
    line,
    literal,
    row_axis,
    rows_height,
    rule,
    shading,
)
from engine.reporting.charts.maps import CELL_COLOURS
from engine.reporting.text.units import Units, signed_percent

_CURVE_POINTS = 81
# Opaque and light, so that one ink reads on every tile in both themes.
_STRONG, _PALE, _INK = "#6aa5ee", "#dce9fa", "#101725"


def power_chart(design: Design) -> Chart:
    settings = design.analysis.settings
    detectable, bought = design.detectable_lift, design.budget_lift
    reach = max(2 * abs(detectable or 0.5), 1.15 * abs(bought or 0))
    reach = reach if settings.sign > 0 else min(reach, 1)
    curve = design.power_curve(settings.sign * np.linspace(0, reach, _CURVE_POINTS))
    traces = [line(curve["lift"], curve["power"], "Power", OBSERVED, yhoverformat=".0%")]
    points = (
        ("Detectable lift", detectable, OBSERVED, "circle"),
        ("Your budget", bought, ACCENT, "diamond"),
    )
    for name, lift, colour, symbol in points:
        if lift is not None:
            marker = {"color": colour, "size": 12, "symbol": symbol}
            power = design.analysis.power(np.array([lift]))
            traces.append(line([lift], power, name, colour, marker=marker, hoverinfo="skip"))
    return Chart(
        "The chance of finding a lift (power)",
        "The larger the true lift, the more surely the test finds it. At zero, the line shows the "
        "chance of a false positive.",
        figure(
            traces,
            "True lift",
            "Chance of finding it",
            marks=[rule(y=0.8, label="80%")],
            x={"tickformat": ".1~%", "hoverformat": "+.1%", "range": [0, settings.sign * reach]},
            y={"tickformat": ".0%", "range": [0, 1.04]},
        ),
    )


def grid_chart(plan: Plan, design: Design) -> Chart:
    grid, settings = plan.grid, plan.settings
    lifts = grid.to_numpy()
    labels = [["" if np.isnan(lift) else signed_percent(lift) for lift in row] for row in lifts]
    cells: Part = {
        "type": "heatmap",
        "z": np.abs(lifts),
        "text": [[literal(label) for label in row] for row in labels],
        "texttemplate": "%{text}",
        "textfont": {"size": 14, "color": _INK},
        "colorscale": [[0, _STRONG], [1, _PALE]],
        "showscale": False,
        "hoverinfo": "skip",
        "xgap": 3,
        "ygap": 3,
    }
    column = list(grid.columns).index(design.duration)
    row = list(grid.index).index(max(map(len, design.cells.values())))
    outline = {
        "type": "rect",
        "x0": column - 0.5,
        "x1": column + 0.5,
        "y0": row - 0.5,
        "y1": row + 0.5,
        "line": {"color": COUNTERFACTUAL, "width": 3},
    }
    subject = "Your split" if settings.test else "The best design found"
    empty = " Where it is empty, none met your limits." if np.isnan(lifts).any() else ""
    return Chart(
        "Detectable lift by duration and size",
        f"{subject} for each: smaller, in stronger blue, is better. The frame marks this design's "
        f"size and duration.{empty}",
        figure(
            [cells],
            f"Duration, in {plan.unit}s",
            "Markets in each cell" if len(design.cells) > 1 else "Test markets",
            marks=[outline],
            x=_numbered_axis(list(grid.columns)),
            y=_numbered_axis(list(grid.index)),
        ),
    )


def balance_chart(design: Design) -> Chart | None:
    if not design.mixes:
        return None
    whole = next(iter(design.mixes.values()))
    bars = [
        (f"Cell {name}" if len(design.mixes) > 1 else "Test markets", mix["test"], colour)
        for (name, mix), colour in zip(design.mixes.items(), CELL_COLOURS, strict=False)
    ]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "x": shares.to_numpy(),
            "name": literal(name),
            "marker": {"color": colour},
            "hovertemplate": "%{x:.0%}",
        }
        for name, shares, colour in [*bars, ("All markets", whole["all"], PLACEBO)]
    ]
    return Chart(
        "How well the test markets resemble all markets",
        "Markets are sorted by size, and by the shape of their history. The more alike the bars in "
        "a row, the better the result carries over.",
        figure(
            traces,
            "Share of the group's markets",
            "",
            x={"tickformat": ".0%", "showgrid": True},
            y=row_axis(list(whole["stratum"])),
            height=rows_height(len(whole), 14 * len(traces) + 8),
            hovermode="closest",
        ),
    )


def fit_chart(design: Design, cell: str, units: Units) -> Chart:
    row, periods = list(design.cells).index(cell), design.periods
    traces = [
        line(periods, design.observed[row], "Observed", OBSERVED),
        line(periods, design.counterfactual[row], "Counterfactual", COUNTERFACTUAL, dash="dot"),
    ]
    return Chart(
        "How well the controls have tracked these markets",
        "The dotted counterfactual is built from the controls, for the test markets together. The "
        "shaded stretch was hidden from it, as the test will be. The lines should agree there.",
        figure(
            traces,
            units.period.capitalize(),
            units.outcome,
            marks=[shading(periods, len(periods) - design.duration, label="Dry run")],
        ),
    )


def _numbered_axis(numbers: list[int]) -> Part:
    return {
        "tickvals": list(range(len(numbers))),
        "ticktext": [f"{number:,}" for number in numbers],
        "range": [-0.52, len(numbers) - 0.48],
        "showgrid": False,
    }
