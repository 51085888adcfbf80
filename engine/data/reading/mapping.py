"""Reading a second file about a panel's units: the market of each, or its coordinates."""

import re
from collections.abc import Sequence

import numpy as np

from engine.data.names import name_key
from engine.data.panel import Place
from engine.data.reading.assembly.axes import one_spelling
from engine.data.reading.cells import Coded, quoted
from engine.data.reading.formats.sources import Source, load, open_tables
from engine.data.reading.layout.columns import Column, column_names
from engine.data.reading.layout.coordinates import degrees, find_coordinates, without_coordinates
from engine.data.reading.layout.sheets import named_sheets
from engine.data.reading.options import ReadOptions
from engine.data.vocabulary import LATITUDE, LONGITUDE, is_code, is_unknown, place_rank, words
from engine.errors import InputError
from engine.phrases import listing
from engine.types import IntArray

_SHAPE = "It needs one column with the units of the data, and one with the market of each."


def markets_of(units: Sequence[str], source: Source) -> list[str]:
    """The market of each unit, or "" where the file gives it none."""
    tables = [opened.table for opened in open_tables(load(source), ReadOptions())]
    table = max(tables, key=lambda table: table.size)
    columns = [one_spelling(Coded.of(cells)) for cells in table.columns]
    if len(columns) < 2:
        raise InputError(f"The second file has fewer than two columns. {_SHAPE}")
    wanted = {_unit_key(unit) for unit in units}
    found = [len(wanted.intersection(map(_unit_key, column.texts))) for column in columns]
    if not max(found):
        raise InputError(f"The second file names none of {listing(units, last='or')}. {_SHAPE}")
    at = found.index(max(found))
    rows = np.flatnonzero(columns[at].where(lambda text: _unit_key(text) in wanted))
    names = table.names or _header(table.rows(range(min(20, rows[0]))), len(columns))
    others = [position for position in range(len(columns)) if position != at]
    others = [
        other for other in others if not words(names[other]) & (LATITUDE | LONGITUDE)
    ] or others
    market = columns[
        min(others, key=lambda other: _preference(names[other], columns[other].at(rows)))
    ]

    assigned: dict[str, str] = {}
    first_rows: dict[str, int] = {}
    unit_texts, market_texts = columns[at].texts, market.texts
    for row in rows[~market.where(is_unknown)[rows]]:
        unit, name = unit_texts[columns[at].codes[row]], market_texts[market.codes[row]]
        first = first_rows.setdefault(key := _unit_key(unit), row)
        if assigned.setdefault(key, name) != name:
            raise InputError(
                f"The second file puts {quoted(unit)} in both {quoted(assigned[key])} and "
                f"{quoted(name)} ({table.line_word}s {table.lines[first]} and {table.lines[row]}). "
                "Keep one of them."
            )
    if not assigned:
        raise InputError(f"The second file gives no unit a market. {_SHAPE}")
    return [assigned.get(_unit_key(unit), "") for unit in units]


def places_in(source: Source, markets: Sequence[str]) -> dict[str, Place]:
    """The places of the markets that a file gives a latitude and a longitude for."""
    sheets = named_sheets(open_tables(load(source), ReadOptions()), None)
    sheet = max(sheets, key=lambda each: (bool(find_coordinates(each.columns)), each.table.size))
    if not (found := find_coordinates(sheet.columns)):
        raise InputError(
            f"No coordinates were found among {column_names(sheet.columns)}. The file needs a "
            'column of markets, and two named "latitude" and "longitude" that hold degrees.'
        )
    exact = {market: at for at, market in enumerate(markets)}
    loose = {_unit_key(market): at for market, at in exact.items()}

    def positions(column: Column) -> IntArray:
        known = [exact.get(text, loose.get(_unit_key(text), -1)) for text in column.coded.texts]
        return np.array(known)[column.coded.codes]

    named = map(positions, without_coordinates(sheet.columns, found))
    codes = max(named, key=lambda own: len(np.unique(own[own >= 0])), default=np.zeros(0, np.int64))
    rows = np.flatnonzero(codes >= 0)
    if not len(rows):
        raise InputError(
            f"The file names none of {listing(markets, last='or')}. Spell them as the data does."
        )
    return found[0].places(rows, codes[rows], markets)


def typed_place(market: str, text: str) -> Place | None:
    """The place that "41.88, -87.63" or "41,88 N; 87,63 W" gives, if it is on the globe."""
    parts = re.split(r"\s*;\s*|,\s+|(?<=[\dNS°])\s+(?=[-−+\d])", text.strip(" ()"))
    parts = parts if len(parts) == 2 else text.split(",")
    if len(parts) != 2:
        return None
    latitude, longitude = map(degrees, parts)
    return (
        Place(market, latitude, longitude)
        if abs(latitude) <= 90 and abs(longitude) <= 180
        else None
    )


def _unit_key(unit: str) -> str:
    """A spreadsheet drops a postcode's leading zeros, in either file."""
    return unit.lstrip("0") or "0" if unit.isdigit() else name_key(unit)


def _header(rows: list[list[str]], n_columns: int) -> Sequence[str]:
    """The first of the fullest rows above the data."""
    return max(rows, key=lambda row: sum(map(bool, row)), default=[""] * n_columns)


def _preference(name: str, column: Coded) -> tuple[bool, bool, int, bool]:
    """Best is a column that joins units, is named like a market, and holds names."""
    texts, rank = column.compact().texts, place_rank(name)
    is_coded = is_code(name) or all(text.replace(".", "").isdigit() for text in texts)
    return (
        len(texts) < 2,
        rank != 0 and len(texts) == len(column.codes),
        9 if rank is None else rank,
        is_coded,
    )
