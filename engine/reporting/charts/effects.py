"""Charts of what the test did."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.analysis.analysis import Analysis
from engine.analysis.beyond.afterwards import Afterwards
from engine.analysis.cells import Comparison
from engine.analysis.effect import Effect
from engine.analysis.tables import paths
from engine.phrases import counted
from engine.reporting.charts.base import (
    COUNTERFACTUAL,
    OBSERVED,
    Chart,
    Part,
    band,
    faded,
    figure,
    has_shares,
    lead_in,
    limits_of,
    line,
    literal,
    row_axis,
    rows_height,
    rule,
    shading,
    shares_of,
)
from engine.reporting.text.units import Units, confidence
from engine.types import Interval

View = Literal["test", "percent", "weeks", "all"]

_WEEK, _SHORTEST_LEAD = 7, 8
# A gap below this share of the chart's height is a few pixels wide.
_LEAST_GAP_IN_VIEW = 0.04


class Estimate(NamedTuple):
    label: str
    value: float
    interval: Interval


def views_of(analysis: Analysis) -> dict[View, str]:
    """The ways in which the main chart can be drawn, by their labels, the clearest first."""
    study, views = analysis.study, dict[View, str]({"test": "Around the test"})
    table, _ = _with_afterwards(analysis)
    shown = table.iloc[max(0, study.n_pre - _lead(study.n_post)) :]
    if has_shares(shown):
        views["percent"] = "In percent"
        gaps = (table["observed"] - table["counterfactual"]).iloc[study.n_pre :][: study.n_post]
        if gaps.abs().median() < _LEAST_GAP_IN_VIEW * np.ptp(shown["observed"]):
            views = {"percent": views["percent"], **views}
    if study.unit == "day" and study.n_post >= _WEEK and study.n_pre >= 2 * _WEEK:
        views["weeks"] = "By week"
    return views | ({"all": "Whole history"} if study.n_pre > _lead(study.n_post) else {})


def observed_chart(analysis: Analysis, view: View | None = None, *, goes_on: bool = True) -> Chart:
    """By default in the clearest view. `goes_on` adds the periods after the test's end."""
    view = view or next(iter(views_of(analysis)))
    units, n_pre = Units.of(analysis), analysis.study.n_pre
    table, last = _with_afterwards(analysis)
    table, unit, remark = table if goes_on else table.loc[:last], units.period, ""
    if view == "weeks":
        table, n_pre, n_left = _in_weeks(table, n_pre, "mean" if units.is_ratio else "sum")
        unit = "week"
        remark = (
            f" Incomplete weeks, with {counted(n_left, 'day')} since the start, are left out."
            * (n_left > 0)
        )
    if view != "all":
        first = max(0, n_pre - _lead(int((table.index <= last).sum()) - n_pre))
        table, n_pre = table.iloc[first:], n_pre - first
    y_title = units.outcome if units.is_ratio else f"{units.outcome} per {unit}"
    if view == "percent":
        table = table.assign(observed=shares_of(table), counterfactual=0.0)
        y_title = f"{units.outcome}, against the counterfactual"
        remark += " Here the counterfactual is 0%, so that no peak or season hides the gap."
    during = table.iloc[n_pre - 1 :]
    ends = during["counterfactual"].to_numpy(copy=True), during["observed"].to_numpy()
    ends[0][0] = ends[1][0]
    gap = band(during.index, *ends, "Effect", OBSERVED, limits=Interval(-np.inf, np.inf))
    traces = [
        gap | {"fillcolor": faded(OBSERVED, 0.28)},
        line(table.index, table["counterfactual"], "Without the test", COUNTERFACTUAL, dash="dot"),
        line(table.index, table["observed"], "Observed", OBSERVED),
    ]
    if view == "percent":
        traces = [trace | {"yhoverformat": "+.1%"} for trace in traces]
    marks = [shading(table.index, n_pre, int((table.index <= last).sum()) - 1)]
    if later := analysis.by_cohort.index[1:].tolist():
        marks += [rule(x=start) for start in later]
        remark += " Each upright line is a later start."
    scope = "the test market" if units.n_tested == 1 else "all test markets together"
    return Chart(
        "What happened, against what would have happened anyway",
        f"The dotted line is the counterfactual: what the controls predict for {scope}. The lines "
        f"should agree before the test, and the filled gap between them is the effect.{remark}",
        figure(
            traces,
            unit.capitalize(),
            y_title,
            marks=marks,
            y={"tickformat": "+.1~%"} if view == "percent" else None,
            height=340,
            legend={
                "orientation": "h",
                "x": 0,
                "y": 1.02,
                "yanchor": "bottom",
                "traceorder": "reversed",
            },
        ),
    )


def since_start_chart(analysis: Analysis) -> Chart:
    units, table = Units.of(analysis), analysis.since_start
    table = table.loc[-_lead(int(table.index[-1]) + 1) :]
    during, name = table.loc[0:], f"{confidence(analysis.spec.alpha)} interval"
    limits = limits_of(table["att"], during["att_lower"], during["att_upper"])
    hover = {"customdata": table["markets"], "hovertemplate": "%{y}, in %{customdata} markets"}
    traces = [
        band(during.index, during["att_lower"], during["att_upper"], name, OBSERVED, limits=limits),
        line(table.index, table["att"], "Effect", OBSERVED, **hover),
    ]
    return Chart(
        f"The effect by {units.period}s since the start",
        f"Each market's own start is {units.period} 0, and the line should hover around zero "
        "before it. The far right rests on the earliest starters alone.",
        figure(
            traces,
            f"{units.period.capitalize()}s since the start",
            effect_title(units),
            marks=[shading(table.index, len(table) - len(during)), rule(y=0)],
            y={"range": limits},
        ),
    )


def backdated_chart(fake: Analysis) -> Chart:
    return Chart(
        "The fake test, shaded",
        "The dotted counterfactual is built from the controls. Nothing had been done yet, so the "
        "two lines should agree in the shaded area too.",
        observed_chart(fake, "test", goes_on=False).figure,
    )


def att_chart(analysis: Analysis, *, joint: bool = False) -> Chart:
    """`joint` asks for the band that holds for all periods at once, where the method has one."""
    units, n_post = Units.of(analysis), analysis.study.n_post
    n_pre = analysis.study.n_pre - lead_in(analysis.study.n_pre, n_post)
    table = analysis.periods.iloc[-(n_pre + n_post) :]
    level = confidence(analysis.spec.alpha)
    together = analysis.fit.inference.joint_band() if joint else None
    lower, upper = together or (table["att_lower"].iloc[n_pre:], table["att_upper"].iloc[n_pre:])
    limits = limits_of(table["att"], lower, upper)
    name = f"{level} interval, {'all at once' if together else f'each {units.period}'}"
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
        "The ATT, or average effect on the treated, is observed minus counterfactual. It should "
        f"hover around zero before the test. {caveat}",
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
    limits, name = limits_of(table), f"{confidence(analysis.spec.alpha)} interval"
    kind = "average" if units.is_ratio else "total"
    traces = [
        band(table.index, table["lower"], table["upper"], name, OBSERVED, limits=limits),
        line(table.index, table["effect"], f"Running {kind}", OBSERVED),
    ]
    return Chart(
        "The effect as it added up",
        f"The running {kind} over all test markets. Its last point and interval are the result's.",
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
        f"Each dot is an estimate, and its bar the {confidence(analysis.spec.alpha)} interval. A "
        f"bar that crosses zero could be chance.{' The blue line is the result.' * mark}",
        intervals_figure(
            lifts if is_lift else atts,
            "Lift" if is_lift else effect_title(Units.of(analysis)),
            is_share=is_lift,
            marks=[] if reference is None else [rule(x=reference, colour=OBSERVED)],
        ),
    )


def cells_chart(comparison: Comparison) -> Chart:
    """By the measure that they are compared on."""
    if comparison.compared_by == "lift":
        effects = [(name, analysis.effect) for name, analysis in comparison.analyses.items()]
        return effects_chart("What each cell did", effects, comparison.first)
    table, units, value = comparison.table(), Units.of(comparison.first), comparison.spec.unit_value
    per = units.per_spend(table["iroas"].abs().max())
    returns = [
        Estimate(row.Index, per * row.iroas, Interval(row.iroas_lower, row.iroas_upper).times(per))
        for row in table.itertuples()
    ]
    return Chart(
        "What each cell's spend returned",
        f"Each dot is an estimate, and its bar the {confidence(comparison.spec.alpha)} interval."
        + " Spend pays to the right of the orange line, which is break-even." * bool(value),
        intervals_figure(
            returns,
            f"{units.outcome} for every {units.round_money(per)}",
            marks=[rule(x=per / value, colour=COUNTERFACTUAL)] if value else [],
            in_view=[per / value] if value else [],
        ),
    )


def intervals_figure(
    estimates: Sequence[Estimate],
    x_title: str,
    *,
    is_share: bool = False,
    marks: Sequence[Part] = (),
    colours: Sequence[str] = (),
    in_view: Sequence[float] = (),
) -> go.Figure:
    """A row for each estimate: a dot, with a bar for its range."""
    limits = limits_of([(each.value, *each.interval) for each in estimates], in_view)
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


def _with_afterwards(analysis: Analysis) -> tuple[pd.DataFrame, Any]:
    """The paths as far as they are known, and the test's last period."""
    table = paths(analysis.fit)
    if afterwards := Afterwards.of(analysis):
        after = afterwards.after
        return pd.concat([table, paths(after.fit).iloc[after.study.n_pre :]]), table.index[-1]
    return table, table.index[-1]


def _lead(n_post: int) -> int:
    """How many periods to show before a test, so that it fills half of the chart."""
    return max(n_post, _SHORTEST_LEAD)


def _in_weeks(days: pd.DataFrame, n_pre: int, how: str) -> tuple[pd.DataFrame, int, int]:
    """Whole weeks from the start, how many precede it, and the test's days that are in none."""
    start = days.index[n_pre]
    weeks = days.groupby((days.index - start).days // _WEEK)
    sizes = weeks.size()
    is_whole = sizes == sizes.max()
    table = weeks.agg(how)[is_whole]
    if not (table.index < 0).any() or not (table.index >= 0).any():
        table, is_whole = weeks.agg(how), sizes > 0
    n_before, n_left = int((table.index < 0).sum()), int(sizes[~is_whole].loc[0:].sum())
    return table.set_axis(start + pd.to_timedelta(_WEEK * table.index, "D")), n_before, n_left
