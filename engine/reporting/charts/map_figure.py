"""Drawing markets on a basemap, in plain scatter traces: Plotly's own maps need the internet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import plotly.graph_objects as go

from engine.geography.basemap import Basemap, basemap_of
from engine.geography.places import Places
from engine.reporting.charts.base import OBSERVED, PLACEBO, Part, faded, figure, literal
from engine.reporting.charts.map_labels import FONT_SIZE, place_labels
from engine.types import FloatArray

# A figure's height is fixed, and suits a map that shares its row with something else.
_WIDE_PIXELS, _TALLEST, _LEGEND_PIXELS = 470, 460, 40
# Labels are laid out for a small map. On a larger one they only have more room.
_NARROW_PIXELS = 360
_UNCROWDED_MARKETS = 70
_AREA_MARKER = 7


@dataclass(frozen=True)
class Layer:
    """Markets that are drawn alike, with one entry in the legend."""

    name: str
    markets: Sequence[str]
    colour: str
    symbol: str = "circle"
    size: float = 7
    """A marker's diameter in pixels."""
    sizes: Mapping[str, float] = field(default_factory=dict)
    """For the markets whose marker has another size."""
    details: Mapping[str, str] = field(default_factory=dict)
    """What to say of a market on hover, in place of the layer's name."""
    fill: float = 0.55
    """The opacity of a market that is drawn as an area."""
    is_backdrop: bool = False
    """Whether its markers are only there to show an area: no rim, and no entry in the legend."""


def map_figure(
    places: Places,
    layers: Sequence[Layer],
    labelled: Sequence[str],
    *,
    ringed: Sequence[str] = (),
    ring_km: float = 0,
) -> go.Figure:
    """The first layer lies on top, and the first of `labelled` have the first claim to room.

    A marker's `customdata` is its market's row in `places`.
    """
    ground = basemap_of(places)
    # Land that is cut off needs a frame to end at.
    framed = ground.frames if ground.is_cut_off else ground.frames[1:]
    traces = [
        _lines(ground.layer("abroad"), faded(PLACEBO, 0.22), fill=faded(PLACEBO, 0.07)),
        _lines(ground.layer("home"), faded(PLACEBO, 0.6), fill=faded(PLACEBO, 0.17)),
        *(_areas(places, ground, layer) for layer in reversed(layers) if layer.fill),
        _lines(ground.layer("borders"), faded(PLACEBO, 0.38)),
        _lines([_outline(frame.box) for frame in framed], faded(PLACEBO, 0.45)),
    ]
    if ring_km:
        rings = ground.circles(places, places.rows(ringed), ring_km)
        look = _lines(rings, faded(OBSERVED, 0.6), fill=faded(OBSERVED, 0.1))
        traces.append(look | {"name": f"Within {ring_km:,g} km", "showlegend": True})
    diameters, markers = np.zeros(len(places.markets)), []
    shrink = max(min(_UNCROWDED_MARKETS / places.is_placed.sum(), 1) ** 0.4, 0.5)
    for rank, layer in enumerate(layers):
        rows = [row for row in places.rows(layer.markets) if places.is_placed[row]]
        for row in rows:
            # An area keeps a small marker, to point at and to tell the layers apart by shape.
            plain = _AREA_MARKER if ground.areas.get(row) else layer.size
            diameters[row] = shrink * layer.sizes.get(places.markets[row], plain)
        markers.append(_markers(places, ground, layer, rows, diameters) | {"legendrank": rank})
    wanted = [row for row in places.rows(labelled) if places.is_placed[row]]
    traces += [*reversed(markers), _labels(places, ground, wanted, diameters)]
    if ground.has_scale:
        traces.append(_scale_bar(ground))
    width, height = ground.box[1] - ground.box[0]
    room = 0.002 * width * np.array([-1, 1])
    axis = {"visible": False, "fixedrange": True, "constrain": "domain"}
    return figure(
        [trace for trace in traces if len(trace["x"])],
        "",
        "",
        x={**axis, "range": (ground.box[:, 0] + room).tolist()},
        y={
            **axis,
            "range": (ground.box[:, 1] + room).tolist(),
            "scaleanchor": "x",
            "constraintoward": "top",
        },
        height=min(round(_WIDE_PIXELS * height / width) + _LEGEND_PIXELS, _TALLEST),
        margin={"l": 0, "r": 0, "t": 8, "b": 0},
        hovermode="closest",
        legend={
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "itemsizing": "constant",
            "itemclick": False,
            "itemdoubleclick": False,
        },
    )


def _lines(lines: list[FloatArray], colour: str, *, fill: str | None = None) -> Part:
    gap = np.full((1, 2), np.nan)
    joined = np.vstack([gap, *(part for line in lines for part in (line, gap))])[1:-1]
    return {
        "type": "scatter",
        "mode": "lines",
        "x": joined[:, 0].astype(np.float32),
        "y": joined[:, 1].astype(np.float32),
        "line": {"color": colour, "width": 0.7},
        "hoverinfo": "skip",
        "showlegend": False,
        **({"fill": "toself", "fillcolor": fill} if fill else {}),
    }


def _areas(places: Places, ground: Basemap, layer: Layer) -> Part:
    rings = [ring for row in places.rows(layer.markets) for ring in ground.areas.get(row, ())]
    look = _lines(rings, layer.colour, fill=faded(layer.colour, layer.fill))
    # A rim would show the cut that leads to a hole.
    return look | {"line": {"width": 0}}


def _outline(box: FloatArray) -> FloatArray:
    return np.column_stack([box[[0, 1, 1, 0, 0], 0], box[[0, 0, 1, 1, 0], 1]])


def _markers(
    places: Places, ground: Basemap, layer: Layer, rows: list[int], diameters: FloatArray
) -> Part:
    def hover(row: int) -> str:
        market, place = places.markets[row], places.names[row]
        lines = [layer.details.get(market, layer.name), *([place] if place != market else [])]
        return "<br>".join([f"<b>{literal(market)}</b>", *map(literal, lines)])

    return {
        "type": "scatter",
        "mode": "markers",
        "name": literal(layer.name),
        "showlegend": not layer.is_backdrop,
        "x": ground.spots[rows, 0].tolist(),
        "y": ground.spots[rows, 1].tolist(),
        "customdata": rows,
        "marker": {
            "color": layer.colour,
            "symbol": layer.symbol,
            "size": diameters[rows].tolist(),
            "opacity": 0.9,
            "line": {"color": "rgba(255,255,255,0.75)", "width": 0 if layer.is_backdrop else 0.8},
        },
        "unselected": {"marker": {"opacity": 0.9}},
        "hovertext": [hover(row) for row in rows],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }


def _labels(places: Places, ground: Basemap, wanted: list[int], diameters: FloatArray) -> Part:
    size = ground.box[1] - ground.box[0]
    scale = _NARROW_PIXELS / size[0]
    pixels = (ground.spots - ground.box[0]) * scale
    labels = place_labels(places.markets, wanted, pixels, diameters, size * scale)
    rows = [label.row for label in labels]
    return {
        "type": "scatter",
        # Plotly keeps a text clear of its own marker, so each has an unseen one.
        "mode": "markers+text",
        "marker": {
            "size": diameters[rows].tolist(),
            "color": "rgba(0,0,0,0)",
            "line": {"width": 0},
        },
        "x": ground.spots[rows, 0].tolist(),
        "y": ground.spots[rows, 1].tolist(),
        "text": [literal(label.text) for label in labels],
        "textposition": [label.side for label in labels],
        "textfont": {"size": FONT_SIZE, "weight": 600, "shadow": "auto"},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _scale_bar(ground: Basemap) -> Part:
    width, height = ground.box[1] - ground.box[0]
    power = 10 ** np.floor(np.log10(width / 7))
    km = max(step * power for step in (1, 2, 5) if step * power <= width / 7)
    right, y = ground.box[1, 0] - 0.025 * width, ground.box[0, 1] + 0.035 * height
    return {
        "type": "scatter",
        "mode": "lines+text",
        "x": [right - km, right - km / 2, right],
        "y": [y] * 3,
        "text": ["", f"{km:,g} km", ""],
        "textposition": "top center",
        "textfont": {"size": 10, "color": PLACEBO},
        "line": {"color": PLACEBO, "width": 1.5},
        "hoverinfo": "skip",
        "showlegend": False,
    }
