"""Columns that pack several fields: a pivot table's compact form, and keys such as Eurostat's."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow.compute as pc

from engine.data.reading.cells import Cells, Coded, RawTable, from_texts, is_numeric, quoted
from engine.data.reading.parsing.date_text import month_number
from engine.data.reading.parsing.kinds import cell_kind
from engine.data.vocabulary import is_total, is_unknown, place_rank, plain
from engine.phrases import listing

_EUROSTAT = re.compile(r"(?i)(?<=.)\\time(?:[_ ]period)?$")
_FLAGGED = r"(\d) [a-z@]{1,4}$"
_MARKS = ("|", ",", ";", "/", " - ", " > ")
_COLUMNS_JUDGED = 10
_ROW_LABELS = (
    *("row labels", "zeilenbeschriftungen", "etiquettes de lignes", "etiquetas de fila"),
    *("rotulos de linha", "etichette di riga", "rijlabels", "行ラベル"),
)


def unnested(table: RawTable, notes: list[str]) -> RawTable:
    """The table with a column for each of the two fields, and without the outer one's subtotals."""
    if plain(table.names[0]) not in _ROW_LABELS:
        return table
    labels = Coded.of(table.columns[0])
    kinds = np.array([_kind(text) for text in labels.texts])[labels.codes]
    is_outer = kinds == kinds[0]
    is_inner = ~is_outer & (kinds != "total")
    inner = set(kinds[is_inner])
    if kinds[0] == "number" and inner == {"month"}:
        names = ("Year", "Month")
    elif kinds[0] == "date" and inner and inner <= {"text", "number", "month"}:
        names = ("Date", table.names[0])
    elif inner == {"date"}:
        names = (table.names[0], "Date")
    else:
        return table
    if (is_outer[:-1] & is_outer[1:] & ~labels.where(is_unknown)[:-1]).any():
        # A third field is nested in between, or a group is collapsed.
        return table
    notes.append("The pivot table's row labels were split in two, and its subtotals left out.")
    above = np.maximum.accumulate(np.where(is_outer, np.arange(len(kinds)), 0))
    return replace(
        table,
        columns=(table.columns[0].take(above), *table.columns),
        names=(*names, *table.names[1:]),
        headings=("", *table.headings) if table.headings else (),
    ).keep(is_inner)


def unpacked(table: RawTable, notes: list[str]) -> RawTable:
    """With a column for each field of a key such as "unit,geo" or "Market|Channel"."""
    key = next((at for at, name in enumerate(table.names) if _EUROSTAT.search(name)), None)
    if key is not None:
        # Eurostat writes letters after its values: p for provisional.
        columns = (
            cells
            if is_numeric(cells) or at == key
            else pc.replace_substring_regex(cells, _FLAGGED, r"\1")
            for at, cells in enumerate(table.columns)
        )
        names = tuple(_EUROSTAT.sub("", name) for name in table.names)
        table = replace(table, columns=tuple(columns), names=names)
    for at in range(min(len(table.names), _COLUMNS_JUDGED)) if key is None else [key]:
        name = table.names[at]
        if fields := _fields(name, table.columns[at], is_key=key is not None):
            if len(fields) > 1:
                notes.append(f"{quoted(name)} was split into {listing(map(quoted, fields))}.")
            above = table.headings[at : at + 1] * len(fields)
            return replace(
                table,
                columns=(*table.columns[:at], *fields.values(), *table.columns[at + 1 :]),
                names=(*table.names[:at], *fields, *table.names[at + 1 :]),
                headings=(*table.headings[:at], *above, *table.headings[at + 1 :]),
            )
    return table


def _fields(name: str, cells: Cells, *, is_key: bool) -> dict[str, Cells]:
    """The fields that vary, if the header and the cells have equally many."""
    mark = next((mark for mark in _MARKS if mark in name), None)
    if mark is None or is_numeric(cells):
        return {}
    names = [each.strip() for each in name.split(mark)]
    is_place = [place_rank(each) is not None for each in names]
    # "City, State" names one place.
    if not is_key and (all(is_place) or not any(is_place) or not all(names)):
        return {}
    coded = Coded.of(cells)
    parts = [text.split(mark) for text in coded.texts]
    is_whole = np.array([len(own) == len(names) for own in parts])
    if is_whole[coded.codes].mean() < 0.8:
        return {}
    # A total or a footer stands in every field.
    rows = [own if len(own) == len(names) else [mark.join(own)] * len(names) for own in parts]
    return {
        each: from_texts(own).take(coded.codes)
        for each, own in zip(names, zip(*rows, strict=True), strict=True)
        if len(set(compress(own, is_whole))) > 1
    }


def _kind(label: str) -> str:
    if is_total(label):
        return "total"
    return "month" if month_number(label) else cell_kind(label)
