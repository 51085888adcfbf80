"""Turning the cells of all metrics into numbers, and reporting the cells that are none."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.data.reading.assembly.records import Records
from engine.data.reading.cells import Cells, Coded, as_text, is_numeric, matches, quoted
from engine.data.reading.options import DecimalMark
from engine.data.reading.parsing.decimal_mark import Clues, read_amounts
from engine.data.reading.parsing.numbers import Amounts, agreed_mark
from engine.data.vocabulary import COMMA_LANGUAGE, SWITCH, words
from engine.errors import InputError
from engine.phrases import counted
from engine.types import BoolArray, FloatArray

_MOST_STRAY_SHARE = 0.2


@dataclass(frozen=True)
class Values:
    numbers: dict[str, FloatArray]
    strays: dict[str, BoolArray]
    percentages: frozenset[str]
    """The metrics that are written with a percent sign."""
    decimal: DecimalMark | None
    """None where no number was written as text."""


def read_values(
    cells: Mapping[str, Cells],
    records: Records,
    given: DecimalMark | None,
    separator: str | None,
    notes: list[str],
) -> Values:
    columns = [
        (entry, metric, rows, Amounts.of(_switched(column if rows is None else column.take(rows))))
        for entry, column in cells.items()
        for metric, rows in _by_metric(entry, records.metric)
    ]
    has_dotted_dates = bool(matches(records.date.distinct, r"^\d\d?\. ?\d\d?\. ?\d\d").any())
    has_comma_language = any(words(name) & COMMA_LANGUAGE for name in records.table.names)
    proven = agreed_mark(amounts for *_, amounts in columns)
    clues = Clues(given, proven, separator, has_dotted_dates, has_comma_language)
    numbers = {entry: np.full(len(records), np.nan) for entry in cells}
    strays = {entry: np.zeros(len(records), dtype=bool) for entry in cells}
    percentages, marks = set(), []
    for entry, metric, rows, amounts in columns:
        at = slice(None) if rows is None else rows
        values, mark = read_amounts(metric, amounts, records.market.codes[at], clues, notes)
        numbers[entry][at], strays[entry][at] = values, amounts.strays(values)
        marks += [] if is_numeric(amounts.cells) else [mark]
        if amounts.has_percentages():
            percentages.add(metric)
    decimal = given or clues.proven or min(marks, default=None)
    return Values(numbers, strays, frozenset(percentages), decimal)


def report_strays(
    cells: Mapping[str, Cells], values: Values, records: Records, kept: BoolArray, notes: list[str]
) -> None:
    """A few words among the numbers count as gaps. Many mean a notation that is not understood."""
    for entry, all_strays in values.strays.items():
        strays = all_strays & kept
        if not (count := int(strays.sum())):
            continue
        first = int(strays.argmax())
        example = quoted(as_text(cells[entry][first : first + 1])[0].as_py())
        metric = entry if records.metric is None else records.metric.text_at(first)
        found = (
            f"{example} on {records.place([first])} ({records.market.text_at(first)}, "
            f"{records.date.text_at(first)}) is no number for {quoted(metric)}"
        )
        # A range or <10 is a value, which a filled gap would get wrong.
        n_unread = matches(as_text(cells[entry].filter(strays)), "[0-9]").sum()
        if len(cells) == 1 and (n_unread > 3 or count > max(3, _MOST_STRAY_SHARE * kept.sum())):
            raise InputError(f"{found}, like {count - 1:,} more. Write them as plain numbers.")
        strays[first] = False
        more = f", like {counted(count - 1, 'more cell')} ({records.place(strays)})"
        notes.append(f"{found}, and was read as missing{more if count > 1 else ''}.")


def _by_metric(entry: str, metric: Coded | None) -> list[tuple[str, np.ndarray | None]]:
    if metric is None:
        return [(entry, None)]
    names = enumerate(metric.texts)
    return [(name or entry, np.flatnonzero(metric.codes == code)) for code, name in names]


def _switched(cells: Cells) -> Cells:
    """Words for on and off as 1 and 0, if the cells hold nothing else."""
    if is_numeric(cells) or not any(text.lower() in SWITCH for text in cells[:500].to_pylist()):
        return cells
    coded = Coded.of(pc.ascii_lower(cells))
    if not set(coded.texts) <= {*SWITCH, ""}:
        return cells
    return pa.array(np.array([SWITCH.get(text, np.nan) for text in coded.texts])[coded.codes])
