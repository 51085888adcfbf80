"""The workbook's own charts, which draw on the cells of its tables."""

import math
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
_FEWEST_BEFORE, _MOST_UPRIGHT, _LONGEST_SLANTED = 14, 8, 16
_INTERVALS, _SHARE_FORMAT = "Chart data", "+0.0%;-0.0%;0%"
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


class _Intervals:
    """A hidden sheet of lifts and their error bars, which LibreOffice takes only from cells."""

    def __init__(self, book: Any) -> None:
        self._book, self._sheet, self._n_rows = book, None, 0

    def add(self, rows: pd.DataFrame) -> dict[str, str]:
        """Gives the range of each column. The first holds names, and the others shares."""
        from xlsxwriter.utility import xl_range_abs

        sheet = self._sheet = self._sheet or self._book.add_worksheet(_INTERVALS)
        sheet.hide()
        share, first = self._book.add_format({"num_format": _SHARE_FORMAT}), self._n_rows
        for row, (name, *shares) in enumerate(rows.itertuples(index=False), first):
            sheet.write_string(row, 0, name)
            sheet.write_row(row, 1, shares, share)
        self._n_rows += len(rows)
        return {
            name: f"='{_INTERVALS}'!{xl_range_abs(first, column, self._n_rows - 1, column)}"
            for column, name in enumerate(rows)
        }


def charts_of(book: Any, report: Report, tables: list[DataTable]) -> Iterator[TitledChart]:
    by_name, intervals = {table.name: table for table in tables}, _Intervals(book)
    level = confidence(report.comparison.spec.alpha)
    if "cells" in by_name and len(lifts := _lifts_in(by_name["cells"].rows, "cell")):
        title = f"The lift in each cell, with its {level} interval"
        yield TitledChart(title, _lifts(book, lifts, intervals))
    for cell in report.cells:
        study, units = cell.analysis.study, Units.of(cell.analysis)
        # The test, and a like stretch before it.
        n_shown = study.n_post + max(study.n_post, _FEWEST_BEFORE)
        periods = _Rows.of(by_name["periods"], cell, n_shown)
        observed = {
            "observed": ("Observed", OBSERVED, "solid"),
            "counterfactual": ("Without the test (counterfactual)", COUNTERFACTUAL, "dash"),
        }
        title = f"Observed {units.outcome} each {units.period}, and what it would have been"
        yield TitledChart(cell.titled(title), _lines(book, periods, observed, {}))
        effect = {
            "att": ("Effect", OBSERVED, "solid"),
            "att_lower": (f"Low end of the {level} interval", PLACEBO, "dash"),
            "att_upper": ("High end", PLACEBO, "dash"),
        }
        title = f"The effect on {units.outcome}, {units.per_market}"
        scale = _scale_with_zero(pd.concat(map(periods.values, effect)))
        yield TitledChart(cell.titled(title), _lines(book, periods, effect, scale))
        markets = by_name["markets"].rows.iloc[_Rows.of(by_name["markets"], cell).positions]
        if study.n_tested > 1 and len(lifts := _lifts_in(markets, "market")):
            title = f"The lift in each test market, with its {level} interval"
            yield TitledChart(cell.titled(title), _lifts(book, lifts, intervals))


def _lines(
    book: Any, rows: _Rows, series: dict[str, tuple[str, str, str]], y_axis: dict[str, Any]
) -> Any:
    chart = book.add_chart({"type": "line"})
    for column, (name, colour, dash) in series.items():
        line = {"color": colour, "width": 1 if colour == PLACEBO else 1.75, "dash_type": dash}
        values = {"categories": rows.cells("period"), "values": rows.cells(column)}
        chart.add_series(values | {"name": name, "line": line})
    is_dated = pd.api.types.is_datetime64_any_dtype(rows.values("period"))
    every = max(1, len(rows.positions) // 6)
    x_axis: dict[str, Any] = {"text_axis": True, "interval_unit": every, "interval_tick": every}
    if is_dated:
        # LibreOffice spaces the labels as asked only on an axis of dates.
        days = every * max(rows.values("period").diff().median().days, 1)
        x_axis = {"date_axis": True, "major_unit": days, "major_unit_type": "days"}
    x_axis["num_format"] = "d mmm yy" if is_dated else "General"
    chart.set_legend({"position": "bottom", "font": _FONT})
    is_large = max(rows.values(column).abs().max() for column in series) >= 100
    return _styled(chart, x_axis, y_axis | {"num_format": "#,##0" if is_large else "#,##0.0###"})


def _lifts_in(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """By their names, the largest first."""
    lifts = table.set_index(name).reindex(columns=["lift", "lift_lower", "lift_upper"])
    return lifts.dropna(subset="lift").sort_values("lift", ascending=False)


def _lifts(book: Any, lifts: pd.DataFrame, intervals: _Intervals) -> Any:
    """An unbounded end runs to the edge."""
    chart, scale = book.add_chart({"type": "column"}), _scale_with_zero(lifts)
    lift = lifts["lift"]
    arms = {
        "minus": lift - lifts["lift_lower"].fillna(scale["min"]),
        "plus": lifts["lift_upper"].fillna(scale["max"]) - lift,
    }
    is_crowded = len(lifts) > _MOST_UPRIGHT
    short = [_shortened(name) if is_crowded else name for name in lifts.index]
    cells = intervals.add(pd.DataFrame({"name": short, "lift": lift, **arms}))
    bars = {"type": "custom", "line": {"color": COLOURS["ink"]}}
    for side, arm in arms.items():
        bars |= {f"{side}_values": cells[side], f"{side}_data": arm.tolist()}
    chart.add_series(
        {
            "name": "Lift",
            "categories": cells["name"],
            "values": cells["lift"],
            "fill": {"color": OBSERVED},
            "y_error_bars": bars,
        }
    )
    chart.set_legend({"none": True})
    names = {"interval_unit": 1, "num_font": _FONT | {"size": 7, "rotation": -60}}
    return _styled(chart, names if is_crowded else {}, scale | {"num_format": _SHARE_FORMAT})


def _shortened(name: str) -> str:
    """Slanted names take their room from the plot."""
    return name if len(name) <= _LONGEST_SLANTED else f"{name[: _LONGEST_SLANTED - 1]}…"


def _scale_with_zero(values: pd.DataFrame | pd.Series) -> dict[str, float]:
    """A spreadsheet's own scale may leave out zero, and the ends of error bars."""
    known = np.append(values.to_numpy(float), 0)
    low, high = np.nanmin(known), np.nanmax(known)
    least = (high - low or 1) / 6
    power = 10 ** math.floor(math.log10(least))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= least)
    return {
        "min": step * (math.ceil(low / step) - 1),
        "max": step * (math.floor(high / step) + 1),
        "major_unit": step,
    }


def _styled(chart: Any, x_axis: dict[str, Any], y_axis: dict[str, Any]) -> Any:
    grid = {"visible": True, "line": {"color": COLOURS["line"]}}
    # The x axis is the line at zero.
    zero = {"line": {"color": COLOURS["muted"]}, "major_tick_mark": "none"}
    chart.set_x_axis(_AXIS | zero | {"label_position": "low", **x_axis})
    chart.set_y_axis(_AXIS | {"major_gridlines": grid, "line": {"none": True}, **y_axis})
    chart.set_chartarea({"border": {"color": COLOURS["line"]}})
    chart.set_size(_SIZE)
    return chart
