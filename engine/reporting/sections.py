"""What there is to see of a result beyond its conclusion. Results and the reports show the same.

A section exists only where the data allows it, and is computed only when it is opened.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.other_metrics import MOST_METRICS, other_metrics, other_outcomes
from engine.phrases import listing
from engine.reporting.blocks import Block, Bullets, Table
from engine.reporting.charts import effects
from engine.reporting.charts.levels import response_chart
from engine.reporting.conclusion.cells import levels_told
from engine.reporting.text import cell_tables, tables
from engine.types import Progress


class Section(NamedTuple):
    label: str
    """Holds none of the user's words."""
    blocks: Callable[[Progress | None], list[Block]]
    is_by_market: bool = False
    """Whether it takes an analysis for each test market, which is slow where they are many."""


def cells_side_by_side(comparison: Comparison) -> list[Block]:
    """Nothing for a test of one cell."""
    if len(comparison.spec.groups) == 1:
        return []
    each = Table(
        "Each cell", cell_tables.cells_reading(comparison), cell_tables.cells_table(comparison)
    )
    if levels := levels_told(comparison):
        steps = cell_tables.steps_table(comparison, levels)
        return [
            each,
            response_chart(comparison, levels),
            Table("Each step", cell_tables.STEPS_READING, steps),
        ]
    pairs = Table(
        "Cell against cell", cell_tables.PAIRS_READING, cell_tables.differences_table(comparison)
    )
    return [each, effects.cells_chart(comparison), *([pairs] if len(pairs.rows) else [])]


def sections_of(analysis: Analysis) -> list[Section]:
    offered = [
        (len(analysis.cohorts) > 1, "Each cohort", _cohorts),
        (bool(other_outcomes(analysis)), "Other metrics", _metrics),
        (analysis.study.n_tested > 1, "Each market", _markets),
    ]
    return [
        Section(label, partial(blocks, analysis), is_by_market=blocks is _markets)
        for applies, label, blocks in offered
        if applies
    ]


def _cohorts(analysis: Analysis, _: Progress | None) -> list[Block]:
    table = Table("Each cohort", tables.COHORTS_READING, tables.cohorts_table(analysis))
    return [table, effects.since_start_chart(analysis)]


def _metrics(analysis: Analysis, progress: Progress | None) -> list[Block]:
    reading = tables.METRICS_READING
    if rest := other_outcomes(analysis)[MOST_METRICS:]:
        reading += f" For {listing(rest)}, choose another outcome on the Test page."
    rows = tables.metrics_table(other_metrics(analysis, progress))
    return [Table("Your other metrics", reading, rows)]


def _markets(analysis: Analysis, progress: Progress | None) -> list[Block]:
    analysis.prepare_markets(progress)
    table = Table(
        "Each test market", tables.markets_reading(analysis), tables.markets_table(analysis)
    )
    caveat = tables.markets_caveat(analysis)
    return [table, *([Bullets("", [caveat], "warning")] if caveat else [])]
