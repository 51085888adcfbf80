"""Charts of what the test did."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.effect import Effect
from engine.reporting.charts.base import (
    COUNTERFACTUAL,
    OBSERVED,
    Chart,
    Part,
    band,
    figure,
    limits_of,
    line,
    literal,
    row_axis,
    rows_height,
    rule,
    shading,
)
from engine.reporting.text.units import Units, confidence
from engine.types import Interval


class Estimate(NamedTuple):
    label: str
    value: float
    interval: Interval


def observed_chart(analysis: Analysis) -> Chart:
    table, units = analysis.periods, Units.of(analysis)
    traces = [
        line(table.index, table["observed"], "Observed", OBSERVED),
        line(table.index, table["counterfactual"], "Counterfactual", COUNTERFACTUAL, dash="dot"),
    ]
    y_title = units.outcome if units.is_ratio else f"{units.outcome} per {units.period}"
    scope = "the test market" if units.n_tested == 1 else "all test markets together"
    return Chart(
        "What happened, against what would have happened anyway",
        f"The dotted counterfactual is built from the controls, for {scope}. The two lines should "
        "agree before the test. Their gap in the shaded area is the effect.",
        figure(
            traces,
            units.period.capitalize(),
            y_title,
            marks=[shading(table.index, analysis.study.n_pre)],
            height=380,
        ),
    )


def backdated_chart(fake: Analysis) -> Chart:
    return Chart(
        "The fake test, shaded",
        "The dotted counterfactual is built from the controls. Nothing had been done yet, so the "
        "two lines should agree in the shaded area too.",
        observed_chart(fake).figure,
    )


def att_chart(analysis: Analysis, *, joint: bool = False) -> Chart:
    """`joint` asks for the band that holds for all periods at once, where the method has one."""
    units, n_post = Units.of(analysis), analysis.study.n_post
    # A long history would squeeze the test into a sliver. The first chart shows all of it.
    n_pre = min(analysis.study.n_pre, max(2 * n_post, 30))
    table = analysis.periods.iloc[-(n_pre + n_post) :]
    level = confidence(analysis.spec.alpha)
    together = analysis.fit.inference.joint_band() if joint else None
    lower, upper = together or (table["att_lower"].iloc[n_pre:], table["att_upper"].iloc[n_pre:])
    limits = limits_of(table["att"], lower, upper)
    name = f"{level} range, {'all at once' if together else f'each {units.period}'}"
    traces = [
        band(table.index[n_pre:], lower, upper, name, OBSERVED, limits=limits),
        line(table.index, table["att"], "Effect", OBSERVED),
    ]
    caveat = (
        f"With {level} confidence, the band holds every {units.period}'s effect at once."
        if together
        else f"Some {units.period}s leave zero by chance, so read the whole rather than one."
    )
    return Chart(
        f"The effect, {units.period} by {units.period} (ATT)",
        f"Observed minus counterfactual. It should hover around zero before the test. {caveat}",
        figure(
            traces,
            units.period.capitalize(),
            effect_title(units),
            marks=[shading(table.index, n_pre), rule(y=0)],
            y={"range": limits},
        ),
    )


def cumulative_chart(analysis: Analysis) -> Chart:
    table, units = analysis.cumulative, Units.of(analysis)
    limits, name = limits_of(table), f"{confidence(analysis.spec.alpha)} range"
    kind = "average" if units.is_ratio else "total"
    traces = [
        band(table.index, table["lower"], table["upper"], name, OBSERVED, limits=limits),
        line(table.index, table["effect"], f"Running {kind}", OBSERVED),
    ]
    return Chart(
        "The effect as it added up",
        f"The running {kind} over all test markets. Its last point and range are the result's.",
        figure(
            traces,
            f"{units.period.capitalize()} of the test",
            f"Change in {units.outcome}" if units.is_ratio else f"Incremental {units.outcome}",
            marks=[rule(y=0)],
            y={"range": limits},
        ),
    )


def effects_chart(
    title: str, effects: Sequence[tuple[str, Effect]], analysis: Analysis, *, mark: bool = False
) -> Chart:
    """Several effects' lifts, or their ATTs where one has no lift. `mark` adds the result's own."""
    lifts = [
        Estimate(label, effect.lift, effect.lift_interval)
        for label, effect in effects
        if effect.lift is not None and effect.lift_interval is not None
    ]
    own, is_lift = analysis.effect, len(lifts) == len(effects)
    atts = [Estimate(label, effect.att, effect.att_interval) for label, effect in effects]
    reference = (own.lift if is_lift else own.att) if mark else None
    return Chart(
        title,
        f"Each dot is an estimate, and its bar the {confidence(analysis.spec.alpha)} range. A bar "
        f"that crosses zero could be chance.{' The blue line is the result.' * mark}",
        intervals_figure(
            lifts if is_lift else atts,
            "Lift" if is_lift else effect_title(Units.of(analysis)),
            is_share=is_lift,
            marks=[] if reference is None else [rule(x=reference, colour=OBSERVED)],
        ),
    )


def cells_chart(comparison: Comparison) -> Chart:
    effects = [(name, analysis.effect) for name, analysis in comparison.analyses.items()]
    return effects_chart("What each cell did", effects, next(iter(comparison.analyses.values())))


def intervals_figure(
    estimates: Sequence[Estimate],
    x_title: str,
    *,
    is_share: bool = False,
    marks: Sequence[Part] = (),
    colours: Sequence[str] = (),
) -> go.Figure:
    """A row for each estimate: a dot, with a bar for its range."""
    limits = limits_of([(each.value, *each.interval) for each in estimates])
    number = "+.1%" if is_share else ",.4~r"
    traces: list[Part] = []
    for row, (label, value, interval) in enumerate(estimates):
        colour = colours[row] if colours else OBSERVED
        bar = {"x": np.clip(interval, *limits), "y": [row, row], "hoverinfo": "skip"}
        dot = {"x": [value], "y": [row], "marker": {"color": colour, "size": 11}}
        hover = f"{literal(label)}: %{{x:{number}}}<extra></extra>"
        traces.append({**bar, "mode": "lines", "line": {"color": colour, "width": 3}})
        traces.append({**dot, "mode": "markers", "hovertemplate": hover})
    return figure(
        traces,
        x_title,
        "",
        marks=[rule(x=0), *marks],
        x={"range": limits, "showgrid": True, "tickformat": "+.1~%" if is_share else None},
        y=row_axis([each.label for each in estimates]),
        height=rows_height(len(estimates), 36 if len(estimates) < 9 else 24),
        hovermode="closest",
        showlegend=False,
    )


def effect_title(units: Units) -> str:
    return f"Change in {units.outcome}" if units.is_ratio else f"{units.outcome} {units.per_market}"
