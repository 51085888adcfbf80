"""What goes where in the PDF, and what gives way to keep it to three pages."""

import io
import threading
from dataclasses import replace
from typing import NamedTuple

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages

from engine.reporting.exports.content import Finding, Report, Table
from engine.reporting.exports.pdf import blocks, plots, theme
from engine.reporting.exports.pdf.canvas import PAGE_HEIGHT, PAGE_WIDTH, Strip, figure_of, paginate
from engine.reporting.text.words import ONE_CELL_READING

_MARGIN, _BANNER, _FOOT = 44, 30, 50
_TOP = _BANNER + 20
_WIDTH = PAGE_WIDTH - 2 * _MARGIN
_MOST_PAGES = 3
# Of a chart alone in its row, and of two side by side. The lower may save a page.
_CHART_HEIGHTS = ((140, 105), (110, 80))

# matplotlib's settings and fonts belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


class _Detail(NamedTuple):
    """How much is shown. Verdicts, warnings, settings and notes always are."""

    n_charts: int
    """For the test, or for each cell."""
    n_markets: int | None
    has_checks: bool = True


_FOR_ONE_TEST = (_Detail(3, None), _Detail(3, 30), _Detail(3, 10), _Detail(1, 10))
_FOR_CELLS = (_Detail(1, None), _Detail(1, None, False), _Detail(1, 5, False), _Detail(0, 0, False))


def write_pdf(report: Report) -> bytes:
    # These take the time, so nobody else should wait for them.
    for finding in report.findings:
        _ = finding.charts, finding.markets, finding.warnings
    file = io.BytesIO()
    metadata = {"Title": report.heading, "Creator": report.version, "CreationDate": None}
    with (
        _ONE_AT_A_TIME,
        matplotlib.style.context("default"),
        PdfPages(file, metadata=metadata) as pdf,
    ):
        pages = _pages(report)
        for number, body in enumerate(pages, 1):
            pdf.savefig(figure_of(_framed(body, report, f"Page {number} of {len(pages)}")))
    return file.getvalue()


def _pages(report: Report) -> list[Strip]:
    """In the most detail that fits, or, if none does, that takes the fewest pages."""
    opening, closing, tries = _opening(report), _closing(report), []
    for detail in _FOR_CELLS if report.contest else _FOR_ONE_TEST:
        rest = [*_details(report, detail), *closing]
        for heights in _CHART_HEIGHTS:
            strips = [*opening, *_charts(report, detail, heights), *rest]
            tries.append(paginate(strips, PAGE_HEIGHT - _TOP - _FOOT))
        if min(map(len, tries)) <= _MOST_PAGES:
            break
    return min(tries, key=len)


def _opening(report: Report) -> list[Strip]:
    strips = blocks.paragraph(report.heading, theme.TITLE, _WIDTH)
    # The verdict comes before a comment, which may be long.
    comment = blocks.paragraph(report.comment, theme.LEAD, _WIDTH)
    comment = comment and [*blocks.heading("Comment", _WIDTH), *comment]
    if not (contest := report.contest):
        return [*strips, *_finding(report.findings[0]), *comment]
    n_cells = len(report.findings)
    strips += [blocks.verdict(contest.verdict, _WIDTH), *comment]
    strips.append(plots.charts([contest.chart], _WIDTH, min(20 * n_cells, 400)))
    for table in contest.tables:
        strips += _table(table)
    for finding in report.findings:
        strips += blocks.heading(finding.titled("Cell"), _WIDTH, ONE_CELL_READING)
        strips += _finding(finding)
    return strips


def _finding(finding: Finding) -> list[Strip]:
    style = theme.HEADING if finding.cell else theme.SENTENCE
    verdict = replace(finding.verdict, scope=f"{finding.verdict.scope} · {finding.tally}")
    strips = blocks.kept_with_next([blocks.verdict(verdict, _WIDTH, style)])
    strips.append(blocks.figures(finding.figures, _WIDTH))
    if finding.warnings:
        strips += blocks.heading(finding.titled("Warnings"), _WIDTH)
        strips += blocks.bullets(finding.warnings, "warning", _WIDTH)
    return strips


def _charts(report: Report, detail: _Detail, heights: tuple[int, int]) -> list[Strip]:
    charts = [
        replace(chart, title=finding.titled(chart.title))
        for finding in report.findings
        for chart in finding.charts[: detail.n_charts]
    ]
    rows = [[charts.pop(0)]] if len(charts) % 2 else []
    rows += [charts[first : first + 2] for first in range(0, len(charts), 2)]
    return [plots.charts(row, _WIDTH, heights[len(row) - 1]) for row in rows]


def _details(report: Report, detail: _Detail) -> list[Strip]:
    strips = []
    for finding in report.findings:
        if detail.has_checks:
            strips += blocks.heading(finding.titled(finding.tally), _WIDTH)
            strips += blocks.bullets(finding.passed, "good", _WIDTH)
        if finding.markets and detail.n_markets != 0:
            strips += _table(finding.markets, detail.n_markets)
        if not finding.cell:
            strips += blocks.heading("Statistics", _WIDTH)
            strips += blocks.facts(finding.statistics, _WIDTH)
    if detail.n_charts < len(report.findings[0].charts):
        note = "For want of room, some detail is left out here. The HTML report has it all."
        strips += blocks.paragraph(note, theme.SMALL, _WIDTH, 10)
    return strips


def _table(table: Table, most: int | None = None) -> list[Strip]:
    rows, reading = table.rows.iloc[:most], table.reading
    if len(rows) < len(table.rows):
        reading += (
            f" These are the first {len(rows)} of {len(table.rows)}. The HTML report and the "
            "workbook have them all."
        )
    if rows.empty:
        return blocks.heading(table.title, _WIDTH) + blocks.paragraph(reading, theme.BODY, _WIDTH)
    return blocks.heading(table.title, _WIDTH, reading) + blocks.table(rows, _WIDTH)


def _closing(report: Report) -> list[Strip]:
    return [
        *blocks.heading("How it was measured", _WIDTH),
        *blocks.paragraph(report.explanation, theme.BODY, _WIDTH, 2),
        *blocks.heading("Settings", _WIDTH),
        *blocks.kept_with_next(blocks.facts(report.settings, _WIDTH)),
        *blocks.heading("Notes on the data", _WIDTH),
        *blocks.bullets(report.notes, "info", _WIDTH),
    ]


def _framed(body: Strip, report: Report, page_number: str) -> Strip:
    page, right, foot = Strip(), PAGE_WIDTH - _MARGIN, PAGE_HEIGHT - _FOOT + 12
    page.box(0, 0, PAGE_WIDTH, _BANNER, facecolor=theme.NAVY)
    kind = replace(theme.BODY, colour=theme.WHITE)
    page.text(_MARGIN, (_BANNER - theme.BRAND.leading) / 2, "LiftLens", theme.BRAND)
    page.text(right, (_BANNER - kind.leading) / 2, "Test report", kind, "right")
    page.put(body, _MARGIN, _TOP)
    page.path([_MARGIN, right], [foot, foot], edgecolor=theme.LINE)
    page.text(_MARGIN, foot + 4, f"Made with {report.version}", theme.SMALL)
    page.text(right, foot + 4, page_number, theme.SMALL, "right")
    return page
