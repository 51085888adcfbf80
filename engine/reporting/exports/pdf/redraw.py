"""The app's Plotly figures as SVG, redrawn from their own traces and layout, so the two agree.

Plotly itself needs a browser for that. This knows scatter traces (lines, markers, text and fills),
bars, error bars, shapes and annotations, on one pair of axes. It refuses anything else, since a
chart with a part missing would mislead. Text stays text, which Typst then sets.
"""

import io
import re
import threading
from collections.abc import Iterator
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from engine.phrases import listing
from engine.reporting.exports.pdf.axes import FONT_SIZE, arrange, plain, set_axis, values_of
from engine.reporting.palette import COLOURS

_POINTS_A_PIXEL, _HEIGHT_A_PIXEL, _MAP_A_PIXEL, _TALLEST = 0.6, 0.47, 0.8, 560
_BACKING = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
_DASHES = {None: "-", "solid": "-", "dot": ":"}
_SYMBOLS = {"square": "s", "diamond": "D", "x": "X", "cross": "P", "star": "*", "triangle": "^"}
STYLE = {
    # These only measure the text. The second has a box for any letter, so none is warned of.
    "font.family": ["DejaVu Sans", "Last Resort High-Efficiency"],
    "font.size": FONT_SIZE,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "",
    "axes.axisbelow": True,
    "axes.xmargin": 0.015,
    "lines.solid_capstyle": "butt",
    "ytick.left": False,
    **{f"axes.spines.{side}": False for side in ("left", "right", "top")},
    **dict.fromkeys(
        ("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), COLOURS["muted"]
    ),
    **dict.fromkeys(("axes.edgecolor", "grid.color"), COLOURS["line"]),
}
# matplotlib's settings belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


def svg_of(figure: Any, width: float, height: float = 0) -> str:
    """The size is in points. Without a height, the chart gets its usual one."""
    file = io.StringIO()
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", STYLE]):
        redrawn(figure, width, height).savefig(file, format="svg", metadata={"Date": None})
    # Without fonts of its own, the text takes the document's.
    return re.sub(r'(<text style="[^"]*font-family:)[^;"]*', r"\1 unset", file.getvalue())


def height_of(figure: Any) -> float:
    """A map cannot be flattened as a chart can."""
    layout = figure.layout
    scale = _MAP_A_PIXEL if layout.yaxis.scaleanchor else _HEIGHT_A_PIXEL
    return float(min((layout.height or 340) * scale, _TALLEST))


def redrawn(figure: Any, width: float, height: float = 0) -> Figure:
    if unknown := list(dict.fromkeys(_unknown_parts(figure))):
        raise NotImplementedError(f"The PDF cannot draw {listing(unknown)}.")
    layout = figure.layout
    paper = Figure((width / 72, (height or height_of(figure)) / 72))
    axes, previous = paper.add_subplot(), None
    for trace in figure.data:
        if trace.visible in (None, True) and trace.x is not None and len(trace.x):
            label = plain(trace.name) if trace.showlegend is not False else ""
            if trace.type == "bar":
                _draw_bars(axes, trace, label)
            else:
                _draw_scatter(axes, trace, previous, label)
                previous = trace
            _draw_errors(axes, trace)
    for shape in layout.shapes:
        _draw_shape(axes, shape)
    for note in layout.annotations:
        anchors = f"{note.xanchor} {note.yanchor}"
        shift = note.xshift or 0, note.yshift or 0
        _write(axes, note, (note.x, note.y), anchors, shift, _space_of(axes, note))
    set_axis(axes, "x", layout.xaxis)
    set_axis(axes, "y", layout.yaxis)
    if layout.yaxis.scaleanchor or layout.xaxis.scaleanchor:
        axes.set_aspect(layout.yaxis.scaleratio or 1 / (layout.xaxis.scaleratio or 1))
    arrange(axes, plain(layout.yaxis.title.text), has_legend=layout.showlegend is not False)
    return paper


def _unknown_parts(figure: Any) -> Iterator[str]:
    layout = figure.layout
    for trace in figure.data:
        if trace.type not in ("scatter", "bar"):
            yield f"a {trace.type}"
            continue
        unknown = {
            "a second axis": trace.xaxis not in (None, "x") or trace.yaxis not in (None, "y"),
            "a trace that lacks x or y": (trace.x is None) != (trace.y is None),
            "a colour scale": np.asarray(trace.marker.color).dtype.kind in "iuf",
            "stacked areas": trace.type == "scatter" and trace.stackgroup,
            "a fill along x": trace.type == "scatter" and trace.fill in ("tozerox", "tonextx"),
            "text on bars": trace.type == "bar" and trace.text is not None,
            "error bars without values": any(
                bars.array is None and (bars.type or bars.value is not None)
                for bars in (trace.error_x, trace.error_y)
            ),
        }
        yield from (name for name, is_there in unknown.items() if is_there)
    if sum(trace.type == "bar" for trace in figure.data) > 1 and layout.barmode != "overlay":
        yield "grouped or stacked bars"
    yield from (f"a {it.type} shape" for it in layout.shapes if it.type not in ("rect", "line"))
    yield from ("an image" for _ in layout.images)


def _draw_errors(axes: Axes, trace: Any) -> None:
    for name, bars in (("xerr", trace.error_x), ("yerr", trace.error_y)):
        if bars.array is None or bars.visible is False:
            continue
        is_even = bars.symmetric or bars.arrayminus is None
        arms = values_of([bars.array if is_even else bars.arrayminus, bars.array])
        own = trace.marker.color if isinstance(trace.marker.color, str) else None
        axes.errorbar(
            values_of(trace.x),
            values_of(trace.y),
            fmt="none",
            ecolor=_colour(bars.color or own),
            elinewidth=(bars.thickness or 2) * _POINTS_A_PIXEL,
            capsize=(4 if bars.width is None else bars.width) * _POINTS_A_PIXEL,
            **{name: arms},
        )


def _draw_scatter(axes: Axes, trace: Any, previous: Any, label: str) -> None:
    """The first of its parts stands for it in the legend."""
    x, y, mode = values_of(trace.x), values_of(trace.y), trace.mode or "lines"
    parts: list[Any] = []
    look = {"alpha": trace.opacity, "zorder": 2}
    if "lines" in mode and trace.line.width != 0:
        steps = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}.get(trace.line.shape)
        parts += axes.plot(x, y, drawstyle=steps, **_stroke(trace.line), **look)
    if trace.fill not in (None, "none"):
        area = {"facecolor": _colour(trace.fillcolor), "alpha": trace.opacity, "zorder": 1.8}
        if trace.fill == "toself":
            # A break in the points begins another outline.
            axes.xaxis.update_units(x)
            points = np.column_stack([axes.convert_xunits(x), y])
            pieces = np.split(points, np.flatnonzero(np.isnan(y)))
            rings = [each[~np.isnan(each[:, 1])] for each in pieces]
            parts.insert(0, axes.add_collection(PolyCollection(rings, lw=0, **area)))
            axes.autoscale_view()
        else:
            other = values_of(previous.y) if trace.fill == "tonexty" and previous else 0
            parts.insert(0, axes.fill_between(x, y, other, **area))
    if "markers" in mode:
        marker = trace.marker
        size = np.asarray(6 if marker.size is None else marker.size) / (marker.sizeref or 1)
        size = np.sqrt(2 * size) if marker.sizemode == "area" else size
        symbol, fill = str(marker.symbol).split("-"), _colour(marker.color)
        is_open = "open" in symbol
        dots = axes.scatter(
            x,
            y,
            (size * _POINTS_A_PIXEL) ** 2,
            marker=_SYMBOLS.get(symbol[0], "o"),
            facecolors="none" if is_open else fill,
            edgecolors=fill if is_open else _colour(marker.line.color or "#ffffff"),
            linewidths=np.maximum(marker.line.width or 0, is_open) * _POINTS_A_PIXEL,
            **(look | {"alpha": marker.opacity or trace.opacity}),
        )
        parts.append(dots)
    if "text" in mode:
        texts, places = (np.broadcast_to(v, len(x)) for v in (trace.text, trace.textposition))
        for *at, text, place in zip(x, y, texts, places, strict=True):
            sides = [side in str(place) for side in ("left", "right", "bottom", "top")]
            shift = 9 * (sides[1] - sides[0]), 9 * (sides[3] - sides[2])
            anchors = " ".join(np.array(["right", "left", "top", "bottom"])[sides])
            _write(axes, trace.textfont, at, anchors, shift, axes.transData, text)
    if parts and label:
        parts[0].set_label(f" {label}")


def _draw_bars(axes: Axes, trace: Any, label: str) -> None:
    is_level = trace.orientation == "h"
    places, lengths = map(values_of, (trace.y, trace.x) if is_level else (trace.x, trace.y))
    pitch = np.diff(np.unique(places)).min() if len(places) > 1 else 1
    (axes.barh if is_level else axes.bar)(
        places,
        lengths,
        0.9 * pitch if trace.width is None else trace.width,
        trace.base,
        color=_colour(trace.marker.color),
        label=label and f" {label}",
    )


def _draw_shape(axes: Axes, shape: Any) -> None:
    (x0, x1), (y0, y1) = values_of([shape.x0, shape.x1]), values_of([shape.y0, shape.y1])
    space = _space_of(axes, shape)
    look = {"transform": space, "zorder": 0.6 if shape.layer == "below" else 2.5}
    if shape.type == "rect":
        axes.fill([x0, x1, x1, x0], [y0, y0, y1, y1], facecolor=_colour(shape.fillcolor), **look)
    else:
        axes.plot([x0, x1], [y0, y1], **_stroke(shape.line), **look)
    if shape.type == "line" and y0 == y1:
        at, side = (x0, "left") if shape.label.textposition == "start" else (x1, "right")
        _write(axes, shape.label, (at, y1), f"{side} bottom", (0, 2), space)
    else:
        _write(axes, shape.label, (x0, y1), "left top", (4, -3), space)


def _write(
    axes: Axes, label: Any, at: Any, anchors: str, shift: Any, space: Any, text: str | None = None
) -> None:
    """`label` has the text and its font, or is the font of `text`. `shift` is in pixels."""
    font, text = (label.font, label.text) if text is None else (label, text)
    if not text:
        return
    axes.annotate(
        plain(text),
        (axes.convert_xunits(values_of([at[0]]))[0], values_of([at[1]])[0]),
        np.multiply(shift, _POINTS_A_PIXEL),
        xycoords=space,
        textcoords="offset points",
        ha=next((side for side in ("left", "right") if side in anchors), "center"),
        va=next((side for side in ("top", "bottom") if side in anchors), "center"),
        color=_colour(font.color or COLOURS["ink" if font.shadow else "muted"]),
        # A halo would turn the text into outlines.
        bbox=_BACKING if font.shadow else None,
        # Plotly's labels are laid out in pixels, and must not grow into each other.
        size=min(font.size * _MAP_A_PIXEL * 0.85, FONT_SIZE) if font.size else FONT_SIZE,
    )


def _space_of(axes: Axes, part: Any) -> Any:
    """Each coordinate is a value on its axis, or a share of the plotting area."""
    spaces = (
        axes.transAxes if ref and ref.endswith(("paper", "domain")) else axes.transData
        for ref in (part.xref, part.yref)
    )
    return blended_transform_factory(*spaces)


def _stroke(line: Any) -> dict[str, Any]:
    width = (2 if line.width is None else line.width) * _POINTS_A_PIXEL
    return {"color": _colour(line.color), "lw": width, "ls": _DASHES.get(line.dash, "--")}


def _colour(css: Any) -> Any:
    if not isinstance(css, str):
        return COLOURS["muted"] if css is None else [_colour(each) for each in css]
    if not css.startswith("rgb"):
        return css
    red, green, blue, *opacity = map(float, re.findall(r"[\d.]+", css))
    return (red / 255, green / 255, blue / 255, *opacity)
