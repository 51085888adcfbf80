"""First columns that pack several fields: a pivot table's compact form, and Eurostat's keys."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from engine.data.reading.cells import Coded, Table, from_texts, is_numeric
from engine.data.reading.parsing.date_text import month_number
from engine.data.reading.parsing.kinds import cell_kind
from engine.data.vocabulary import is_total, is_unknown, plain

_ROW_LABELS = (
    *("row labels", "zeilenbeschriftungen", "etiquettes de lignes", "etiquetas de fila"),
    *("rotulos de linha", "etichette di riga", "rijlabels", "行ラベル"),
)


def unnested(table: Table, notes: list[str]) -> Table:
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


def without_flags(table: Table) -> Table:
    """Eurostat's table without the letters after its values, and with just the place as key."""
    key = re.fullmatch(r"(?i)(.+)\\time(?:_period)?", table.names[0])
    if not key or any(map(is_numeric, table.columns)):
        return table
    names, fields = key[1].split(","), [text.split(",") for text in table.columns[0].to_pylist()]
    keys = table.columns[0]
    if all(len(own) == len(names) for own in fields):
        parts = dict(zip(names, zip(*fields, strict=True), strict=True))
        # Where the unit or the sector varies too, the rows of one place do not add up.
        if len(varied := [name for name in names if len(set(parts[name])) > 1]) == 1:
            names, keys = varied, from_texts(parts[varied[0]])
    values = (pc.replace_substring_regex(c, r"(\d) [a-z@]{1,4}$", r"\1") for c in table.columns[1:])
    return replace(table, columns=(keys, *values), names=(",".join(names), *table.names[1:]))


def _kind(label: str) -> str:
    if is_total(label):
        return "total"
    return "month" if month_number(label) else cell_kind(label)
