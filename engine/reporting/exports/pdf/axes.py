"""A redrawn chart's axes, and the room that their labels and the legend need around the plot."""

import html
import re
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

FONT_SIZE = 7.5

_LINE = 11.0
# A legend's sample of a line, and the gaps on both sides of it.
_LEGEND_KEY = 4.8 * FONT_SIZE
_WIDEST_LABELS = 0.45


def set_axis(axes: Axes, name: str, given: Any) -> None:
    axis = getattr(axes, f"{name}axis")
    is_log = given.type == "log"
    if is_log:
        axes.set(**{f"{name}scale": "log"})
    if given.range is not None:
        ends = values_of(given.range)
        axes.set(**{f"{name}lim": 10**ends if is_log else ends})
    if given.visible is False:
        axis.set_visible(False)
        axes.spines["bottom"].set_visible(name != "x" and axes.spines["bottom"].get_visible())
        return
    if name == "x" and not axis.have_units():
        axis.set_label_text(plain(given.title.text))
    axis.grid(given.showgrid is not False)
    axis.set_tick_params(label1On=given.showticklabels is not False)
    if axis.have_units():
        _mark_dates(axis, most=int(axes.figure.bbox.width / axes.figure.dpi * 1.3))
    else:
        pattern, ends = given.tickformat or "", (plain(given.tickprefix), plain(given.ticksuffix))
        if not is_log:
            locator = ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=pattern == "d")
            axis.set_major_locator(locator)
        axis.set_major_formatter(lambda value, _: _tick_text(value, pattern, name).join(ends))
    if given.tickvals is not None:
        axis.set_ticks(values_of(given.tickvals), given.ticktext and [*map(plain, given.ticktext)])


def arrange(axes: Axes, title: str, *, has_legend: bool) -> None:
    """Margins from the labels' widths. matplotlib's own layout draws each chart twice for them."""
    paper = axes.get_figure(root=True)
    assert paper is not None
    width, height = paper.get_size_inches() * 72
    left, bottom, top, right = 1.0, 2.0, 4.0, 1.0
    if axes.yaxis.get_visible():
        left += min(_widest(_tick_labels(axes.yaxis)) + 8, _WIDEST_LABELS * width)
    if axes.xaxis.get_visible():
        bottom += 15 + (_LINE + 2) * bool(axes.get_xlabel())
        overhang = _widest(_tick_labels(axes.xaxis)) / 2
        left, right = max(left, overhang), max(right, overhang)
    if title:
        paper.text(0, 1, title, va="top")
        top += _LINE + 2
    if has_legend and (names := axes.get_legend_handles_labels()[1]):
        n_columns = min(max(int(width / (_widest(names) + _LEGEND_KEY)), 1), len(names))
        paper.legend(
            loc="lower center", ncols=n_columns, frameon=False, borderaxespad=0, borderpad=0
        )
        bottom += _LINE * -(-len(names) // n_columns) + 2
    axes.set_position(
        (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    )


def values_of(values: Any) -> Any:
    """Numbers or dates."""
    try:
        return array if (array := np.asarray(values)).dtype.kind == "M" else array.astype(float)
    except (TypeError, ValueError):
        return np.asarray(values, "datetime64[s]")


def plain(text: str | None) -> str:
    """The reverse of `literal`, on one line and without Plotly's tags."""
    words = html.unescape(re.sub(r"<[^>]*>", "", (text or "").replace("<br>", " ")))
    return re.sub(r"[\x00-\x1f]", " ", words)


def _tick_labels(axis: Any) -> list[str]:
    side = "left" if axis.axis_name == "y" else "bottom"
    if not axis.get_tick_params().get(f"label{side}", True):
        return []
    return axis.get_major_formatter().format_ticks(axis.get_majorticklocs())


def _widest(texts: list[str]) -> float:
    font, measure = FontProperties(size=FONT_SIZE), text_to_path.get_text_width_height_descent
    return max((measure(text, font, ismath=False)[0] for text in texts if text), default=0)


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


def _tick_text(value: float, pattern: str, name: str) -> str:
    number, unit = (100 * value, "%") if "%" in pattern else (value, "")
    # Along the x axis, a number of four digits may be a year.
    mark = "" if name == "x" and abs(number) < 1e4 else ","
    sign = "+" if "+" in pattern and round(number, 12) else ""
    return f"{round(number, 12):{sign}z{mark}.12g}".replace("-", "−") + unit
