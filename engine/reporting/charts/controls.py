"""Charts of what the test markets are compared with."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.analysis.analysis import Analysis
from engine.analysis.tables import paths
from engine.cache import CACHE, fingerprint
from engine.data.names import readable
from engine.data.periods import period_unit
from engine.models.matching import warping_path
from engine.phrases import counted
from engine.reporting.charts.base import (
    COUNTERFACTUAL,
    OBSERVED,
    PLACEBO,
    Chart,
    axis_values,
    faded,
    figure,
    has_shares,
    limits_of,
    line,
    literal,
    row_axis,
    rows_height,
    rule,
    shares_of,
)
from engine.reporting.charts.effects import effect_title
from engine.reporting.text.units import Units
from engine.study.matches import Ranking
from engine.types import FloatArray

_MOST_BARS = 15
_LONGEST_NAME = 24
_N_RECENT = 70
# Past this many periods, the cost table of a path would take seconds and much memory.
_LONGEST_PATH = 1_500


def ranking_chart(ranking: Ranking) -> Chart:
    """The nearest by name. `distances_chart` has them all."""
    names = ranking.markets[:_MOST_BARS]
    basis = "shape, whatever the size" if ranking.is_indexed else "size and shape"
    meaning = (
        "The Euclidean distance adds up how far two markets lay apart on like dates"
        if ranking.radius == 0
        else "The DTW (dynamic time warping) distance is how far two markets lay apart, once one "
        "may run a little early or late"
    )
    return Chart(
        f"The {len(names)} markets most like {_subject(ranking)}"
        if names[1:]
        else f"The market most like {_subject(ranking)}",
        f"{meaning}. A shorter bar is a closer match in {basis}.{_kept(ranking, len(names))}",
        _bars(
            names,
            ranking.distances[: len(names)],
            _colours(ranking)[: len(names)],
            _measure(ranking),
            ",.4~r",
        ),
    )


def distances_chart(ranking: Ranking, control: str) -> Chart | None:
    """Every ranked market as a thin bar. None where the ranking names them all."""
    if (n_ranked := len(ranking.markets)) <= _MOST_BARS:
        return None
    bars = {
        "type": "bar",
        "x": np.arange(1, n_ranked + 1),
        "y": ranking.distances,
        "marker": {"color": _colours(ranking)},
        "hovertext": [literal(name) for name in ranking.markets],
        "hovertemplate": "%{x}. %{hovertext}: %{y:,.4~r}<extra></extra>",
    }
    return Chart(
        f"The nearest {n_ranked:,}, in order",
        f"The upright line is {control}. Where the bars climb steeply, the good matches have run "
        f"out.{_kept(ranking, n_ranked)}",
        figure(
            [bars],
            "Rank",
            _measure(ranking),
            marks=[rule(x=ranking.markets.index(control) + 1, colour=OBSERVED)],
            height=180,
            bargap=0.15 if n_ranked < 80 else 0,
            hovermode="x",
        ),
    )


def weights_chart(weights: dict[str, float]) -> Chart:
    heaviest = sorted(weights, key=lambda market: -abs(weights[market]))[:_MOST_BARS]
    heaviest.sort(key=lambda market: -weights[market])
    values = np.array([weights[market] for market in heaviest])
    colours = [COUNTERFACTUAL if value > 0 else faded(COUNTERFACTUAL, 0.45) for value in values]
    reading = (
        "A control is an untouched market, and its weight is its part in the blend. The more even "
        "the weights, the less one market's luck matters."
    )
    if len(weights) > len(heaviest):
        reading += f" These are the {len(heaviest)} heaviest of {len(weights):,}."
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
    """The last of the history, in which single periods can still be told apart."""
    recent, unit = slice(-_N_RECENT, None), period_unit(periods)
    match = ranking.candidates[ranking.markets.index(control)]
    traces = [
        line(periods[recent], match[recent], control, COUNTERFACTUAL),
        line(periods[recent], ranking.target[recent], ranking.subject, OBSERVED),
    ]
    y_title = f"{readable(outcome)}{', relative to its usual size' * ranking.is_indexed}"
    height = max(rows_height(min(len(ranking.markets), _MOST_BARS), 20), 260)
    return Chart(
        f"How {control} follows {_subject(ranking)}",
        f"A good match rises and falls with the blue line.{_last(periods)}",
        figure(traces, unit.capitalize(), y_title, height=height),
    )


def warping_chart(ranking: Ranking, periods: pd.Index, control: str) -> Chart:
    recent = slice(-_LONGEST_PATH, None)
    pair = ranking.target[recent], ranking.candidates[ranking.markets.index(control), recent]
    key = ("warping path", fingerprint(*pair, ranking.radius))
    path = CACHE.fetch(key, lambda: warping_path(*pair, ranking.radius))
    path = path[path[:, 0] >= len(pair[0]) - _N_RECENT]
    unit, shifts = period_unit(periods), path[:, 1] - path[:, 0]
    trace = line(axis_values(periods[recent])[path[:, 0]], shifts, "Shift", COUNTERFACTUAL)
    trace["line"]["shape"] = "hv"
    reach = max(3, int(np.abs(shifts).max()) + 1)
    return Chart(
        "The warping path",
        f"By how many {unit}s DTW shifted {control} to make it match. Near zero, the two move in "
        "step.",
        figure(
            [trace],
            unit.capitalize(),
            f"{unit.capitalize()}s late",
            marks=[rule(y=0)],
            y={"range": [-reach, reach], "tickformat": "d"},
            height=180,
        ),
    )


def fit_chart(analysis: Analysis, *, whole: bool = False) -> Chart:
    """What the counterfactual missed before the test, beside the effect that the test found."""
    study, effect, units = analysis.study, analysis.effect, Units.of(analysis)
    history = paths(analysis.fit).iloc[: study.n_pre]
    shown = history if whole else history.iloc[-_N_RECENT:]
    gaps, found, is_share = shown["att"], effect.att, False
    if effect.lift is not None and has_shares(shown):
        gaps, found, is_share = shares_of(shown), effect.lift, True
    bars = {
        "type": "bar",
        "x": axis_values(shown.index),
        "y": gaps.to_numpy(),
        "name": "Miss",
        "marker": {"color": COUNTERFACTUAL},
        "yhoverformat": "+.1%" if is_share else ",.4~r",
    }
    return Chart(
        "How far the controls were off before the test",
        "The counterfactual is what the controls predict for the test markets, and each bar is "
        f"one {study.unit}'s miss. The bars should scatter around zero, with no long run on one "
        f"side.{'' if whole else _last(history.index)}",
        figure(
            [bars],
            study.unit.capitalize(),
            "Observed against counterfactual" if is_share else effect_title(units),
            marks=[rule(y=0), rule(y=found, label="The test's effect", colour=OBSERVED)],
            y={
                "range": limits_of(gaps, found, margin=0.15),
                "tickformat": "+.1~%" if is_share else None,
            },
            height=280,
            bargap=0.25 if len(shown) <= _N_RECENT else 0,
        ),
    )


def has_long_history(analysis: Analysis) -> bool:
    """Whether `fit_chart` leaves some out, unless it is asked for the whole."""
    return analysis.study.n_pre > _N_RECENT


def _last(periods: pd.Index) -> str:
    told = f" These are the last {_N_RECENT} of {counted(len(periods), period_unit(periods))}."
    return told * (len(periods) > _N_RECENT)


def _measure(ranking: Ranking) -> str:
    return "Euclidean distance" if ranking.radius == 0 else "DTW distance"


def _colours(ranking: Ranking) -> list[str]:
    rows = range(len(ranking.markets))
    return [COUNTERFACTUAL if row < ranking.n_kept else PLACEBO for row in rows]


def _kept(ranking: Ranking, n_shown: int) -> str:
    return " Orange ones were kept, and grey ones were not." * (n_shown > ranking.n_kept)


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
        y=row_axis(names, _LONGEST_NAME),
        height=rows_height(len(names), 20),
        hovermode="closest",
    )
