"""The outcome against the level of a channel's spend."""

from engine.analysis.cells import Comparison
from engine.analysis.money.levels import Levels
from engine.reporting.charts.base import (
    COUNTERFACTUAL,
    OBSERVED,
    Chart,
    figure,
    limits_of,
    line,
    rule,
)
from engine.reporting.text.units import Units, confidence


def response_chart(comparison: Comparison, levels: Levels) -> Chart:
    table, units = levels.table(), Units.of(comparison.first)
    limits = limits_of(table["lift"], table["lift_lower"], table["lift_upper"])
    dots = {"mode": "lines+markers", "marker": {"color": OBSERVED, "size": 10}}
    traces = [line(table["level"], table["lift"], "Tested levels", OBSERVED) | dots]
    for row in table.itertuples():
        ends = [max(row.lift_lower, limits.lower), min(row.lift_upper, limits.upper)]
        bar = line([row.level] * 2, ends, "Interval", OBSERVED)
        traces.append(bar | {"showlegend": False, "hoverinfo": "skip"})
    reading = f"Each dot is a level, and its bar the {confidence(comparison.spec.alpha)} interval."
    if levels.unit_value:
        even = table["spend_share"] / levels.unit_value
        limits = limits_of(limits, even, margin=0.02)
        traces.append(line(table["level"], even, "Break-even", COUNTERFACTUAL, dash="dot"))
        reading += " A step pays where it climbs more steeply than the dotted line."
    return Chart(
        f"How {units.outcome} responds to the spend",
        reading,
        figure(
            traces,
            "Spend, as a multiple of the usual",
            f"Change in {units.outcome}",
            marks=[rule(y=0)],
            y={"range": limits, "tickformat": "+.1~%"},
            hovermode="closest",
        ),
    )
