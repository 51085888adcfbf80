"""Charts of how a drift in the test markets would change the result."""

import math

from engine.analysis.analysis import Analysis
from engine.inference.trends.sensitivity import TrendSensitivity
from engine.phrases import counted
from engine.reporting.charts.base import (
    COUNTERFACTUAL,
    OBSERVED,
    Chart,
    band,
    figure,
    limits_of,
    line,
    rule,
    shading,
)
from engine.reporting.text.units import confidence

_PERCENT = {"tickformat": "+.1~%"}


def event_study_chart(analysis: Analysis, trend: TrendSensitivity) -> Chart:
    study, bins = analysis.study, trend.event_study
    middles = study.periods[(bins.first + bins.last) // 2]
    errors = {"array": bins.upper - bins.estimate, "arrayminus": bins.estimate - bins.lower}
    dots = line(middles, bins.estimate, "Gap", OBSERVED, mode="markers", yhoverformat="+.1%")
    dots["error_y"] = {**errors, "color": OBSERVED, "width": 0, "thickness": 2}
    return Chart(
        "Were the test markets already drifting?",
        "Each dot is the test markets' gap to the average control, measured from the last stretch "
        "before the test. Dots that slope before the shaded area are a drift.",
        figure(
            [dots],
            study.unit.capitalize(),
            "Gap, as a lift",
            marks=[shading(study.periods, study.n_pre), rule(y=0)],
            y=_PERCENT,
        ),
    )


def sensitivity_chart(analysis: Analysis, trend: TrendSensitivity) -> Chart:
    bends, limits = 100 * trend.smoothness_bound, limits_of(trend.lift_lower, trend.lift_upper)
    name = f"{confidence(analysis.spec.alpha)} confidence interval"
    marked = (
        ("Enough to undo the result", trend.breakdown, OBSERVED),
        ("Sharpest seen before the test", trend.largest_bend, COUNTERFACTUAL),
    )
    marks = [
        line([100 * at] * 2, limits, label, colour, dash="dash", hoverinfo="skip")
        for label, at, colour in marked
        if 0 < at < math.inf
    ]
    reach = max(bends[-1], 125 * trend.largest_bend)
    return Chart(
        "How much drift would undo the result?",
        "At the left, the test markets may drift steadily. Further right they may also change "
        f"course, by up to that much lift every {counted(trend.bin_length, analysis.study.unit)}. "
        "The effect stands while the band stays clear of zero.",
        figure(
            [
                band(bends, trend.lift_lower, trend.lift_upper, name, OBSERVED, limits=limits),
                *marks,
            ],
            "Change of course, in points of lift",
            "Lift",
            marks=[rule(y=0)],
            x={"range": [0, reach]},
            y={**_PERCENT, "range": limits},
            showlegend=True,
        ),
    )
