"""The app's Plotly charts, redrawn from their own traces and layout, so that the two agree.

It knows the parts that `charts.base` builds: lines, dots, bands, shading, rules and named rows.
"""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.transforms import Bbox

from engine.reporting.charts.base import Chart
from engine.reporting.exports.pdf import theme
from engine.reporting.exports.pdf.blocks import SECTION_GAP
from engine.reporting.exports.pdf.canvas import Strip
from engine.reporting.exports.pdf.ticks import Ticks, date_ticks, number_ticks, period_ticks
from engine.types import FloatArray, Interval

_POINTS_A_PIXEL = 0.6
_TICK_SPACING_X, _TICK_SPACING_Y = 44, 15
_GUTTER = 22
_DASHES = {"dot": (0, (1.4, 1.2)), "dash": (0, (4, 3))}
_TYPE = theme.SMALL


@dataclass(frozen=True)
class _Frame:
    """The plotting area, and the values at its edges: left to right, and bottom to top."""

    area: Bbox
    x_limits: Interval
    y_limits: Interval

    def x(self, values: Any) -> FloatArray:
        return self.area.x0 + self.area.width * _share(_numbers(values), self.x_limits)

    def y(self, values: Any) -> FloatArray:
        return self.area.y1 - self.area.height * _share(_numbers(values), self.y_limits)


def charts(row: Sequence[Chart], width: float, height: float) -> Strip:
    """Charts side by side, each with its title, a plotting area `height` tall, and its reading."""
    strip, pitch = Strip(space_above=SECTION_GAP), (width + _GUTTER) / len(row)
    room, lefts = pitch - _GUTTER, pitch * np.arange(len(row))
    placed = list(zip(lefts, row, strict=True))
    end = max(strip.write(x, 0, room, each.title, theme.HEADING) for x, each in placed)
    end = max(strip.put(_plot(each.figure, room, height), x, end + 2) for x, each in placed)
    strip.height = max(strip.write(x, end + 3, room, each.reading, _TYPE) for x, each in placed)
    return strip


def _plot(figure: Any, width: float, height: float) -> Strip:
    strip, layout = Strip(), figure.layout
    has_labels = any(shape.label.text for shape in layout.shapes)
    top = _key(strip, figure, width) + (_TYPE.leading if has_labels else 6)
    x_limits = _limits(layout.xaxis, [trace.x for trace in figure.data], 0.015)
    y_limits = _limits(layout.yaxis, [trace.y for trace in figure.data], 0.06)
    y_ticks = _given_ticks(layout.yaxis) or number_ticks(
        y_limits, min(7, int(height / _TICK_SPACING_Y))
    )
    left = max(map(_TYPE.width, y_ticks.values()), default=0) + 6
    frame = _Frame(Bbox.from_extents(left, top, width, top + height), x_limits, y_limits)

    every = math.ceil(len(y_ticks) * _TYPE.size / height)
    for y, label in list(zip(frame.y(list(y_ticks)), y_ticks.values(), strict=True))[::every]:
        strip.text(left - 5, y - _TYPE.leading / 2, label, _TYPE, "right")
        strip.path([left, width], [y, y], edgecolor=theme.LINE, linewidth=0.4)
    _draw_x_ticks(strip, frame, _x_ticks(figure, frame))
    for shape in layout.shapes:
        _draw_shape(strip, frame, shape)
    for trace in figure.data:
        _draw_trace(strip, trace, frame.x(trace.x), frame.y(trace.y), frame.area)
    below = frame.area.y1 + _TYPE.leading + 3
    title = _plain(layout.xaxis.title.text)
    strip.height = strip.write(left, below, frame.area.width, title, _TYPE, "center")
    return strip


def _key(strip: Strip, figure: Any, width: float) -> float:
    """The y axis's title, and the legend beside it or under it. Gives where they end."""
    title = _plain(figure.layout.yaxis.title.text)
    end = strip.write(0, 0, width, title, _TYPE)
    if figure.layout.showlegend is False:
        return end
    named = [trace for trace in figure.data if trace.name and trace.showlegend is not False]
    widths = [_TYPE.width(_plain(trace.name)) + 26 for trace in named]
    x = width - sum(widths) + 10
    top = 0 if end == _TYPE.leading and _TYPE.width(title) + 10 < x else end
    for trace, room in zip(named, widths, strict=True):
        xs, ys = np.array([0, 12]), np.zeros(2)
        if trace.fill == "toself":
            xs, ys = np.array([0, 12, 12, 0]), np.array([-3, -3, 3, 3])
        _draw_trace(strip, trace, x + xs, top + _TYPE.leading / 2 + ys, None)
        strip.text(x + 16, top, _plain(trace.name), _TYPE)
        x += room
    return top + _TYPE.leading


def _x_ticks(figure: Any, frame: _Frame) -> Ticks:
    axis, most = figure.layout.xaxis, max(3, int(frame.area.width / _TICK_SPACING_X))
    if _is_dated(figure.data[-1].x):
        return date_ticks(_limits(axis, [trace.x for trace in figure.data], 0), most)
    if axis.range is None:
        return period_ticks(frame.x_limits, most)
    return number_ticks(frame.x_limits, most, is_share="%" in (axis.tickformat or ""))


def _draw_x_ticks(strip: Strip, frame: _Frame, ticks: Ticks) -> None:
    area, free_from = frame.area, 0.0
    strip.path([area.x0, area.x1], [area.y1] * 2, edgecolor=theme.LINE)
    for x, label in zip(frame.x(list(ticks)), ticks.values(), strict=True):
        strip.path([x, x], [area.y1, area.y1 + 2.5], edgecolor=theme.MUTED, linewidth=0.4)
        half = _TYPE.width(label) / 2
        middle = np.clip(x, half, area.x1 - half)
        if middle - half >= free_from:
            strip.text(middle, area.y1 + 3, label, _TYPE, "center")
            free_from = middle + half + 4


def _draw_shape(strip: Strip, frame: _Frame, shape: Any) -> None:
    area = frame.area
    xs = area.intervalx if shape.xref == "paper" else frame.x([shape.x0, shape.x1])
    ys = area.intervaly if shape.yref == "paper" else frame.y([shape.y0, shape.y1])
    if shape.type == "rect":
        strip.box(xs[0], ys[0], xs[1] - xs[0], ys[1] - ys[0], facecolor=_colour(shape.fillcolor))
    else:
        strip.path(xs, ys, clip=area, **_stroke(shape.line))
    if label := _plain(shape.label.text):
        strip.text(min(xs[0], area.x1 - _TYPE.width(label)), ys[0] - _TYPE.leading, label, _TYPE)


def _draw_trace(
    strip: Strip, trace: Any, xs: FloatArray, ys: FloatArray, clip: Bbox | None
) -> None:
    if trace.fill == "toself":
        strip.path(xs, ys, clip=clip, facecolor=_colour(trace.fillcolor), edgecolor="none")
    elif trace.mode == "markers":
        radius = trace.marker.size * _POINTS_A_PIXEL / 2
        for x, y in zip(xs, ys, strict=True):
            strip.dot(x, y, radius, _colour(trace.marker.color))
    else:
        strip.path(xs, ys, clip=clip, **_stroke(trace.line))


def _stroke(line: Any) -> dict[str, Any]:
    return {
        "edgecolor": _colour(line.color),
        "linewidth": line.width * _POINTS_A_PIXEL,
        "linestyle": _DASHES.get(line.dash, "solid"),
    }


def _limits(axis: Any, series: list[Any], margin: float) -> Interval:
    if axis.range is not None:
        return Interval(*axis.range)
    values = np.concatenate([_numbers(each) for each in series])
    low, high = np.nanmin(values), np.nanmax(values)
    room = margin * (high - low) if high > low else 1.0
    return Interval(low - room, high + room)


def _given_ticks(axis: Any) -> Ticks:
    return dict(zip(axis.tickvals or (), map(_plain, axis.ticktext or ()), strict=True))


def _share(values: FloatArray, limits: Interval) -> FloatArray:
    return (values - limits.lower) / (limits.upper - limits.lower)


def _is_dated(values: Any) -> bool:
    return len(values) > 0 and not isinstance(values[0], int | float | np.number)


def _numbers(values: Any) -> FloatArray:
    if _is_dated(values):
        return np.asarray(values, "datetime64[s]").astype(float) / 86_400
    return np.asarray(values, float)


def _colour(css: str) -> str | tuple[float, ...]:
    if css.startswith("#"):
        return css
    *parts, opacity = map(float, re.findall(r"[\d.]+", css))
    return (*(part / 255 for part in parts), opacity)


def _plain(text: str | None) -> str:
    """The reverse of `literal`, on one line."""
    return " ".join(_TYPE.wrap(html.unescape((text or "").replace("<br>", " ")), np.inf))
