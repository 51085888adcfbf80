"""The file that gives each unit its market, which a saved test keeps for its newer data.

One that LiftLens made also holds each unit's place. A unit that it lacks, such as a ZIP code with
its first order, then joins the market of the nearest unit that it has.
"""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.names import code_key, in_order
from engine.data.panel import Panel
from engine.data.reading.cells import Coded
from engine.data.reading.formats.sources import load, open_tables
from engine.data.reading.mapping import markets_of
from engine.data.reading.options import ReadOptions
from engine.data.reshape import group_markets
from engine.geography.codes import zip_code_place, zip_codes_of
from engine.geography.distances import EARTH_RADIUS_KM, unit_vectors
from engine.geography.grouping.made_markets import make_markets
from engine.geography.grouping.merging import nearest
from engine.geography.places import places_of
from engine.phrases import counted, listing

_COLUMNS = ["unit", "made market", "latitude", "longitude"]
_FARTHEST_KM = 300


def made_groups_file(panel: Panel, outcome: str, n_markets: int) -> bytes:
    markets = make_markets(panel, outcome=outcome, n_markets=n_markets)
    columns = [panel.markets, markets.to_numpy(), *places_of(panel).coordinates.T]
    return _written(pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True))).dropna())


def made_units(groups: bytes | None) -> pd.DataFrame | None:
    """Rows of `unit`, `market`, `latitude` and `longitude`, if LiftLens made the file."""
    if groups is None or groups.split(b"\n", 1)[0].strip() != ",".join(_COLUMNS).encode():
        return None
    types = dict(zip(_COLUMNS, (str, str, float, float), strict=True))
    try:
        table = pd.read_csv(io.BytesIO(groups), dtype=types, keep_default_na=False)
    except ValueError:
        # Edited by hand, it is a file like any other.
        return None
    is_sound = len(table) and np.isfinite(table[_COLUMNS[2:]]).all(axis=None)
    return table.rename(columns={"made market": "market"}) if is_sound else None


def grouped(panel: Panel, groups: bytes) -> Panel:
    """The panel's units added up into the file's markets."""
    known = made_units(groups)
    if known is None or (new := _new_units(panel, known)).empty:
        return group_markets(panel, groups)
    note = (
        f"{counted(len(new), 'unit')} that the markets were made without joined the nearest one: "
        f"{listing(in_order(new['unit']))}."
    )
    markets = group_markets(panel, _written(pd.concat([known, new])))
    return replace(markets, notes=(*markets.notes, note))


def zip_codes_by_market(groups: bytes) -> dict[str, list[str]]:
    """Each market's ZIP codes. Empty unless those are the file's units."""
    table = max(
        (each.table for each in open_tables(load(groups), ReadOptions())), key=lambda t: t.size
    )
    columns = ([text for text in Coded.of(cells).texts if text] for cells in table.columns)
    codes = max(map(zip_codes_of, columns), key=len, default={})
    by_market: dict[str, set[str]] = {}
    for unit, market in zip(codes, markets_of(list(codes), groups) if codes else [], strict=True):
        by_market.setdefault(market, set()).add(codes[unit])
    return {market: sorted(own) for market, own in by_market.items() if market}


def _new_units(panel: Panel, known: pd.DataFrame) -> pd.DataFrame:
    keys = set(map(code_key, known["unit"]))
    if not (units := [unit for unit in panel.markets if code_key(unit) not in keys]):
        return known[:0]
    # A short export may hold too few valid codes to be known for what it is.
    codes = zip_codes_of([*known["unit"], *units])
    if codes and not panel.places:
        spots = np.array(
            [zip_code_place(codes[u])[1:] if u in codes else [np.nan] * 2 for u in units]
        )
    else:
        places = places_of(panel)
        spots = places.coordinates[places.rows(units)]
    new = pd.DataFrame({"unit": units, "latitude": spots[:, 0], "longitude": spots[:, 1]}).dropna()
    distances, rows = nearest(unit_vectors(new[_COLUMNS[2:]]), unit_vectors(known[_COLUMNS[2:]]))
    new.insert(1, "market", known["market"].to_numpy()[rows])
    return new[distances * EARTH_RADIUS_KM <= _FARTHEST_KM]


def _written(units: pd.DataFrame) -> bytes:
    return units.to_csv(index=False, header=_COLUMNS, lineterminator="\n").encode()
