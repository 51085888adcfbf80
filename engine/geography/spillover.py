"""Controls so near a test market that its ads may reach them."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.data.names import in_order
from engine.data.panel import Panel
from engine.errors import InputError
from engine.geography.distances import distances_km
from engine.geography.places import Places, places_of
from engine.phrases import listing
from engine.types import BoolArray

# People commute, and broadcasts carry, about this far.
FARTHEST_CLOSE_KM = 100.0
# In a panel of one city's stores everything lies within that, so "close" is also no more than
# this part of the usual distance between two of the panel's markets.
_SHARE_OF_USUAL_DISTANCE = 0.125
_MOST_SAMPLED = 400
_LEAST_WEIGHT = 0.002


class Neighbour(NamedTuple):
    control: str
    test: str
    """The nearest test market."""
    km: float
    weight: float
    """In the counterfactual, without its sign."""


def within_buffer(
    panel: Panel, tested: Sequence[str], buffer_km: float, *, ignore: Collection[str] = ()
) -> tuple[str, ...]:
    """The other markets that lie within `buffer_km` of a tested one, in the panel's order.

    Markets in `ignore`, such as excluded ones, need no place and are never returned.
    """
    if not buffer_km:
        return ()
    rows = panel.find_markets(tested)
    is_near = buffer_matrix(panel, buffer_km, rows=rows, ignore=ignore).any(axis=0)
    return tuple(panel.markets[row] for row in np.flatnonzero(is_near) if row not in rows)


def buffer_matrix(
    panel: Panel,
    buffer_km: float,
    *,
    rows: Sequence[int] | None = None,
    ignore: Collection[str] = (),
) -> BoolArray:
    """(rows, markets): whether a market lies within the buffer of each row's, by default all."""
    if not 0 <= buffer_km < np.inf:
        raise InputError(f"buffer_km must be a distance of 0 km or more, not {buffer_km}.")
    places = places_of(panel)
    ignored = set(ignore) - {panel.markets[row] for row in rows or ()}
    require_placed([market for market in places.unplaced if market not in ignored], "A buffer")
    origins = places.coordinates if rows is None else places.coordinates[list(rows)]
    counts = np.array([market not in ignored for market in panel.markets])
    return (distances_km(origins, places.coordinates) <= buffer_km) & counts


def require_placed(unplaced: Sequence[str], purpose: str) -> None:
    if unplaced:
        has, it = ("has", "it") if len(unplaced) == 1 else ("have", "them")
        raise InputError(
            f"{purpose} needs to know where every market lies, and "
            f"{listing(in_order(unplaced), most=10)} {has} no place. Add latitude and longitude "
            f"columns to the data, place {it} on the Data page, or exclude {it}."
        )


def close_km(places: Places) -> float:
    """The distance that counts as close in this panel."""
    placed = np.unique(places.coordinates[places.is_placed], axis=0)
    if len(placed) < 2:
        return 0.0
    sample = placed[:: -(-len(placed) // _MOST_SAMPLED)]
    usual = np.median(distances_km(sample, sample)[np.triu_indices(len(sample), 1)])
    return min(FARTHEST_CLOSE_KM, _SHARE_OF_USUAL_DISTANCE * float(usual))


def close_controls(
    places: Places, tested: Sequence[str], weights: Mapping[str, float]
) -> list[Neighbour] | None:
    """The controls with real weight that lie close to a test market, the heaviest first.

    None where too few markets are placed to tell.
    """
    test_rows = [row for row in places.rows(tested) if places.is_placed[row]]
    if not (places.are_enough and test_rows):
        return None
    weighted = [control for control, weight in weights.items() if abs(weight) >= _LEAST_WEIGHT]
    km = distances_km(places.coordinates[places.rows(weighted)], places.coordinates[test_rows])
    limit = close_km(places)
    found = [
        Neighbour(name, places.markets[test_rows[row.argmin()]], row.min(), abs(weights[name]))
        for name, row in zip(weighted, km, strict=True)
        if row.min() <= limit
    ]
    return sorted(found, key=lambda neighbour: (-neighbour.weight, neighbour.control))
