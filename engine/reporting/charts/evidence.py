"""Charts of whether the effect could be chance. Each title is the question that it answers."""

from typing import Any

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.effect import lift_range
from engine.data.periods import period_text
from engine.methods.base import MethodDetail, Placebos
from engine.phrases import counted
from engine.reporting.charts.base import (
    ACCENT,
    OBSERVED,
    PLACEBO,
    SERIES,
    Chart,
    Part,
    axis_values,
    band,
    faded,
    figure,
    lead_in,
    limits_of,
    line,
    literal,
    rule,
    shading,
)
from engine.reporting.charts.effects import effect_title
from engine.reporting.text.chance import lineup_of
from engine.reporting.text.units import Units, confidence, p_text
from engine.types import Interval

# More lines than this would merge into one mass.
_MOST_LINES = 10
_N_BINS = 24
_MOST_OF_OBSERVED = 0.7


def lineup_chart(analysis: Analysis) -> Chart | None:
    """A dot for each placebo and one for the test, along the lift that each seemed to have."""
    if (lineup := lineup_of(analysis)) is None:
        return None
    baseline = None if analysis.effect.lift is None else analysis.effect.baseline
    own, others = lineup.own / (baseline or 1), lineup.others / (baseline or 1)
    limits, number = limits_of(own, others), "+.1%" if baseline else ",.4~r"
    # Dots that would overlap are stacked, as in a histogram.
    is_crowd = len(others) > 50
    bins = np.round(others / (limits.upper - limits.lower) * (90 if is_crowd else 45))
    heights = pd.Series(bins).groupby(bins).cumcount().to_numpy() + 1
    names = np.array([literal(market) for market in lineup.markets])

    def dots(x: Any, y: Any, labels: Any, name: str, marker: Part) -> Part:
        hover = f"%{{hovertext}}: %{{x:{number}}}<extra></extra>"
        trace = {"x": x, "y": y, "hovertext": labels, "name": name, "hovertemplate": hover}
        return {"type": "scatter", "mode": "markers", "marker": marker, **trace}

    size, top = 7 if is_crowd or heights.max() > 13 else 13, max(heights.max(), 5) + 1.5
    kinds = (
        (~lineup.reaches, "Untouched", "circle-open"),
        (lineup.reaches, "Untouched, and as far out", "circle"),
    )
    traces = [
        dots(
            others[each],
            heights[each],
            names[each],
            name,
            {
                "color": PLACEBO,
                "size": size,
                "symbol": symbol,
                "line": {"width": size / 6.5, "color": PLACEBO},
            },
        )
        for each, name, symbol in kinds
        if each.any()
    ]
    traces.append(
        dots(
            [own],
            [1],
            ["Your test"],
            "Your test",
            {"color": OBSERVED, "size": 20, "symbol": "diamond"},
        )
    )
    caveat = (
        ""
        if lineup.decides
        else " This method's p-value comes from another test, so the two may differ."
    )
    widened = " They are spread wider while the test runs." * (
        analysis.status == "running" and lineup.decides
    )
    return Chart(
        "Your test beside markets where nothing was done",
        "Each grey dot is a placebo: an untouched market analysed as if it had been tested, and "
        "scaled to the test markets' usual error. A real effect lies outside the crowd."
        f"{widened}{caveat}",
        figure(
            traces,
            "Apparent lift" if baseline else f"Apparent effect: {effect_title(Units.of(analysis))}",
            "Markets",
            marks=[rule(x=0), rule(x=own, label=" Your test", colour=OBSERVED)],
            x={
                "range": limits_of(own, others, margin=0.14),
                "tickformat": "+.1~%" if baseline else None,
            },
            y={"range": [0, top], "showgrid": False, "tickformat": "d"},
            height=300,
            hovermode="closest",
        ),
    )


def p_curve_chart(analysis: Analysis, period: int | None) -> Chart:
    """For the whole test, or for one test period, counted from zero. In lift where there is one."""
    study, units, alpha = analysis.study, Units.of(analysis), analysis.spec.alpha
    curve, intervals = analysis.p_curve(period), analysis.intervals(period)
    effects, p_values = curve["att"].to_numpy(), curve["p_value"].to_numpy()
    estimate, observed = analysis.effect.att, study.observed
    if period is not None:
        estimate, observed = (
            analysis.fit.gaps[study.n_pre + period],
            study.test[study.n_pre + period],
        )
    # Towards the observed value itself, an effect's lift grows without bound.
    is_lift = observed > 0 and estimate < _MOST_OF_OBSERVED * observed
    is_lift &= period is None or len(analysis.cohorts) == 1
    if is_lift:
        shown = effects < (1 + _MOST_OF_OBSERVED) / 2 * observed
        effects, p_values = effects[shown] / (observed - effects[shown]), p_values[shown]
        intervals = {name: lift_range(each, observed) for name, each in intervals.items()}
        estimate /= observed - estimate
    limits = limits_of(effects, estimate, list(intervals.values()), margin=0.02)
    number = "+.1%" if is_lift else ",.4~r"
    traces = [line(effects, p_values, "p-value", OBSERVED, xhoverformat=number)]
    for row, (name, interval) in enumerate(intervals.items()):
        label = f"{confidence(alpha)} interval ({name})"
        bar = line(np.clip(interval, *limits), [-0.05 * (row + 1)] * 2, label, SERIES[2 + row])
        traces.append(bar | {"line": {**bar["line"], "width": 6}, "hoverinfo": "skip"})
    when = "" if period is None else f" on {period_text(study.periods[study.n_pre + period])}"
    noun = "lift" if is_lift else "effect"
    level = rule(y=alpha, label=f"α = {alpha:g}")
    # The line at zero would run through the label.
    level["label"]["textposition"] = "start" if estimate < 0 else "end"
    return Chart(
        f"Which sizes of {noun} fit the data{when}?",
        f"H0 is a supposed true {noun}. Its p-value is how often chance would take a result as far "
        f"from it as yours. Sizes above the dashed line, α = {alpha:g}, cannot be ruled out, and "
        "form the interval. The curve's height at zero is the "
        f"{'verdict' if period is None else units.period}'s p-value.",
        figure(
            traces,
            "Supposed lift (H0)" if is_lift else f"Supposed effect (H0): {effect_title(units)}",
            "p-value",
            marks=[
                level,
                rule(x=0),
                rule(x=float(estimate), label=" Estimate", colour=OBSERVED),
            ],
            x={"range": limits, "tickformat": "+.1~%" if is_lift else None},
            y={"range": [-0.05 * len(intervals) - 0.04, 1.08], "tickvals": np.linspace(0, 1, 6)},
            height=320,
        ),
    )


def placebo_gaps_chart(analysis: Analysis, placebos: Placebos) -> Chart:
    study = analysis.study
    first = lead_in(placebos.n_pre, study.n_post)
    periods = study.periods[first:]
    own, others = np.split(placebos.standardised()[:, first:], [1])
    if len(others) > _MOST_LINES:
        ends = np.quantile(others, [0.025, 0.975, 0.25, 0.75], axis=0)
        limits, crowd = limits_of(own, ends), "The grey bands hold"
        background = [
            band(periods, ends[0], ends[1], "95% of placebos", PLACEBO, limits=limits)
            | {"fillcolor": faded(PLACEBO, 0.25)},
            band(periods, ends[2], ends[3], "Half of them", PLACEBO, limits=limits)
            | {"fillcolor": faded(PLACEBO, 0.45)},
        ]
    else:
        limits, crowd = limits_of(own, others), "The grey lines are"
        # One trace with breaks in it has one entry in the legend.
        x = np.tile(np.append(axis_values(periods), axis_values(periods)[-1]), len(others))
        y = np.column_stack([others, np.full(len(others), np.nan)]).ravel()
        thin = {"color": faded(PLACEBO, 0.55), "width": 0.8}
        background = [line(x, y, "Placebos", PLACEBO, hoverinfo="skip") | {"line": thin}]
    return Chart(
        "Does the test's gap stand out from the crowd?",
        f"The gap is what a market did less what its controls predicted. {crowd} the gaps of "
        f"{counted(len(others), 'placebo')}: controls analysed as if they had been tested. A real "
        "effect takes the blue line out of the crowd during the test.",
        figure(
            [*background, line(periods, own[0], placebos.subject, OBSERVED)],
            study.unit.capitalize(),
            "Gap, in multiples of its usual size",
            marks=[shading(periods, placebos.n_pre - first), rule(y=0)],
            y={"range": limits},
        ),
    )


def ratio_chart(analysis: Analysis, placebos: Placebos) -> Chart:
    own, others = np.split(placebos.ratios(), [1])
    largest = max(np.quantile(others, 0.98) if len(others) else 0, min(own[0], 1e6)) * 1.15
    counts, edges = np.histogram(others.clip(max=largest), _N_BINS, (0, largest))
    bars = {
        "type": "bar",
        "x": (edges[:-1] + edges[1:]) / 2,
        "y": counts,
        "marker": {"color": PLACEBO},
        "hovertemplate": "%{y} near %{x:.2f}<extra></extra>",
    }
    mark = rule(x=float(min(own[0], largest)), label=" Test", colour=OBSERVED)
    mark["line"]["width"] = 3
    p_value = p_text(placebos.p_value(), analysis.spec.alpha)
    return Chart(
        "Did the fit get unusually worse once the test began?",
        "RMSPE (root mean squared prediction error) is the size of a typical gap. A ratio of 2 "
        "means that it doubled once the test began. Of "
        f"{counted(len(others), 'placebo')}, {int((others >= own[0]).sum()) or 'none'} "
        f"reached the test's {own[0]:,.2f} (p = {p_value}). This is not the test that the "
        "verdict rests on, so their p-values may differ.",
        figure(
            [bars],
            "RMSPE ratio",
            "Placebos",
            marks=[mark],
            x={"range": [0, largest]},
            y={"tickformat": "d", "dtick": 1 if counts.max() < 6 else None},
            bargap=0.08,
            hovermode="closest",
        ),
    )


def rival_bands_chart(analysis: Analysis) -> Chart | None:
    """The effect in each test period with each of the method's bands, where it has several."""
    bands = analysis.bands
    if not bands:
        return None
    during, units = analysis.periods.iloc[analysis.study.n_pre :], Units.of(analysis)
    limits: Interval = limits_of(during["att"], list(bands.values()))
    traces: list[Part] = [
        band(during.index, *each, name.capitalize(), colour, limits=limits)
        for (name, each), colour in zip(bands.items(), (ACCENT, SERIES[3]), strict=False)
    ]
    return Chart(
        f"Do the two kinds of interval agree, {units.period} by {units.period}?",
        "A conformal interval holds the effects that would leave the gap looking like earlier "
        "ones. A jackknife+ interval comes from how well left-out periods were predicted. Where "
        "they differ much, trust the wider.",
        figure(
            [*traces, line(during.index, during["att"], "Effect", OBSERVED)],
            units.period.capitalize(),
            effect_title(units),
            marks=[rule(y=0)],
            y={"range": limits},
        ),
    )


def detail_chart(detail: MethodDetail) -> Chart:
    table = detail.table
    traces = [
        line(table.index, table[column], column, SERIES[number % len(SERIES)])
        for number, column in enumerate(table)
    ]
    return Chart(
        detail.title,
        detail.reading,
        figure(
            traces,
            str(table.index.name),
            detail.y_title or "",
            marks=[] if detail.marked_x is None else [rule(x=detail.marked_x, label="Chosen")],
            x={"type": "log", "dtick": 1} if detail.log_x else None,
        ),
    )
