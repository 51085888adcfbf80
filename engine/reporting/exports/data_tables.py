"""A report for spreadsheets: its words as rows, and its tables with real numbers and dates.

Columns have the names that `Result` gives them. An unbounded end, and what does not apply, is NaN.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.tables import of_placebos
from engine.data.names import in_order
from engine.reporting.exports.content import Facts, Finding, Report, Verdict
from engine.reporting.summary import summary_of
from engine.reporting.text.words import ONE_CELL_READING
from engine.spec import ONLY_CELL

_RANGED = ("lift", "incremental", "att", "iroas", "profit")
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
        if not comparison.spec.cells:
            return parts[ONLY_CELL]
        return pd.concat(parts, names=["cell"]).reset_index("cell")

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
    if len(report.findings) > 1:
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
    if (analysis := report.findings[0].analysis).is_staggered:
        cohorts = analysis.by_cohort.reset_index().rename(columns={"start": "period"})
        tables += [
            DataTable(
                "cohorts",
                "The markets that start in each period, judged on their own.",
                cohorts.assign(markets=cohorts["markets"].map("; ".join)),
            ),
            DataTable(
                "since_start",
                "The effect by periods since each market's own start.",
                analysis.since_start.reset_index().rename(columns={"markets": "n_markets"}),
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
    if report.contest:
        sections.append(("All cells", _verdict_rows(report.contest.verdict)))
    sections += [(each.titled("Result"), _finding_rows(each)) for each in report.findings]
    readings = [(table.name, table.reading) for table in tables]
    sections += [
        ("Settings", report.settings),
        ("Notes on the data", [("Note", note) for note in report.notes]),
        ("How it was measured", [("Explanation", report.explanation)]),
        ("The tables", [*readings, ("All tables", _CONVENTIONS)]),
    ]
    return [(name, [row for row in rows if row[1]]) for name, rows in sections]


def _verdict_rows(verdict: Verdict) -> Facts:
    return [
        ("Verdict", verdict.sentence),
        ("Meaning", " ".join(verdict.details)),
        ("Scope", verdict.scope),
    ]


def _finding_rows(finding: Finding) -> Facts:
    return [
        *_verdict_rows(finding.verdict),
        ("Caution", finding.cell and ONE_CELL_READING),
        *(
            ("Key figure", f"{each.label}: {each.value} {each.unit} ({each.range})")
            for each in finding.figures
        ),
        *(("Statistic", f"{label}: {value}") for label, value in finding.statistics),
        *(("Warning", warning) for warning in finding.warnings),
        *(("Check passed", check) for check in finding.passed),
    ]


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
    return table


def _markets(analysis: Analysis) -> pd.DataFrame:
    return analysis.markets.reset_index()


def _market_names(analysis: Analysis) -> pd.DataFrame:
    return pd.DataFrame({"market": in_order(analysis.study.test_markets)})


def _weights(analysis: Analysis) -> pd.DataFrame:
    return pd.DataFrame(list((analysis.fit.weights or {}).items()), columns=["market", "weight"])
