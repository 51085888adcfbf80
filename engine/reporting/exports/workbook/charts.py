"""The workbook's own charts, which draw on the cells of its tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.reporting.charts.base import COUNTERFACTUAL, OBSERVED, PLACEBO
from engine.reporting.exports.content import CellReport, Report
from engine.reporting.exports.data_tables import DataTable
from engine.reporting.palette import COLOURS
from engine.reporting.text.units import Units, confidence

_SIZE = {"width": 620, "height": 300}
_FEWEST_BEFORE = 14
_FONT = {"size": 9, "color": COLOURS["muted"], "bold": False}
_AXIS = {"num_font": _FONT, "name_font": _FONT, "line": {"color": COLOURS["line"]}}


class TitledChart(NamedTuple):
    title: str
    chart: Any


@dataclass(frozen=True, eq=False)
class _Rows:
    """Neighbouring rows of a table's sheet."""

    table: DataTable
    positions: np.ndarray

    @classmethod
    def of(cls, table: DataTable, cell: CellReport, last: int | None = None) -> "_Rows":
        cells = table.rows.get("cell", pd.Series("", table.rows.index))
        return cls(table, np.flatnonzero(cells == cell.label)[-(last or len(cells)) :])

    def values(self, column: str) -> pd.Series:
        return self.table.rows[column].iloc[self.positions]

    def cells(self, column: str) -> list[Any]:
        number, (first, last) = self.table.rows.columns.get_loc(column), self.positions[[0, -1]] + 1
        return [self.table.name.capitalize(), int(first), number, int(last), number]


def charts_of(book: Any, report: Report, tables: list[DataTable]) -> Iterator[TitledChart]:
    by_name = {table.name: table for table in tables}
    for cell in report.cells:
        study, units = cell.analysis.study, Units.of(cell.analysis)
        level = confidence(study.alpha)
        # The test, and a like stretch before it.
        n_shown = study.n_post + max(study.n_post, _FEWEST_BEFORE)
        periods = _Rows.of(by_name["periods"], cell, n_shown)
        observed = {
            "observed": ("Observed", OBSERVED, "solid"),
            "counterfactual": ("Without the test (counterfactual)", COUNTERFACTUAL, "dash"),
        }
        title = f"{units.outcome} each {units.period}, with and without the test"
        yield TitledChart(cell.titled(title), _lines(book, periods, observed))
        effect = {
            "att": ("Effect", OBSERVED, "solid"),
            "att_lower": (f"Low end of the {level} interval", PLACEBO, "dash"),
            "att_upper": ("High end", PLACEBO, "dash"),
        }
        title = f"The effect on {units.outcome}, {units.per_market}"
        yield TitledChart(cell.titled(title), _lines(book, periods, effect))
        markets = _Rows.of(by_name["markets"], cell)
        if study.n_tested > 1 and "lift" in markets.table.rows:
            title = f"The lift in each test market, with its {level} interval"
            yield TitledChart(cell.titled(title), _lifts(book, markets))


def _lines(book: Any, rows: _Rows, series: dict[str, tuple[str, str, str]]) -> Any:
    chart = book.add_chart({"type": "line"})
    for column, (name, colour, dash) in series.items():
        line = {"color": colour, "width": 1 if colour == PLACEBO else 1.75, "dash_type": dash}
        values = {"categories": rows.cells("period"), "values": rows.cells(column)}
        chart.add_series(values | {"name": name, "line": line})
    is_dated = pd.api.types.is_datetime64_any_dtype(rows.values("period"))
    every = max(1, len(rows.positions) // 6)
    x_axis = {"text_axis": True, "interval_unit": every, "interval_tick": every}
    chart.set_legend({"position": "bottom", "font": _FONT})
    return _styled(chart, x_axis | {"num_format": "d mmm yy" if is_dated else "General"})


def _lifts(book: Any, rows: _Rows) -> Any:
    chart, lifts = book.add_chart({"type": "column"}), rows.values("lift")
    arms = {"plus": rows.values("lift_upper") - lifts, "minus": lifts - rows.values("lift_lower")}
    bars = {f"{side}_values": arm.fillna(0).round(4).tolist() for side, arm in arms.items()}
    chart.add_series(
        {
            "name": "Lift",
            "categories": rows.cells("market"),
            "values": rows.cells("lift"),
            "fill": {"color": OBSERVED},
            "y_error_bars": {"type": "custom", "line": {"color": COLOURS["ink"]}, **bars},
        }
    )
    chart.set_legend({"none": True})
    return _styled(chart, {})


def _styled(chart: Any, x_axis: dict[str, Any]) -> Any:
    grid = {"visible": True, "line": {"color": COLOURS["line"]}}
    chart.set_x_axis(_AXIS | {"label_position": "low", **x_axis})
    chart.set_y_axis(_AXIS | {"major_gridlines": grid, "line": {"none": True}})
    chart.set_chartarea({"border": {"color": COLOURS["line"]}})
    chart.set_size(_SIZE)
    return chart
