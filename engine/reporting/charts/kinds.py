"""The app's charts of one test, by the names that `Result.plot` takes."""

from collections.abc import Callable

import plotly.graph_objects as go

from engine.analysis.analysis import Analysis
from engine.analysis.robustness import by_each_method
from engine.errors import InputError
from engine.methods.base import Placebos
from engine.phrases import listing
from engine.reporting.charts import controls, effects, evidence, maps, trends
from engine.reporting.charts.base import Chart, literal

_TITLE_HEIGHT = 64


def methods_chart(analysis: Analysis) -> Chart:
    ran = [(each.label, each.effect) for each in by_each_method(analysis) if each.effect]
    return effects.effects_chart("The same test by each method", ran, analysis)


def _weights_chart(analysis: Analysis) -> Chart:
    if not analysis.fit.weights:
        raise InputError("This method gives the controls no weights. Use the recommended one.")
    return controls.weights_chart(analysis.fit.weights)


def _map(analysis: Analysis) -> Chart:
    if (chart := maps.analysis_map(analysis)) is None:
        raise InputError(
            "Too few markets have a known place for a map. Add latitude and longitude columns."
        )
    return chart


def _placebos(analysis: Analysis) -> Placebos:
    """The first, where test markets or cohorts have placebos of their own."""
    if not (groups := [group for group in analysis.placebos if group.markets]):
        raise InputError("This test has no placebos to draw. It needs more control markets.")
    return groups[0]


KINDS: dict[str, Callable[[Analysis], Chart]] = {
    "effect": lambda analysis: effects.observed_chart(analysis, "test"),
    "history": lambda analysis: effects.observed_chart(analysis, "all"),
    "since_start": effects.since_start_chart,
    "map": _map,
    "att": effects.att_chart,
    "cumulative": effects.cumulative_chart,
    "weights": _weights_chart,
    "p_curve": lambda analysis: evidence.p_curve_chart(analysis, None),
    "placebos": lambda analysis: evidence.placebo_gaps_chart(analysis, _placebos(analysis)),
    "rmspe": lambda analysis: evidence.ratio_chart(analysis, _placebos(analysis)),
    "methods": methods_chart,
    "trend": lambda analysis: trends.sensitivity_chart(analysis, analysis.trend),
}


def titled_figure(analysis: Analysis, kind: str) -> go.Figure:
    """Off the page, the figure has to carry its own title."""
    if not isinstance(kind, str) or kind not in KINDS:
        kinds = listing(KINDS, most=len(KINDS), last="or")
        raise InputError(f"There is no plot named {kind}. Choose {kinds}.")
    chart = KINDS[kind](analysis)
    figure = go.Figure(chart.figure)
    title = {"text": literal(chart.title), "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 12}}
    return figure.update_layout(
        title=title, margin_t=_TITLE_HEIGHT, height=figure.layout.height + _TITLE_HEIGHT
    )
