"""A report for spreadsheets: its words as rows, and its tables with real numbers and dates.

Columns have the names that `Result` gives them. An unbounded end, and what does not apply, is NaN.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.beyond.afterwards import Afterwards
from engine.analysis.beyond.breakdown import breakdown
from engine.analysis.tables import of_placebos
from engine.data.names import in_order
from engine.reporting.blocks import Facts
from engine.reporting.conclusion import Conclusion
from engine.reporting.conclusion.cells import levels_told
from engine.reporting.exports.content import CellReport, Report
from engine.reporting.sections import asides_of
from engine.reporting.summary import summary_of
from engine.reporting.text.checks import check_lines, notes_of
from engine.reporting.text.key_numbers import settings, statistics
from engine.reporting.text.words import ONE_CELL_READING

_RANGED = ("lift", "incremental", "att", "iroas", "profit", "incrementality_factor")
_CONVENTIONS = (
    "The ends of an interval are in the columns named lower and upper, and an unbounded end is "
    "empty. The att is the effect for one test market and period, or the change in a ratio."
)


class DataTable(NamedTuple):
    name: str
    reading: str
    rows: pd.DataFrame


def data_tables(report: Report) -> list[DataTable]:
    """Those that have any rows."""
    comparison = report.comparison

    def each_cell(table: Callable[[Analysis], pd.DataFrame]) -> pd.DataFrame:
        parts = {cell: table(analysis) for cell, analysis in comparison.analyses.items()}
        return pd.concat(parts, names=["cell"]).reset_index(
            "cell", drop=not report.conclusion.cells
        )

    tables = [
        DataTable(
            "result", "The headline figures. The iroas is the return on spend.", each_cell(_result)
        ),
        DataTable(
            "periods",
            "Observed and counterfactual, for all test markets together, and the effect.",
            each_cell(lambda analysis: analysis.periods.reset_index()),
        ),
        DataTable(
            "markets",
            report.markets_left_out or "Each test market, analysed alone.",
            each_cell(_market_names if report.markets_left_out else _markets),
        ),
        DataTable("weights", "Each control's share of the counterfactual.", each_cell(_weights)),
        DataTable(
            "placebos",
            "The typical gap before and during the test, for the test and for controls that were "
            "analysed as if they had been tested.",
            each_cell(lambda analysis: of_placebos(analysis.placebos)),
        ),
    ]
    if len(comparison.analyses) > 1:
        tables += [
            DataTable(
                "cells",
                "Each cell, with a verdict that rests on the adjusted p.",
                comparison.table().reset_index(),
            ),
            DataTable(
                "differences",
                f"The first cell's {comparison.measure} less the second's.",
                comparison.differences(),
            ),
        ]
    tables += [
        DataTable(
            "breakdown",
            "The metrics that add up to the outcome, and the effect on each.",
            each_cell(breakdown),
        ),
        DataTable(
            "after", "The effect during the test, after it, and in total.", each_cell(_after)
        ),
    ]
    if levels := levels_told(comparison):
        reading = "Each level of spend, with the marginal return from the level below."
        tables.append(DataTable("response", reading, levels.table()))
    if any(analysis.cohorts[1:] for analysis in comparison.analyses.values()):
        tables += [
            DataTable(
                "cohorts",
                "The markets that start in each period, judged on their own.",
                each_cell(_cohorts),
            ),
            DataTable(
                "since_start",
                "The effect by periods since each market's own start.",
                each_cell(_since_start),
            ),
        ]
    return [
        table._replace(rows=table.rows.replace([np.inf, -np.inf], np.nan))
        for table in tables
        if len(table.rows)
    ]


def summary_sections(report: Report, tables: list[DataTable]) -> list[tuple[str, Facts]]:
    """Each section's heading, with its items and their text."""
    opening = [("Title", report.heading), ("Comment", report.comment), ("Version", report.version)]
    sections = [("Report", opening)]
    if report.conclusion.cells:
        sections.append(("All cells", _conclusion_rows(report.conclusion)))
    sections += [(each.titled("Result"), _cell_rows(each)) for each in report.cells]
    readings = [(table.name, table.reading) for table in tables]
    sections += [
        ("Settings", settings(report.comparison)),
        ("Notes on the data", [("Note", note) for note in report.notes]),
        ("How it was measured", [("Explanation", report.explanation)]),
        ("The tables", [*readings, ("All tables", _CONVENTIONS)]),
    ]
    return [(name, [row for row in rows if row[1]]) for name, rows in sections]


def _conclusion_rows(conclusion: Conclusion) -> Facts:
    banner = conclusion.banner
    return [
        ("Verdict", banner.sentence),
        ("Meaning", " ".join(banner.details)),
        ("Scope", banner.scope),
        ("State", f"{conclusion.state.capitalize()}: {banner.badge}"),
        *(("Advice", step) for step in conclusion.advice),
        *(("Warning", doubt.text) for doubt in conclusion.doubts),
    ]


def _cell_rows(cell: CellReport) -> Facts:
    analysis = cell.analysis
    return [
        *_conclusion_rows(cell.conclusion),
        ("Caution", cell.label and ONE_CELL_READING),
        *(
            ("Key figure", f"{each.label}: {each.value} {each.unit} ({each.range})")
            for each in cell.conclusion.figures
        ),
        *(("Beside the verdict", aside) for aside in asides_of(analysis)),
        *(("Statistic", f"{label}: {value}") for label, value in statistics(analysis)),
        *(("Note", note) for note in notes_of(analysis)),
        *(("Check passed", f"{it.title}. {it.finding}") for it in check_lines(analysis, "passed")),
    ]


def _after(analysis: Analysis) -> pd.DataFrame:
    afterwards = Afterwards.of(analysis)
    return afterwards.table() if afterwards else pd.DataFrame()


def _cohorts(analysis: Analysis) -> pd.DataFrame:
    cohorts = analysis.by_cohort.reset_index().rename(columns={"start": "period"})
    return cohorts.assign(markets=cohorts["markets"].map("; ".join))


def _since_start(analysis: Analysis) -> pd.DataFrame:
    return analysis.since_start.reset_index().rename(columns={"markets": "n_markets"})


def _result(analysis: Analysis) -> pd.DataFrame:
    summary = summary_of(analysis)
    row: dict[str, float | None] = {}
    for name in _RANGED:
        if summary[name] is not None:
            lower, upper = summary[f"{name}_interval"]
            row |= {name: summary[name], f"{name}_lower": lower, f"{name}_upper": upper}
    row |= {name: summary[name] for name in ("spend", "p_value") if summary[name] is not None}
    table = pd.DataFrame([row], dtype=float)
    table.insert(0, "verdict", summary["verdict"])
    table["status"] = summary["status"]
    if summary["spend_source"]:
        table["spend_source"] = summary["spend_source"]
    return table


def _markets(analysis: Analysis) -> pd.DataFrame:
    return analysis.markets.reset_index()


def _market_names(analysis: Analysis) -> pd.DataFrame:
    return pd.DataFrame({"market": in_order(analysis.study.test_markets)})


def _weights(analysis: Analysis) -> pd.DataFrame:
    return pd.DataFrame(list((analysis.fit.weights or {}).items()), columns=["market", "weight"])
