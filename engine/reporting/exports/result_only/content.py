"""The chapters and the downloads of a result-only link."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.other_metrics import MOST_METRICS, other_metrics, other_outcomes
from engine.data.panel import Panel
from engine.phrases import listing
from engine.reporting.blocks import Block, Bullets, Cards, Chapter, FactList, Prose, Row, Table
from engine.reporting.charts import effects
from engine.reporting.charts.maps import choice_map
from engine.reporting.charts.tracking import timeline_chart
from engine.reporting.conclusion import Conclusion, Remark, conclusion_of_plan
from engine.reporting.conclusion.advice import LIMITS
from engine.reporting.exports.brief.content import Brief
from engine.reporting.exports.brief.page import write_brief_page
from engine.reporting.exports.brief.uploads import write_uploads
from engine.reporting.exports.brief.workbook import write_brief_workbook
from engine.reporting.exports.content import CellReport, Report
from engine.reporting.exports.result_only.checks import conclusion_by_names, tally
from engine.reporting.exports.result_only.controls import controls_chapter, evidence_chapter
from engine.reporting.exports.result_only.metrics import without_hidden
from engine.reporting.exports.webpage import write_report_page
from engine.reporting.sections import asides_of, cells_side_by_side, sections_of
from engine.reporting.text import tables
from engine.reporting.text.key_numbers import settings, statistics
from engine.reporting.text.tracking import plan as planned
from engine.reporting.text.tracking import review
from engine.spec import Spec
from engine.tracking.plan import SavedPlan
from engine.tracking.review import Review, changes_since
from engine.tracking.schedule import is_ahead

# Of the sections that Results has as tabs. Any other, also a later one, is left out.
_SECTIONS = ("Each cohort", "Afterwards")


class Download(NamedTuple):
    label: str
    file_name: str
    write: Callable[[], bytes]


@dataclass(frozen=True, eq=False)
class ResultOnly:
    whole: Panel
    """Read only for which checks warn, and for the rows of the `metrics`."""
    spec: Spec
    plan: SavedPlan | None
    metrics: Collection[str]
    """Those that show beside the outcome."""
    title: str
    comment: str
    groups_file: bytes | None = None
    """For the brief, which gives a made market as its postal codes."""
    doubts_of: Callable[[Comparison], Sequence[Remark]] = lambda _: ()
    """Any that the data cannot show, in words that a reader may see."""

    @cached_property
    def _panel(self) -> Panel:
        # The brief follows the usual spend of the channel that was planned for.
        channel = self.plan.design.channel if self.plan and self.plan.design else None
        return without_hidden(self.whole, self.spec, {*self.metrics, *filter(None, [channel])})

    @property
    def is_planned(self) -> bool:
        return is_ahead(self.whole.periods, self.spec.start)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self._panel, self.spec)

    @cached_property
    def _unhidden(self) -> Comparison:
        return Comparison(self.whole, self.spec)

    @cached_property
    def conclusion(self) -> Conclusion:
        if self.is_planned:
            return conclusion_of_plan(self._panel, self.spec, self.plan)
        return conclusion_by_names(self.comparison, self._unhidden, self.doubts_of(self.comparison))

    @cached_property
    def _report(self) -> Report:
        return Report(self.comparison)

    def result(self) -> list[Chapter]:
        """The first chapter is the answer, and bears the test's title."""
        if self.is_planned:
            return [Chapter(self.title, "", list(self._plan_blocks()))]
        cells = self._report.cells
        chapters = [Chapter(self.title, "", list(self._answer())), *map(self._detail, cells)]
        if self.plan:
            chapters.insert(1, _against(Review(self.plan, self.comparison)))
        return chapters

    def controls(self) -> list[Chapter]:
        return [controls_chapter(cell, self._report.cells) for cell in self._report.cells]

    def evidence(self) -> list[Chapter]:
        return [evidence_chapter(cell) for cell in self._report.cells]

    def record(self) -> Chapter:
        blocks: list[Block] = [Prose("How it was measured", self._report.explanation)]
        for cell in self._report.cells:
            blocks.append(tally(self._unhidden_cell(cell), cell.titled("Checks")))
            blocks.append(FactList(cell.titled("Statistics"), statistics(cell.analysis)))
        blocks.append(FactList("Settings", settings(self.comparison)))
        return Chapter("For the record", "", blocks)

    def downloads(self) -> list[Download]:
        """Each is written when it is asked for, but from the conclusion as it is drawn here."""
        if self.conclusion.state != "planned":
            return [
                Download("Report (PDF)", "liftlens-report.pdf", self._pdf),
                Download("Live charts (HTML)", "liftlens-report.html", self._html),
            ]
        if not (design := planned.standing_design(self._panel, self.plan, self.spec)):
            return []
        brief = Brief(self._panel, design, self.spec, self.groups_file)
        return [
            Download(
                "Brief as a workbook", "liftlens-brief.xlsx", partial(write_brief_workbook, brief)
            ),
            Download(
                "Brief as a web page", "liftlens-brief.html", partial(write_brief_page, brief)
            ),
            Download(
                "Files for the ad platforms",
                "liftlens-locations.zip",
                partial(write_uploads, brief),
            ),
        ]

    def _chapters(self) -> list[Chapter]:
        first, *rest = self.result()
        comment = [Prose("Comment", self.comment)] if self.comment else []
        opening = Chapter(first.title, "", [*first.blocks, *comment])
        return [opening, *rest, *self.controls(), *self.evidence(), self.record()]

    def _pdf(self) -> bytes:
        from engine.reporting.exports.pdf import typeset

        return typeset(self._chapters())

    def _html(self) -> bytes:
        return write_report_page(self._chapters())

    def _answer(self) -> Iterator[Block]:
        conclusion = self.conclusion
        decision, *reasons = conclusion.advice
        yield from (conclusion.banner, Prose("What to do now", decision))
        if conclusion.doubts:
            doubts = [each.text for each in conclusion.doubts]
            yield Bullets("Before you act on it", doubts, "warning")
        yield from cells_side_by_side(self.comparison) or _summary(self._report.cells[0])
        assumed = (each.text for each in conclusion.assumptions)
        yield Bullets("Keep in mind", [*reasons, *assumed, *LIMITS], "info")

    def _detail(self, cell: CellReport) -> Chapter:
        analysis, blocks = cell.analysis, list[Block]()
        if cell.label:
            blocks += [self.conclusion.cells[cell.label].banner, *_summary(cell)]
        blocks.append(Row([effects.att_chart(analysis), effects.cumulative_chart(analysis)]))
        for section in sections_of(analysis):
            blocks += section.blocks(None) if section.label in _SECTIONS else []
        blocks += self._other_metrics(self._unhidden_cell(cell))
        return Chapter(cell.titled("The result in detail"), "", blocks)

    def _unhidden_cell(self, cell: CellReport) -> Analysis:
        return self._unhidden.analyses.get(cell.label, self._unhidden.first)

    def _other_metrics(self, unhidden: Analysis) -> Iterator[Block]:
        """Their p-values allow for all metrics, or choosing a few would make them look surer."""
        if not self.metrics:
            return
        offered = other_outcomes(unhidden)
        tried = [each for each in offered if each in {*offered[:MOST_METRICS], *self.metrics}]
        found = {each.metric: each for each in other_metrics(unhidden, tried)}
        if shown := [each for metric, each in found.items() if metric in self.metrics]:
            yield Table("Other metrics", tables.METRICS_READING, tables.metrics_table(shown))
        if lacking := [metric for metric in self.metrics if metric not in found]:
            yield Prose("", f"There is no result for {listing(lacking)}.")

    def _plan_blocks(self) -> Iterator[Block]:
        panel, spec, conclusion = self._panel, self.spec, self.conclusion
        yield from (conclusion.banner, Cards(conclusion.figures))
        if self.plan and (changed := review.change_lines(changes_since(self.plan.spec, spec))):
            yield Bullets("Changed since the plan", changed, "warning")
        cells = {cell.name: cell.markets for cell in spec.cells} or {"": spec.test}
        where = choice_map(panel, cells, exclude=spec.exclude, buffer_km=spec.buffer_km)
        yield Row(list(filter(None, [where, timeline_chart(panel, spec)])))
        yield FactList("The set-up", planned.plan_facts(panel, spec))


def _summary(cell: CellReport) -> list[Block]:
    asides = (Prose("", sentence) for sentence in asides_of(cell.analysis))
    return [Cards(cell.conclusion.figures), effects.observed_chart(cell.analysis), *asides]


def _against(held: Review) -> Chapter:
    blocks: list[Block] = [Table("", "", review.review_table(held))]
    if changed := review.change_lines(held.changes):
        blocks.append(Bullets("Changed since the plan", changed, "warning"))
    return Chapter("Against the plan", review.review_sentence(held), blocks)
