"""The look that all charts share, and the parts that they are built from.

Traces and layouts are plain dicts until the end, since Plotly checks each object that it is given.
"""

import html
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.phrases import capitalised
from engine.types import FloatArray, Interval

Part = dict[str, Any]

# Blue and orange stay apart for colour-blind readers, and all of these show on white and on navy.
OBSERVED = "#2f7de1"
COUNTERFACTUAL = "#e08214"
PLACEBO = "#8a94a6"
ACCENT = "#14a08c"
SERIES = (OBSERVED, COUNTERFACTUAL, ACCENT, "#b56ad1", "#d9596c", "#8c8c2e", "#46b3d9", PLACEBO)

_AXIS = {
    "gridcolor": "rgba(138,148,166,0.18)",
    "zeroline": False,
    "automargin": True,
    "labelalias": {"+0%": "0%"},
}
# Streamlit swaps codes such as #000012 for its theme's colours, wherever in a figure they stand.
_ENTITIES = {ord(sign): f"&#{ord(sign)};" for sign in "%$#"}
_LONGEST_LABEL, _LONGEST_TITLE = 35, 44
_SHORTEST_LEAD = 30


@dataclass(frozen=True, eq=False)
class Chart:
    """The title and the reading are plain text, and stand outside the figure so that they wrap."""

    title: str
    reading: str
    figure: go.Figure


def literal(text: object) -> str:
    """Text that is shown letter for letter, and read as no tag, template, formula or colour."""
    return html.escape(str(text), quote=False).translate(_ENTITIES)


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def figure(
    traces: Iterable[Part],
    x_title: str,
    y_title: str,
    *,
    marks: Iterable[Part] = (),
    x: Part | None = None,
    y: Part | None = None,
    height: int = 340,
    **layout: Any,
) -> go.Figure:
    """`x` and `y` add to the axes' settings, and `marks` are shapes such as `shading`."""
    return go.Figure(
        list(traces),
        {
            "template": {"layout": {"separators": ".,"}},
            "height": height,
            "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
            "xaxis": {
                **_AXIS,
                "showgrid": False,
                "title": {"text": _wrapped(x_title)},
                **(x or {}),
            },
            "yaxis": {**_AXIS, "title": {"text": _wrapped(y_title)}, **(y or {})},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "hovermode": "x unified",
            "hoverlabel": {"namelength": _LONGEST_LABEL},
            "dragmode": False,
            "shapes": list(marks),
            **layout,
        },
    )


def line(x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", **more: Any) -> Part:
    values = np.asarray(y, dtype=float)
    return {
        "type": "scatter",
        "mode": "lines" if np.isfinite(values).sum() > 1 else "markers",
        "x": axis_values(x),
        "y": values,
        "name": literal(name),
        "line": {"color": colour, "width": 2, "dash": dash},
        "marker": {"color": colour, "size": 8},
        "yhoverformat": number_format(values),
        **more,
    }


def band(x: Any, lower: Any, upper: Any, name: str, colour: str, *, limits: Interval) -> Part:
    """A shaded range. An unbounded end is drawn at `limits`, and a lone range as a bar."""
    lower, upper = (np.clip(np.asarray(end, dtype=float), *limits) for end in (lower, upper))
    known = ~np.isnan(lower)
    positions, is_lone = axis_values(x)[known], known.sum() == 1
    return {
        "type": "scatter",
        "mode": "lines",
        "x": np.concatenate([positions, positions[::-1]]),
        "y": np.concatenate([lower[known], upper[known][::-1]]),
        "name": literal(name),
        "fill": "none" if is_lone else "toself",
        "fillcolor": faded(colour, 0.18),
        "line": {"width": 8 * is_lone.item(), "color": faded(colour, 0.4)},
        "hoverinfo": "skip",
    }


def limits_of(*values: Any, margin: float = 0.08) -> Interval:
    """A range with room for all finite values, and for zero."""
    flat = np.concatenate([[0.0], *(np.asarray(each, dtype=float).ravel() for each in values)])
    low, high = np.min(finite := flat[np.isfinite(flat)]), np.max(finite)
    room = margin * (high - low) or 1.0
    return Interval(float(low - room), float(high + room))


def has_shares(paths: pd.DataFrame) -> bool:
    """Whether the counterfactual stays so far above zero that each gap reads well as a share."""
    expected = paths["counterfactual"]
    return bool(expected.min() > 0.1 * expected.median() > 0)


def shares_of(paths: pd.DataFrame) -> pd.Series:
    return paths["observed"] / paths["counterfactual"] - 1


def lead_in(n_pre: int, n_post: int) -> int:
    """The first period to show, since a long history would squeeze the test into a sliver."""
    return max(0, n_pre - max(2 * n_post, _SHORTEST_LEAD))


def shading(periods: pd.Index, first: int, last: int = -1, label: str = "Test") -> Part:
    """Shade the periods from `first` to `last`."""
    start = periods[first] - (periods[first] - periods[max(first - 1, 0)]) / 2
    return {
        "type": "rect",
        "x0": start,
        "x1": periods[last],
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": faded(PLACEBO, 0.14),
        "line": {"width": 0},
        "layer": "below",
        "label": {
            "text": literal(label),
            "textposition": "top left",
            "font": {"size": 11, "color": PLACEBO},
        },
    }


def rule(*, x: Any = None, y: float | None = None, label: str = "", colour: str = PLACEBO) -> Part:
    """A line across the whole chart, at an `x` or at a `y`."""
    across = {"xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
    upright = {"yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x}
    text = {"text": literal(label), "textposition": "end", "font": {"size": 11, "color": colour}}
    placed = (
        {"yanchor": "bottom"}
        if x is None
        else {"textangle": 0, "xanchor": "left", "yanchor": "top"}
    )
    return {
        "type": "line",
        **(across if x is None else upright),
        "line": {"color": colour, "width": 1, "dash": "dash" if label else "solid"},
        "label": {**text, **placed},
    }


def row_axis(labels: Sequence[str], longest: int = _LONGEST_LABEL) -> Part:
    """An axis of rows numbered from the top, so that no name is taken for a number or a date."""
    short = [name if len(name) <= longest else f"{name[:longest]}…" for name in labels]
    # Names that differ only at their ends stay whole.
    short = [each if short.count(each) == 1 else labels[row] for row, each in enumerate(short)]
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [literal(name) for name in short],
        "range": [len(labels) - 0.5, -0.5],
        "showgrid": False,
    }


def rows_height(n_rows: int, each: int = 22) -> int:
    return max(170, 80 + each * n_rows)


def axis_values(x: Any) -> Any:
    values = np.asarray(x)
    return values.astype("datetime64[D]").astype(str) if values.dtype.kind == "M" else values


def number_format(values: FloatArray) -> str:
    return ",.0f" if np.abs(values[np.isfinite(values)]).max(initial=0) >= 1000 else ",.4~r"


def _wrapped(title: str) -> str:
    """Plotly cuts an axis title off where it does not fit."""
    if (first := title.partition(" ")[0].rstrip(",")).isalpha() and first.islower():
        title = capitalised(title)
    return "<br>".join(map(literal, textwrap.wrap(title, _LONGEST_TITLE, break_on_hyphens=False)))
