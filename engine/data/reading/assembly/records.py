"""Any layout as records: one for each market and date that a row gives values for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.data.reading.cells import Cells, Coded, RawTable, as_text, from_texts, is_numeric
from engine.data.reading.layout.date_columns import period_texts
from engine.data.reading.layout.roles import Layout
from engine.data.reading.layout.wide import ONLY_METRIC
from engine.data.reading.limits import check_panel
from engine.data.reconciliation import total
from engine.phrases import listing
from engine.types import BoolArray, FloatArray


@dataclass(frozen=True)
class Records:
    table: RawTable
    rows: NDArray[Any]
    """Each record's row in the table."""
    market: Coded
    date: Coded
    metric: Coded | None
    """Each record's metric, where `values` has one entry that holds them all."""
    values: Mapping[str, FloatArray]

    def __len__(self) -> int:
        return len(self.rows)

    def keep(self, kept: BoolArray) -> Self:
        if kept.all():
            return self
        return replace(
            self,
            rows=self.rows[kept],
            market=self.market.at(kept),
            date=self.date.at(kept),
            metric=None if self.metric is None else self.metric.at(kept),
            values={name: values[kept] for name, values in self.values.items()},
        )

    def has_value(self) -> BoolArray:
        found = np.zeros(len(self), dtype=bool)
        for values in self.values.values():
            found |= ~np.isnan(values)
        return found

    def totals(self, which: BoolArray | slice = slice(None)) -> dict[str, float]:
        """Each metric's sum over some records."""
        if self.metric is None:
            return {name: total(values[which]) for name, values in self.values.items()}
        ((entry, values),) = self.values.items()
        values, codes = values[which], self.metric.codes[which]
        named = enumerate(self.metric.texts)
        return {name or entry: total(values[codes == code]) for code, name in named}

    def place(self, which: BoolArray | Sequence[int]) -> str:
        """Where some records stand: "line 5" or "lines 5, 9 and 12"."""
        lines = np.unique(self.table.lines[self.rows[which]])
        shown = [*lines[:3], f"{len(lines) - 3:,} more"] if len(lines) > 4 else list(lines)
        return f"{self.table.line_word}{'s' * (len(lines) > 1)} {listing(shown)}"


def to_records(
    table: RawTable, layout: Layout, kept: BoolArray
) -> tuple[Records, dict[str, Cells]]:
    """The records of the `kept` rows, still without values, and the cells that hold those."""
    rows = np.flatnonzero(kept).astype(np.int32)

    def of_kept(cells: Cells) -> Cells:
        return cells if len(rows) == len(kept) else cells.take(rows)

    wide, label, metric = layout.wide, None, None
    if wide is None:
        cells = {column.name: of_kept(column.cells) for column in layout.values}
        source = rows
    else:
        check_panel(n_metrics=len(rows) * len(wide.columns))
        cells = {ONLY_METRIC: _stacked([of_kept(column.cells) for column in wide.columns])}
        source = np.tile(rows, len(wide.columns))
        label = _repeated(wide.labels, len(rows))
        metric = _repeated(wide.metrics, len(rows)) if len(set(wide.metrics)) > 1 else None
    if layout.metric:
        metric = layout.metric.coded.at(source)
    market = layout.market.coded.at(source) if layout.market else label
    date = period_texts(layout.date).at(source) if layout.date else label
    assert market is not None
    assert date is not None
    if layout.shape == "dates_across" and layout.date and label is not None:
        date = Coded.of(pc.binary_join_element_wise(label.cells, date.cells, " "))
    if len(rows) < len(kept):
        market, date = market.compact(), date.compact()
    return Records(table, source, market, date, metric, {}), cells


def _repeated(labels: Sequence[str], times: int) -> Coded:
    coded = Coded.of(from_texts(labels))
    return Coded(np.repeat(coded.codes, times), coded.distinct)


def _stacked(columns: Sequence[Cells]) -> Cells:
    if not all(map(is_numeric, columns)):
        columns = [as_text(cells, for_parsing=True) for cells in columns]
    return pa.concat_arrays(columns)
