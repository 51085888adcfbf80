"""Plotly figures, redrawn for paper."""

import matplotlib.style
import numpy as np
import pandas as pd
import pytest

from engine import sample_panel
from engine.analysis.cells import Comparison
from engine.data.sample import SPEND_LEVELS
from engine.reporting.charts.base import Chart, figure, line, literal, shading
from engine.reporting.exports.content import Report
from engine.reporting.exports.outline import outline_of
from engine.reporting.exports.pdf.redraw import STYLE, redrawn, svg_of
from tests.reporting.exports import reports
from tests.whole.business import draw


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

    outlines, dots = axes.collections
    small, large = dots.get_sizes()
    assert (len(outlines.get_paths()), large / small, axes.get_aspect()) == (2, 4, 1)
    assert [text.get_text() for text in axes.texts] == ["a", "b"]


def test_names_stay_text():
    name = "_<b>$5 & $10</b> %{y}"
    note = {"x": 1, "y": 1, "text": f"<b>{literal(name)}</b>"}

    svg = svg_of(figure([line([0, 1], [0, 1], name, "#000000")], "", "", annotations=[note]), 500)

    assert svg.count("_&lt;b&gt;$5 &amp; $10&lt;/b&gt; %{y}") == 2


def test_error_bars_reach_their_own_ends():
    dots = {"x": [1, 2], "y": [5, 7], "mode": "markers"}
    bars = {"error_y": {"array": [1, 2], "arrayminus": [3, 4]}, "error_x": {"array": [0.5, 0]}}

    across, upright = (it.get_segments() for it in axes_of([dots | bars]).collections[1:])

    assert [line[:, 0].tolist() for line in across] == [[0.5, 1.5], [2, 2]]
    assert [line[:, 1].tolist() for line in upright] == [[2, 6], [3, 9]]


DOTS, BARS = {"x": [1, 2], "y": [1, 2]}, {"type": "bar", "x": [1, 2], "y": [1, 2]}


@pytest.mark.parametrize(
    ("traces", "layout", "named"),
    [
        ([{"type": "heatmap", "z": [[1, 2]]}], {}, "a heatmap"),
        ([{"type": "histogram", "x": [1, 2]}], {}, "a histogram"),
        ([DOTS | {"yaxis": "y2"}], {}, "a second axis"),
        ([{"y": [1, 2]}], {}, "lacks x or y"),
        ([DOTS | {"marker": {"color": [1, 2]}}], {}, "a colour scale"),
        ([DOTS | {"stackgroup": "one"}], {}, "stacked areas"),
        ([DOTS | {"error_y": {"type": "percent", "value": 5}}], {}, "error bars without values"),
        ([BARS, BARS], {}, "grouped or stacked bars"),
        ([DOTS], {"marks": [{"type": "circle"}]}, "a circle shape"),
    ],
)
def test_what_cannot_be_drawn_is_refused(traces, layout, named):
    with pytest.raises(NotImplementedError, match=named):
        axes_of(traces, **layout)


def charts_in(blocks):
    for block in blocks:
        if isinstance(block, Chart):
            yield block
        yield from charts_in(getattr(block, "blocks", ()))


REPORTS = {
    "placed markets": reports.sample_report,
    "states": lambda: reports.simulated_report(names=STATES.split(",")),
    "rival cells with staggered starts": lambda: report_of(draw(1, cells=True, starts=True)),
    "levels of spend": lambda: Report(Comparison(sample_panel("national"), SPEND_LEVELS.spec)),
}
STATES = (
    "Texas,Ohio,Utah,Iowa,Maine,Idaho,Kansas,Nevada,Oregon,Alabama,Arizona,Vermont,Florida,Montana,"
    "Wyoming,Indiana,Illinois,Colorado,Kentucky,Michigan,Missouri,Nebraska"
)


def report_of(drawn):
    return Report(Comparison(drawn.panel, drawn.spec))


@pytest.mark.parametrize("case", REPORTS)
def test_every_chart_of_a_report_is_drawn_with_its_labels_on_the_paper(case):
    charts = list(charts_in(outline_of(REPORTS[case]())))

    assert len(charts) > 5
    for chart in charts:
        with matplotlib.style.context(["default", STYLE]):
            paper = redrawn(chart.figure, 500)
            (axes,) = paper.axes
            used = paper.get_tightbbox().transformed(paper.dpi_scale_trans)
        n_traces = sum(it.visible in (None, True) and len(it.x) > 0 for it in chart.figure.data)
        assert len(axes.lines) + len(axes.collections) + len(axes.containers) >= n_traces
        assert all(paper.bbox.padded(3).contains(*corner) for corner in used.corners()), chart.title
