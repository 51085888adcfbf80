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

# Some methods take minutes on more of the controls' values than the first. Whatever fits them anew
# for each test market takes seconds for more than the second.
_MOST_VALUES_COMPARED, _MOST_VALUES_FITTED = 400_000, 2_000_000
_ALWAYS_LISTED = 12
_NOT_COMPARED = "This test is too large to compare them in a report. The Robustness page does."
_NOT_LISTED = "All count in the result. The workbook and the Results page have each one's figures."


def outline_of(report: Report) -> list[Chapter]:
    """The first chapter is all that an executive needs."""
    chapters = [Chapter(report.heading, "", list(opening_of(report)))]
    left_out = _markets_left_out(report)
    largest = max(cell.analysis.study.controls.size for cell in report.cells)
    compares = not left_out and largest <= _MOST_VALUES_COMPARED
    for cell in report.cells:
        if cell.label:
            chapters.append(Chapter(cell.titled("Cell"), words.ONE_CELL_READING, _summary(cell)))
        chapters += [
            _controls(report, cell),
            *([_methods(cell)] if compares else []),
            _placebos(cell),
            _details(cell, left_out),
        ]
    closing: list[Block] = [
        Prose("How it was measured", report.explanation),
        *([] if compares else [Prose("The methods side by side", _NOT_COMPARED)]),
        FactList("Settings", settings(report.comparison)),
        Bullets("Notes on the data", report.notes, "info"),
    ]
    return [*chapters, Chapter("For the record", "", closing)]


def opening_of(report: Report) -> Iterator[Block]:
    conclusion, cells = report.conclusion, cells_side_by_side(report.comparison)
    banner, figures, *pictures = [conclusion.banner, *cells] if cells else _summary(report.cells[0])
    yield from (banner, figures, Bullets("What to do now", conclusion.advice, "step"))
    if conclusion.doubts:
        yield Bullets("Before you act on it", [each.text for each in conclusion.doubts], "warning")
    yield from pictures
    tally = [] if cells else [f"{checks_tally(report.comparison.first)}."]
    yield Bullets(
        "Keep in mind", [*(each.text for each in conclusion.assumptions), *tally, *LIMITS], "info"
    )
    if report.comment:
        yield Prose("Comment", report.comment)


def _summary(cell: CellReport) -> list[Block]:
    conclusion, asides = cell.conclusion, asides_of(cell.analysis)
    return [
        conclusion.banner,
        Cards(conclusion.figures),
        effects.observed_chart(cell.analysis),
        *([Bullets("What else it shows", asides, "info")] if asides else []),
    ]


def _controls(report: Report, cell: CellReport) -> Chapter:
    analysis = cell.analysis
    cells = {each.label: each.analysis.study.test_markets for each in report.cells}
    weights = analysis.fit.weights
    # One map shows every cell.
    where = analysis_map(analysis, cells) if analysis is report.comparison.first else None
    charts = where, weights_chart(weights) if weights else None
    title = cell.titled("What the test is compared with")
    return Chapter(title, words.controls_sentence(analysis), list(filter(None, charts)))


def _markets_left_out(report: Report) -> str:
    studies = [cell.analysis.study for cell in report.cells]
    is_slow = sum(study.n_tested * study.controls.size for study in studies) > _MOST_VALUES_FITTED
    is_long = sum(study.n_tested for study in studies) > _ALWAYS_LISTED
    return report.markets_left_out or _NOT_LISTED * (is_slow and is_long)


def _methods(cell: CellReport) -> Chapter:
    analysis, title = cell.analysis, cell.titled("The methods side by side")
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
    title = f"Could the result of {cell.label} be chance?" if cell.label else "Could it be chance?"
    return Chapter(title, lineup_sentence(analysis), blocks)


def _details(cell: CellReport, left_out: str) -> Chapter:
    analysis = cell.analysis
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
