"""What goes where in a report that people read. The PDF and the HTML each set these blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.reporting.charts.base import Chart
from engine.reporting.exports.content import Facts, Finding, Report, Table, Verdict
from engine.reporting.text.key_numbers import KeyFigure
from engine.reporting.text.words import ONE_CELL_READING


@dataclass(frozen=True)
class Cards:
    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Prose:
    title: str
    text: str


@dataclass(frozen=True)
class Bullets:
    title: str
    lines: Sequence[str]
    tone: str


@dataclass(frozen=True)
class FactList:
    title: str
    rows: Facts


@dataclass(frozen=True)
class Row:
    """Blocks side by side."""

    blocks: Sequence["Block"]


Block = Verdict | Cards | Chart | Table | Prose | Bullets | FactList | Row


@dataclass(frozen=True)
class Chapter:
    title: str
    reading: str
    blocks: Sequence[Block]


def outline_of(report: Report) -> list[Chapter]:
    comment = [Prose("Comment", report.comment)] if report.comment else []
    if contest := report.contest:
        opening: list[Block] = [contest.verdict, *comment, contest.chart, *contest.tables]
        cells = [
            Chapter(each.titled("Cell"), ONE_CELL_READING, _finding(each))
            for each in report.findings
        ]
    else:
        opening, cells = [*comment, *_finding(report.findings[0])], []
    closing: list[Block] = [
        Prose("How it was measured", report.explanation),
        FactList("Settings", report.settings),
        Bullets("Notes on the data", report.notes, "info"),
    ]
    return [Chapter(report.heading, "", opening), *cells, Chapter("For the record", "", closing)]


def _finding(finding: Finding) -> list[Block]:
    blocks: list[Block | None] = [
        finding.verdict,
        Cards(finding.figures),
        Bullets("Warnings", finding.warnings, "warning") if finding.warnings else None,
        finding.charts[0],
        Row(finding.charts[1:]),
        finding.markets,
        Bullets(finding.tally, finding.passed, "good"),
        FactList("Statistics", finding.statistics),
    ]
    return list(filter(None, blocks))
