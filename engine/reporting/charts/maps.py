"""Maps of a test's markets. Each is None where too few markets are placed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.data.names import find_positions, in_order
from engine.data.panel import Panel
from engine.data.sizes import largest_first
from engine.geography.distances import distances_km
from engine.geography.places import Places, places_of
from engine.phrases import counted, listing, percent
from engine.reporting.charts.base import COUNTERFACTUAL, OBSERVED, PLACEBO, SERIES, Chart
from engine.reporting.charts.map_figure import Layer, map_figure

if TYPE_CHECKING:
    from engine.planning.design import Design

Groups = Mapping[str, Sequence[str]]
"""Test markets by cell. A test without cells has one group, whose name is not shown."""

# Shapes tell the cells apart for readers who cannot tell their colours.
_CELL_SYMBOLS = ("diamond", "square", "triangle-up", "star", "triangle-down", "pentagon")
CELL_COLOURS = [colour for colour in SERIES if colour not in (COUNTERFACTUAL, PLACEBO)]
_LIGHTEST_SIZE, _HEAVIEST_SIZE = 6, 24
_N_LABELLED_CONTROLS = 5
_FAINT = 0.2
_MOST_UNITS_DRAWN = 6000


def analysis_map(analysis: Analysis, cells: Groups | None = None) -> Chart | None:
    """Pass all of a test's `cells` to show the others beside this analysis's own."""
    places, study = places_of(analysis.panel), analysis.study
    if not places.are_enough:
        return None
    weights, groups = analysis.fit.weights, cells or {"": study.test_markets}
    controls = _weighted(weights) if weights else _controls(study.control_markets)
    sized = " A larger circle has more weight." if weights else ""
    return _chart(
        "Where the test markets and their controls lie",
        f"Ads can spill into a control that lies next to a test market.{sized}",
        analysis.panel,
        groups,
        [controls, Layer("No weight", study.control_markets, PLACEBO, size=6, fill=0)],
        rest=_excluded(places.markets),
        also_labelled=controls.markets[:_N_LABELLED_CONTROLS] if weights else (),
        buffer_km=analysis.spec.buffer_km,
    )


def choice_map(
    panel: Panel, groups: Groups, *, exclude: Collection[str] = (), buffer_km: float | None = None
) -> Chart | None:
    """The markets as they are chosen so far, before anything is fitted."""
    places = places_of(panel)
    return _chart(
        "Where the test markets lie",
        "Ads can spill into a market that lies next to a test market.",
        panel,
        groups,
        [_excluded(_spelled(exclude, places))],
        rest=Layer("Other markets", places.markets, PLACEBO, size=9, fill=0),
        buffer_km=buffer_km,
    )


def design_map(panel: Panel, design: "Design", *, buffer_km: float | None = None) -> Chart | None:
    places = places_of(panel)
    return _chart(
        "Where this design's markets lie",
        "Change the ads in the test markets only, and leave the controls as they are.",
        panel,
        design.cells,
        [_controls(design.controls), _excluded(design.exclude)],
        rest=Layer("Other markets", places.markets, PLACEBO, size=6, fill=0),
        buffer_km=buffer_km,
    )


def places_map(panel: Panel) -> Chart | None:
    """Every market where it was placed, so that a wrong match stands out."""
    places = places_of(panel)
    return _chart(
        "Where the markets were placed",
        "Point at a market to see what it was matched to.",
        panel,
        {},
        [],
        rest=Layer("Markets", places.markets, OBSERVED, size=9, fill=0.35),
    )


def made_markets_map(panel: Panel, units: pd.DataFrame) -> Chart:
    """The `units` of a groups file, in their market's colour."""
    markets, drawn = places_of(panel), units[:: -(-len(units) // _MOST_UNITS_DRAWN)]
    drawn = drawn[drawn["market"].isin(markets.markets)].drop_duplicates("unit")
    names, spots = (*markets.markets, *drawn["unit"]), drawn[["latitude", "longitude"]]
    places = Places(names, names, np.vstack([markets.coordinates, spots]))
    counts = units["market"].value_counts().reindex(markets.markets, fill_value=0)
    largest = counts.sort_values(ascending=False, kind="stable").index.tolist()
    sizes = {str(market): counted(count, "unit") for market, count in counts.items()}
    layers = [Layer("A market's centre", largest, "#5b6576", size=9, details=sizes)]
    colours = drawn["market"].map(_unlike_neighbours(markets))
    for colour, own in drawn.groupby(colours):
        members = dict(zip(own["unit"], own["market"], strict=True))
        layers.append(Layer("", list(members), str(colour), details=members, is_backdrop=True))
    some = f" {len(drawn):,} of the {len(units):,} units are drawn." * (len(drawn) < len(units))
    return Chart(
        f"The {counted(len(markets.markets), 'market')} that were made",
        f"Each patch of colour is one market. Point at a dot to see its unit and market.{some}",
        map_figure(places, layers, largest),
    )


def _unlike_neighbours(places: Places) -> dict[str, str]:
    """For each market in turn, the colour whose nearest use is farthest away."""
    distances, colours = np.nan_to_num(distances_km(*[places.coordinates] * 2)), SERIES[:-1]
    nearest, chosen = np.full((len(colours), len(distances)), np.inf), {}
    for row, market in enumerate(places.markets):
        best = int(nearest[:, row].argmax())
        nearest[best], chosen[market] = np.minimum(nearest[best], distances[row]), colours[best]
    return chosen


def _chart(
    title: str,
    reading: str,
    panel: Panel,
    groups: Groups,
    layers: list[Layer],
    *,
    rest: Layer,
    also_labelled: Sequence[str] = (),
    buffer_km: float | None = None,
) -> Chart | None:
    """A market is drawn in the first layer that holds it. The largest test markets are named."""
    if not (places := places_of(panel)).are_enough:
        return None
    cells = _cells(groups, places)
    drawn: set[str] = set()
    distinct = []
    for layer in [*cells, *layers, rest]:
        distinct.append(replace(layer, markets=[m for m in layer.markets if m not in drawn]))
        drawn.update(layer.markets)
    tested = [market for cell in cells for market in cell.markets]
    if unplaced := places.unplaced:
        first = sorted(in_order(unplaced), key=lambda market: market not in tested)
        reading += f" Not on the map: {listing(first, most=4)}."
    labelled = [*largest_first(panel, tested or panel.markets), *also_labelled]
    figure = map_figure(places, distinct, labelled, ringed=tested, ring_km=buffer_km or 0)
    return Chart(title, reading, figure)


def _cells(groups: Groups, places: Places) -> list[Layer]:
    return [
        Layer(
            name if len(groups) > 1 else "Test markets",
            in_order(_spelled(markets, places)),
            colour,
            symbol,
            size=13,
        )
        for (name, markets), colour, symbol in zip(
            groups.items(), cycle(CELL_COLOURS), cycle(_CELL_SYMBOLS)
        )
    ]


def _weighted(weights: Mapping[str, float]) -> Layer:
    """A marker's area grows with its weight."""
    heaviest = sorted(weights, key=lambda market: -abs(weights[market]))
    # Where all weights are small, the largest must not look like a heavy one.
    full = max(abs(weights[heaviest[0]]), min(0.2, 8 / len(weights)))
    return Layer(
        "Controls",
        heaviest,
        COUNTERFACTUAL,
        sizes={
            market: max(_HEAVIEST_SIZE * (abs(weight) / full) ** 0.5, _LIGHTEST_SIZE)
            for market, weight in weights.items()
        },
        details={market: f"Control, weight {percent(share)}" for market, share in weights.items()},
        fill=_FAINT,
    )


def _controls(markets: Sequence[str]) -> Layer:
    return Layer("Controls", markets, COUNTERFACTUAL, size=9, fill=_FAINT)


def _excluded(markets: Sequence[str]) -> Layer:
    return Layer("Excluded", markets, PLACEBO, "x", size=9, fill=0)


def _spelled(markets: Collection[str], places: Places) -> list[str]:
    return [places.markets[row] for row in find_positions(markets, places.markets, "market")]
