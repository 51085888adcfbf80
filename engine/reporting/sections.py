"""What there is to see of a result beyond its conclusion. Results and the reports show the same.

A section exists only where the data allows it, and is computed only when it is opened.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.analysis.beyond.afterwards import Afterwards
from engine.analysis.beyond.breakdown import breakdown, parts_of
from engine.analysis.cells import Comparison
from engine.analysis.other_metrics import MOST_METRICS, other_metrics, other_outcomes
from engine.phrases import listing
from engine.reporting.blocks import Block, Bullets, Table
from engine.reporting.conclusion.cells import levels_told
from engine.reporting.text import beyond, cell_tables, tables
from engine.types import Progress


class Section(NamedTuple):
    label: str
    """Holds none of the user's words."""
    blocks: Callable[[Progress | None], list[Block]]
    is_by_market: bool = False
    """Whether it takes an analysis for each test market, which is slow where they are many."""


def cells_side_by_side(comparison: Comparison, *, has_charts: bool = True) -> list[Block]:
    """Nothing for a test of one cell."""
    if len(comparison.spec.groups) == 1:
        return []
    each = Table(
        "Each cell", cell_tables.cells_reading(comparison), cell_tables.cells_table(comparison)
    )
    if levels := levels_told(comparison):
        between = Table(
            "Each step", cell_tables.STEPS_READING, cell_tables.steps_table(comparison, levels)
        )
    else:
        between = Table(
            "Cell against cell",
            cell_tables.PAIRS_READING,
            cell_tables.differences_table(comparison),
        )
    blocks: list[Block] = [each]
    if has_charts:
        from engine.reporting.charts.effects import cells_chart
        from engine.reporting.charts.levels import response_chart

        blocks.append(response_chart(comparison, levels) if levels else cells_chart(comparison))
    return [*blocks, between] if len(between.rows) else blocks


def asides_of(analysis: Analysis) -> list[str]:
    """What a finance director should hear beside the verdict, where the data allows it."""
    afterwards = Afterwards.of(analysis)
    sentences = beyond.claim_sentence(analysis), afterwards and beyond.after_sentence(afterwards)
    return [sentence for sentence in sentences if sentence]


def sections_of(analysis: Analysis, *, has_charts: bool = True) -> list[Section]:
    offered: list[tuple[bool, str, Callable[..., list[Block]]]] = [
        (len(analysis.cohorts) > 1, "Each cohort", partial(_cohorts, has_charts=has_charts)),
        (Afterwards.of(analysis) is not None, "Afterwards", _afterwards),
        (bool(parts_of(analysis)), "Where it landed", _parts),
        (bool(_other_outcomes(analysis)), "Other metrics", _metrics),
        (analysis.study.n_tested > 1, "Each market", _markets),
    ]
    return [
        Section(label, partial(blocks, analysis), is_by_market=blocks is _markets)
        for applies, label, blocks in offered
        if applies
    ]


def _cohorts(analysis: Analysis, _: Progress | None, *, has_charts: bool) -> list[Block]:
    table = Table("Each cohort", tables.COHORTS_READING, tables.cohorts_table(analysis))
    if not has_charts:
        return [table]
    from engine.reporting.charts.effects import since_start_chart

    return [table, since_start_chart(analysis)]


def _afterwards(analysis: Analysis, _: Progress | None) -> list[Block]:
    if (afterwards := Afterwards.of(analysis)) is None:
        return []
    reading = f"{beyond.after_sentence(afterwards)} {beyond.AFTER_READING}"
    return [Table("What happened afterwards", reading, beyond.after_table(afterwards))]


def _parts(analysis: Analysis, progress: Progress | None) -> list[Block]:
    parts = breakdown(analysis, progress)
    reading = beyond.breakdown_reading(analysis, parts)
    return [Table("Where the effect landed", reading, beyond.breakdown_table(analysis, parts))]


def _other_outcomes(analysis: Analysis) -> list[str]:
    """The outcome's parts have a section of their own."""
    return [metric for metric in other_outcomes(analysis) if metric not in parts_of(analysis)]


def _metrics(analysis: Analysis, progress: Progress | None) -> list[Block]:
    reading, metrics = tables.METRICS_READING, _other_outcomes(analysis)
    if rest := metrics[MOST_METRICS:]:
        reading += f" For {listing(rest)}, choose another outcome."
    rows = tables.metrics_table(other_metrics(analysis, metrics[:MOST_METRICS], progress))
    return [Table("Your other metrics", reading, rows)]


def _markets(analysis: Analysis, progress: Progress | None) -> list[Block]:
    analysis.prepare_markets(progress)
    table = Table(
        "Each test market", tables.markets_reading(analysis), tables.markets_table(analysis)
    )
    caveat = tables.markets_caveat(analysis)
    return [table, *([Bullets("", [caveat], "warning")] if caveat else [])]
