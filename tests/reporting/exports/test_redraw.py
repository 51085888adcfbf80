"""Plotly figures, redrawn for paper."""

import numpy as np
import pandas as pd

from engine.reporting.charts.base import figure, line, literal, shading
from engine.reporting.exports.pdf.redraw import redrawn, svg_of


def axes_of(traces, **layout):
    paper = redrawn(figure(traces, "x", "y", **layout), 500)
    paper.draw_without_rendering()
    return paper.axes[0]


def labels(axis):
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return [label.get_text() for at, label in ticks if low <= at <= high]


def test_a_dated_line_keeps_its_values_and_opens_on_its_range():
    days, values = pd.date_range("2025-01-01", periods=90), np.arange(90.0) ** 2

    axes = axes_of(
        [line(days, values, "Observed", "#2f7de1")],
        x={"range": ["2025-03-01", "2025-03-31"]},
        marks=[shading(days, 70)],
    )

    np.testing.assert_array_equal(axes.lines[0].get_ydata(), values)
    assert labels(axes.xaxis) == ["3 Mar", "10 Mar", "17 Mar", "24 Mar", "31 Mar"]
    (label,) = axes.texts
    assert axes.bbox.contains(*label.get_window_extent().p0)


def test_ticks_are_written_in_the_axis_own_terms():
    axes = axes_of(
        [line([1988, 2001], [0, 0.01], "", "#000000")],
        y={"range": [-0.11, 0.11], "tickformat": "+.1~%"},
    )

    assert labels(axes.xaxis) == ["1990", "1995", "2000"]
    assert labels(axes.yaxis) == ["−10%", "−5%", "0%", "+5%", "+10%"]


def test_bars_and_the_area_between_two_lines():
    bars = {"type": "bar", "x": [3, 5], "y": [0, 1], "orientation": "h"}
    lower, upper = ({"x": [0, 1], "y": y, "mode": "lines"} for y in ([1, 2], [4, 6]))

    axes = axes_of([bars, lower, upper | {"fill": "tonexty", "fillcolor": "rgba(0,0,255,0.2)"}])

    assert [bar.get_width() for bar in axes.patches] == [3, 5]
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {1, 2, 4, 6}


def test_a_map_has_separate_outlines_sized_markers_and_equal_scales():
    land = {"x": [0, 1, 1, None, 2, 3, 3], "y": [0, 0, 1, None, 0, 0, 1], "fill": "toself"}
    towns = {"x": [1, 2], "y": [0, 1], "mode": "markers+text", "text": ["a", "b"]}

    axes = axes_of(
        [land, towns | {"marker": {"size": [10, 20]}}],
        x={"visible": False},
        y={"visible": False, "scaleanchor": "x"},
    )

    small, large = axes.collections[0].get_sizes()
    assert (len(axes.patches), large / small, axes.get_aspect()) == (2, 4, 1)
    assert [text.get_text() for text in axes.texts] == ["a", "b"]


def test_names_stay_text():
    name = "_<b>$5 & $10</b> %{y}"
    note = {"x": 1, "y": 1, "text": f"<b>{literal(name)}</b>"}

    svg = svg_of(figure([line([0, 1], [0, 1], name, "#000000")], "", "", annotations=[note]), 500)

    assert svg.count("_&lt;b&gt;$5 &amp; $10&lt;/b&gt; %{y}") == 2
