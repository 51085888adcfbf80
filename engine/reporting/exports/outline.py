"""What goes where in a report that people read. The PDF and the HTML each set these blocks."""

from collections.abc import Iterator

from engine.analysis.robustness import by_each_method
from engine.reporting.blocks import Block, Bullets, Cards, Chapter, FactList, Prose, Row, Table
from engine.reporting.charts import effects, evidence, kinds
from engine.reporting.charts.controls import weights_chart
from engine.reporting.charts.maps import analysis_map
from engine.reporting.conclusion.advice import LIMITS
from engine.reporting.exports.content import CellReport, Report
from engine.reporting.sections import asides_of, cells_side_by_side, sections_of
from engine.reporting.text import robustness, words
from engine.reporting.text.chance import lineup_sentence
from engine.reporting.text.checks import check_lines, checks_tally
from engine.reporting.text.key_numbers import settings, statistics

# Some methods take minutes on more values than this, or on very many test markets.
_MOST_VALUES_COMPARED = 400_000


def outline_of(report: Report) -> list[Chapter]:
    """The first chapter is all that an executive needs."""
    chapters = [Chapter(report.heading, "", list(opening_of(report)))]
    for cell in report.cells:
        if cell.label:
            chapters.append(Chapter(cell.titled("Cell"), words.ONE_CELL_READING, _summary(cell)))
        chapters += [
            _controls(report, cell),
            _methods(report, cell),
            _placebos(cell),
            _details(report, cell),
        ]
    closing: list[Block] = [
        Prose("How it was measured", report.explanation),
        FactList("Settings", settings(report.comparison)),
        Bullets("Notes on the data", report.notes, "info"),
    ]
    return [*chapters, Chapter("For the record", "", closing)]


def opening_of(report: Report) -> Iterator[Block]:
    conclusion, cells = report.conclusion, cells_side_by_side(report.comparison)
    yield from [conclusion.banner, *cells] if cells else _summary(report.cells[0])
    yield Bullets("What to do now", conclusion.advice, "step")
    if conclusion.doubts:
        yield Bullets("Before you act on it", [each.text for each in conclusion.doubts], "warning")
    tally = [] if cells else [f"{checks_tally(report.comparison.first)}."]
    yield Bullets(
        "Keep in mind", [*(each.text for each in conclusion.assumptions), *tally, *LIMITS], "info"
    )
    if report.comment:
        yield Prose("Comment", report.comment)


def _summary(cell: CellReport) -> list[Block]:
    conclusion = cell.conclusion
    asides = [Bullets("", lines, "info") for lines in [asides_of(cell.analysis)] if lines]
    return [
        conclusion.banner,
        Cards(conclusion.figures),
        effects.observed_chart(cell.analysis),
        *asides,
    ]


def _controls(report: Report, cell: CellReport) -> Chapter:
    analysis = cell.analysis
    cells = {each.label: each.analysis.study.test_markets for each in report.cells}
    weights = analysis.fit.weights
    charts = analysis_map(analysis, cells), weights_chart(weights) if weights else None
    title = cell.titled("What the test is compared with")
    return Chapter(title, words.controls_sentence(analysis), list(filter(None, charts)))


def _methods(report: Report, cell: CellReport) -> Chapter:
    analysis, title = cell.analysis, cell.titled("The methods side by side")
    if report.markets_left_out or analysis.study.controls.size > _MOST_VALUES_COMPARED:
        return Chapter(title, "This test is too large to compare them here. See Robustness.", [])
    variants = by_each_method(analysis)
    blocks: list[Block] = [
        kinds.methods_chart(analysis),
        Table("", "", robustness.variants_table(analysis, variants, "Method")),
    ]
    if remarks := [f"{each.label}: {each.remark}" for each in variants if each.remark]:
        blocks.append(Bullets("", remarks, "info"))
    return Chapter(title, robustness.agreement_sentence(analysis, variants), blocks)


def _placebos(cell: CellReport) -> Chapter:
    analysis, charts = cell.analysis, (evidence.placebo_gaps_chart, evidence.ratio_chart)
    # Some methods give each test market placebos of its own. The Evidence page has them all.
    shown = [group for group in analysis.placebos if group.markets][:1]
    blocks: list[Block] = list(filter(None, [evidence.lineup_chart(analysis)]))
    if len(analysis.cohorts) == 1:
        blocks += [Row([chart(analysis, group) for chart in charts]) for group in shown]
    return Chapter(cell.titled("Could it be chance?"), lineup_sentence(analysis), blocks)


def _details(report: Report, cell: CellReport) -> Chapter:
    analysis, left_out = cell.analysis, report.markets_left_out
    blocks: list[Block] = [Row([effects.att_chart(analysis), effects.cumulative_chart(analysis)])]
    for section in sections_of(analysis):
        if left_out and section.is_by_market:
            blocks.append(Prose(section.label, left_out))
        else:
            blocks += section.blocks(None)
    passed = [f"{line.title}. {line.finding}" for line in check_lines(analysis, "passed")]
    blocks.append(Bullets(checks_tally(analysis), passed, "good"))
    if noted := [line.finding for line in check_lines(analysis, "note")]:
        blocks.append(Bullets("Noted, and harmless", noted, "info"))
    blocks.append(FactList("Statistics", statistics(analysis)))
    return Chapter(cell.titled("The result in detail"), "", blocks)
