"""The app's Plotly figures as SVG, redrawn from their own traces and layout, so the two agree.

Plotly itself needs a browser for that. This knows scatter traces (lines, markers, text and fills),
bars, shapes and annotations, on one pair of axes. Text stays text, which Typst then sets.
"""

import html
import io
import re
import threading
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from engine.reporting.palette import COLOURS

_POINTS_A_PIXEL, _HEIGHT_A_PIXEL, _MAP_A_PIXEL, _TALLEST = 0.6, 0.47, 0.8, 560
_DASHES = {None: "-", "solid": "-", "dot": ":"}
_SYMBOLS = {"square": "s", "diamond": "D", "x": "X", "cross": "P", "star": "*", "triangle": "^"}
_STYLE = {
    # These only measure the text. The second has a box for any letter, so none is warned of.
    "font.family": ["DejaVu Sans", "Last Resort High-Efficiency"],
    "font.size": 7.5,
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


def svg_of(figure: Any, width: float) -> str:
    """`width` is in points."""
    file = io.StringIO()
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _STYLE]):
        redrawn(figure, width).savefig(file, format="svg", metadata={"Date": None})
    # Without fonts of its own, the text takes the document's.
    return re.sub(r'(<text style="[^"]*font-family:)[^;"]*', r"\1 unset", file.getvalue())


def redrawn(figure: Any, width: float) -> Figure:
    layout = figure.layout
    # A map cannot be flattened as a chart can.
    scale = _MAP_A_PIXEL if layout.yaxis.scaleanchor else _HEIGHT_A_PIXEL
    height = min((layout.height or 340) * scale, _TALLEST)
    paper = Figure((width / 72, height / 72), layout="constrained")
    axes, previous = paper.add_subplot(), None
    for trace in figure.data:
        if trace.visible in (None, True) and trace.x is not None and len(trace.x):
            label = _plain(trace.name) if trace.showlegend is not False else ""
            if trace.type == "bar":
                _draw_bars(axes, trace, label)
            else:
                _draw_scatter(axes, trace, previous, label)
                previous = trace
    for shape in layout.shapes:
        _draw_shape(axes, shape)
    for note in layout.annotations:
        anchors = f"{note.xanchor} {note.yanchor}"
        shift = note.xshift or 0, note.yshift or 0
        _write(axes, note, (note.x, note.y), anchors, shift, _space_of(axes, note))
    _set_axis(axes, "x", layout.xaxis)
    _set_axis(axes, "y", layout.yaxis)
    if layout.yaxis.scaleanchor or layout.xaxis.scaleanchor:
        axes.set_aspect(layout.yaxis.scaleratio or 1 / (layout.xaxis.scaleratio or 1))
    axes.set_title(_plain(layout.yaxis.title.text), loc="left", size=7.5)
    if layout.showlegend is not False and axes.get_legend_handles_labels()[0]:
        paper.legend(loc="outside lower center", ncols=int(width / 110), frameon=False, borderpad=0)
    return paper


def _draw_scatter(axes: Axes, trace: Any, previous: Any, label: str) -> None:
    """The first of its parts stands for it in the legend."""
    x, y, mode = _values(trace.x), _values(trace.y), trace.mode or "lines"
    parts: list[Any] = []
    look = {"alpha": trace.opacity, "zorder": 2}
    if "lines" in mode and trace.line.width != 0:
        steps = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}.get(trace.line.shape)
        parts += axes.plot(x, y, drawstyle=steps, **_stroke(trace.line), **look)
    if trace.fill not in (None, "none"):
        area = {"facecolor": _colour(trace.fillcolor), "alpha": trace.opacity, "zorder": 1.8}
        if trace.fill == "toself":
            # A break in the points begins another outline.
            outlines = zip(*(np.split(v, np.flatnonzero(np.isnan(y))) for v in (x, y)), strict=True)
            rings = [v[~np.isnan(ring[1])] for ring in outlines for v in ring]
            parts.insert(0, axes.fill(*rings, **area)[0])
        else:
            other = _values(previous.y) if trace.fill == "tonexty" and previous else 0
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
    places, lengths = map(_values, (trace.y, trace.x) if is_level else (trace.x, trace.y))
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
    (x0, x1), (y0, y1) = _values([shape.x0, shape.x1]), _values([shape.y0, shape.y1])
    space = _space_of(axes, shape)
    look = {"transform": space, "zorder": 0.6 if shape.layer == "below" else 2.5}
    if shape.type == "rect":
        axes.fill([x0, x1, x1, x0], [y0, y0, y1, y1], facecolor=_colour(shape.fillcolor), **look)
    else:
        axes.plot([x0, x1], [y0, y1], **_stroke(shape.line), **look)
    if shape.type == "line" and y0 == y1:
        _write(axes, shape.label, (x1, y1), "right bottom", (0, 2), space)
    else:
        _write(axes, shape.label, (x0, y1), "left top", (4, -3), space)


def _write(
    axes: Axes, label: Any, at: Any, anchors: str, shift: Any, space: Any, text: str | None = None
) -> None:
    """`label` has the text and its font, or is the font of `text`. `shift` is in pixels."""
    font, text = (label.font, label.text) if text is None else (label, text)
    axes.annotate(
        _plain(text),
        (axes.convert_xunits(_values([at[0]]))[0], _values([at[1]])[0]),
        np.multiply(shift, _POINTS_A_PIXEL),
        xycoords=space,
        textcoords="offset points",
        ha=next((side for side in ("left", "right") if side in anchors), "center"),
        va=next((side for side in ("top", "bottom") if side in anchors), "center"),
        color=_colour(font.color or COLOURS["muted"]),
        in_layout=False,
    )


def _set_axis(axes: Axes, name: str, given: Any) -> None:
    axis = getattr(axes, f"{name}axis")
    is_log = given.type == "log"
    if is_log:
        axes.set(**{f"{name}scale": "log"})
    if given.range is not None:
        ends = _values(given.range)
        axes.set(**{f"{name}lim": 10**ends if is_log else ends})
    if given.visible is False:
        axis.set_visible(False)
        axes.spines["bottom"].set_visible(name != "x" and axes.spines["bottom"].get_visible())
        return
    if name == "x" and not axis.have_units():
        axis.set_label_text(_plain(given.title.text))
    axis.grid(given.showgrid is not False)
    axis.set_tick_params(label1On=given.showticklabels is not False)
    if axis.have_units():
        _mark_dates(axis, most=int(axes.figure.bbox.width / axes.figure.dpi * 1.3))
    else:
        if not is_log:
            is_whole = given.tickformat == "d"
            axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=is_whole))
        axis.set_major_formatter(lambda value, _: _tick_text(value, given, name))
    if given.tickvals is not None:
        axis.set_ticks(_values(given.tickvals), given.ticktext and [*map(_plain, given.ticktext)])


def _mark_dates(axis: Any, most: int) -> None:
    """Days, weeks, months or years: the first of these that gives few enough marks."""
    first, last = axis.get_view_interval()
    pitch = (last - first) / most
    if step := next((days for days in (1, 2, 3, 7, 14, 21) if days >= pitch), None):
        axis.set_major_locator(ticker.MultipleLocator(step, offset=4))  # Day 4 was a Monday.
        axis.set_major_formatter(lambda day, _: f"{dates.num2date(day):%d %b}".lstrip("0"))
    else:
        axis.set_major_locator(dates.AutoDateLocator(minticks=2, maxticks=most + 1))
        axis.set_major_formatter(dates.DateFormatter("%Y" if pitch > 365 else "%b %Y"))


def _tick_text(value: float, given: Any, name: str) -> str:
    pattern = given.tickformat or ""
    number, unit = (100 * value, "%") if "%" in pattern else (value, "")
    # Along the x axis, a number of four digits may be a year.
    mark = "" if name == "x" and abs(number) < 1e4 else ","
    sign = "+" if "+" in pattern and round(number, 12) else ""
    text = f"{round(number, 12):{sign}z{mark}.12g}"
    return _plain(given.tickprefix) + text.replace("-", "−") + unit + _plain(given.ticksuffix)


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


def _values(values: Any) -> Any:
    """Numbers or dates."""
    try:
        return array if (array := np.asarray(values)).dtype.kind == "M" else array.astype(float)
    except (TypeError, ValueError):
        return np.asarray(values, "datetime64[s]")


def _colour(css: Any) -> Any:
    if not isinstance(css, str):
        return COLOURS["muted"] if css is None else [_colour(each) for each in css]
    if not css.startswith("rgb"):
        return css
    red, green, blue, *opacity = map(float, re.findall(r"[\d.]+", css))
    return (red / 255, green / 255, blue / 255, *opacity)


def _plain(text: str | None) -> str:
    """The reverse of `literal`, on one line and without Plotly's tags."""
    words = html.unescape(re.sub(r"<[^>]*>", "", (text or "").replace("<br>", " ")))
    return re.sub(r"[\x00-\x1f]", " ", words)
