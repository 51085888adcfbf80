"""Charts of what the test markets are compared with."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.analysis.analysis import Analysis
from engine.analysis.tables import paths
from engine.cache import CACHE, fingerprint
from engine.data.periods import period_unit
from engine.models.matching import warping_path
from engine.reporting.charts.base import (
    COUNTERFACTUAL,
    OBSERVED,
    PLACEBO,
    Chart,
    axis_values,
    faded,
    figure,
    line,
    literal,
    row_axis,
    rows_height,
    rule,
)
from engine.study.matches import Ranking
from engine.types import FloatArray

_MOST_WEIGHTS = 15
# Enough for the ranking to show where the kept controls end.
_MOST_BARS = 48
_MOST_OVERLAID = 5
# Past this many periods, the cost table of a path would take seconds and much memory.
_LONGEST_PATH = 1_500


def ranking_chart(ranking: Ranking) -> Chart:
    shown = slice(_MOST_BARS)
    names = ranking.markets[shown]
    colours = [COUNTERFACTUAL if row < ranking.n_kept else PLACEBO for row in range(len(names))]
    measure = "Euclidean distance" if ranking.radius == 0 else "DTW distance"
    basis = "shape, whatever the size" if ranking.is_indexed else "size and shape"
    rest = " Orange ones were kept, and grey ones were not." * (len(names) > ranking.n_kept)
    return Chart(
        f"The markets most like {_subject(ranking)}",
        f"A shorter bar is a closer match in {basis}, before the test.{rest}",
        _bars(names, ranking.distances[shown], colours, measure, ",.4~r"),
    )


def weights_chart(weights: dict[str, float]) -> Chart:
    heaviest = sorted(weights, key=lambda market: -abs(weights[market]))[:_MOST_WEIGHTS]
    heaviest.sort(key=lambda market: -weights[market])
    values = np.array([weights[market] for market in heaviest])
    colours = [COUNTERFACTUAL if value > 0 else faded(COUNTERFACTUAL, 0.45) for value in values]
    reading = "The more evenly the weights are spread, the less one market's luck matters."
    if len(weights) > len(heaviest):
        reading += f" These are the {len(heaviest)} heaviest."
    if min(weights.values()) < 0:
        reading += (
            " A negative weight subtracts a market, which lets the blend follow test markets that "
            "grow or swing more than any control does."
        )
    return Chart(
        "How much each control counts",
        reading,
        _bars(heaviest, values, colours, "Weight in the counterfactual", ".1~%"),
    )


def overlay_chart(ranking: Ranking, periods: pd.Index, outcome: str, control: str) -> Chart:
    """The matched series, one chosen control, and the nearest others in the background."""
    chosen = ranking.markets.index(control)
    others = [row for row in range(min(_MOST_OVERLAID, len(ranking.markets))) if row != chosen]
    traces = [
        line(periods, ranking.candidates[row], ranking.markets[row], faded(PLACEBO, 0.35))
        | {"showlegend": False}
        for row in others
    ]
    traces.append(line(periods, ranking.candidates[chosen], control, COUNTERFACTUAL))
    traces.append(line(periods, ranking.target, ranking.subject, OBSERVED))
    y_title = f"{outcome}, relative to its usual size" if ranking.is_indexed else outcome
    return Chart(
        f"How {control} follows {_subject(ranking)}",
        "A good match rises and falls with the blue line. The nearest others are in grey.",
        figure(traces, period_unit(periods).capitalize(), y_title),
    )


def warping_chart(ranking: Ranking, periods: pd.Index, control: str) -> Chart:
    recent = slice(-_LONGEST_PATH, None)
    pair = ranking.target[recent], ranking.candidates[ranking.markets.index(control), recent]
    key = ("warping path", fingerprint(*pair, ranking.radius))
    path = CACHE.fetch(key, lambda: warping_path(*pair, ranking.radius))
    unit, shifts = period_unit(periods), path[:, 1] - path[:, 0]
    trace = line(axis_values(periods[recent])[path[:, 0]], shifts, "Shift", COUNTERFACTUAL)
    reach = max(3, int(np.abs(shifts).max()) + 1)
    return Chart(
        "The warping path",
        f"DTW may pair a {unit} with an earlier or later one in {control}. A path that stays near "
        "zero means that the two move in step.",
        figure(
            [trace],
            unit.capitalize(),
            f"{unit.capitalize()}s by which the match runs late",
            marks=[rule(y=0)],
            y={"range": [-reach, reach], "tickformat": "d"},
        ),
    )


def fit_chart(analysis: Analysis) -> Chart:
    history, unit = paths(analysis.fit).iloc[: analysis.study.n_pre], analysis.study.unit
    traces = [
        line(history.index, history["observed"], "Observed", OBSERVED),
        line(
            history.index, history["counterfactual"], "Counterfactual", COUNTERFACTUAL, dash="dot"
        ),
    ]
    return Chart(
        "How well the controls fit before the test",
        "Nothing had happened yet, so the two lines should agree, above all near the end.",
        figure(traces, unit.capitalize(), f"{analysis.spec.outcome}, all test markets"),
    )


def _subject(ranking: Ranking) -> str:
    return "the test markets" if ranking.subject == "Test markets" else ranking.subject


def _bars(
    names: list[str] | tuple[str, ...],
    values: FloatArray,
    colours: list[str],
    x_title: str,
    number: str,
) -> go.Figure:
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": list(range(len(names))),
        "marker": {"color": colours},
        "hovertext": [literal(name) for name in names],
        "hovertemplate": f"%{{hovertext}}: %{{x:{number}}}<extra></extra>",
    }
    return figure(
        [trace],
        x_title,
        "",
        x={"showgrid": True, "tickformat": number},
        y=row_axis(names),
        height=rows_height(len(names), 20 if len(names) < 30 else 16),
        hovermode="closest",
    )
