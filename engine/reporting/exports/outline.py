"""What goes where in a report that people read. The PDF and the HTML each set these blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from engine.analysis.robustness import by_each_method
from engine.reporting.charts import evidence, kinds
from engine.reporting.charts.base import Chart
from engine.reporting.charts.controls import weights_chart
from engine.reporting.charts.effects import since_start_chart
from engine.reporting.charts.maps import analysis_map
from engine.reporting.exports.content import Facts, Finding, Report, Table, Verdict
from engine.reporting.text import advice, robustness, words
from engine.reporting.text.chance import lineup_sentence
from engine.reporting.text.key_numbers import KeyFigure

# Some methods take minutes on more values than this, or on very many test markets.
_MOST_VALUES_COMPARED = 400_000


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
    """Picks the sign and its colour: step, good, warning or info."""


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
    lead: str
    """Its answer, in a sentence or two."""
    blocks: Sequence[Block]


def outline_of(report: Report) -> list[Chapter]:
    """The first chapter is all that an executive needs."""
    chapters = [Chapter(report.heading, "", list(opening_of(report)))]
    for finding in report.findings:
        if finding.cell:
            blocks = list(_summary(finding))
            chapters.append(Chapter(finding.titled("Cell"), words.ONE_CELL_READING, blocks))
        chapters += [
            _controls(report, finding),
            _methods(finding),
            _placebos(finding),
            _details(finding),
        ]
    closing: list[Block] = [
        Prose("How it was measured", report.explanation),
        FactList("Settings", report.settings),
        Bullets("Notes on the data", report.notes, "info"),
    ]
    return [*chapters, Chapter("For the record", "", closing)]


def opening_of(report: Report) -> Iterator[Block]:
    if contest := report.contest:
        yield from (contest.verdict, contest.chart)
        yield from contest.tables
        warnings = [f"{each.cell}: {line}" for each in report.findings for line in each.warnings]
        yield from _advice(advice.cells_next_steps(report.comparison), warnings)
    else:
        yield from _summary(report.findings[0])
    if report.comment:
        yield Prose("Comment", report.comment)


def _summary(finding: Finding) -> Iterator[Block]:
    yield from (finding.verdict, Cards(finding.figures), finding.charts[0])
    if not finding.cell:
        yield from _advice(advice.next_steps(finding.analysis), finding.warnings, finding.tally)


def _advice(steps: list[str], warnings: list[str], tally: str = "") -> Iterator[Block]:
    yield Bullets("What to do now", steps, "step")
    if warnings:
        yield Bullets("Before you act on it", warnings, "warning")
    yield Bullets("Keep in mind", [*([f"{tally}."] if tally else []), *advice.LIMITS], "info")


def _controls(report: Report, finding: Finding) -> Chapter:
    analysis = finding.analysis
    cells = {each.cell: each.analysis.study.test_markets for each in report.findings}
    weights = analysis.fit.weights
    charts = analysis_map(analysis, cells), weights_chart(weights) if weights else None
    title = finding.titled("What the test is compared with")
    return Chapter(title, words.controls_sentence(analysis), list(filter(None, charts)))


def _methods(finding: Finding) -> Chapter:
    analysis, title = finding.analysis, finding.titled("The methods side by side")
    if finding.markets_left_out or analysis.study.controls.size > _MOST_VALUES_COMPARED:
        return Chapter(title, "This test is too large to compare them here. See Robustness.", [])
    variants = by_each_method(analysis)
    blocks: list[Block] = [
        kinds.methods_chart(analysis),
        Table("", "", robustness.variants_table(analysis, variants, "Method")),
    ]
    if remarks := [f"{each.label}: {each.remark}" for each in variants if each.remark]:
        blocks.append(Bullets("", remarks, "info"))
    return Chapter(title, robustness.agreement_sentence(analysis, variants), blocks)


def _placebos(finding: Finding) -> Chapter:
    analysis, charts = finding.analysis, (evidence.placebo_gaps_chart, evidence.ratio_chart)
    # Some methods give each test market placebos of its own. The Evidence page has them all.
    shown = [group for group in analysis.placebos if group.markets][:1]
    blocks: list[Block] = list(filter(None, [evidence.lineup_chart(analysis)]))
    if not analysis.is_staggered:
        blocks += [Row([chart(analysis, group) for chart in charts]) for group in shown]
    return Chapter(finding.titled("Could it be chance?"), lineup_sentence(analysis), blocks)


def _details(finding: Finding) -> Chapter:
    blocks: list[Block | None] = [
        finding.cohorts,
        since_start_chart(finding.analysis) if finding.cohorts else None,
        Row(finding.charts[1:]),
        finding.metrics,
        finding.markets,
        Bullets(finding.tally, finding.passed, "good"),
        FactList("Statistics", finding.statistics),
    ]
    return Chapter(finding.titled("The result in detail"), "", list(filter(None, blocks)))
