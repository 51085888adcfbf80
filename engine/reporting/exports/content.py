"""What a report says, whatever its format. All text is plain, and each format escapes it."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.analysis.other_metrics import other_metrics
from engine.data.preparation import Preparation
from engine.data.sample import SAMPLE, sample_panel
from engine.phrases import counted, listing, percent
from engine.reporting.charts import effects
from engine.reporting.charts.base import Chart
from engine.reporting.text import tables, words
from engine.reporting.text.checks import check_lines, checks_tally, warnings_of
from engine.reporting.text.key_numbers import KeyFigure, key_figures, settings, statistics
from engine.reporting.text.units import confidence
from engine.version import VERSION

# Each test market's row is a whole analysis, so a report with too many leaves those rows out.
MOST_MARKETS, _ALWAYS_ANALYSED = 100, 12
_MOST_VALUES_FITTED = 10_000_000

Facts = list[tuple[str, str]]


@dataclass(frozen=True)
class Verdict:
    kind: str
    """Picks the colour: increase, decrease or inconclusive."""
    badge: str
    sentence: str
    details: tuple[str, ...] = ()
    scope: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    reading: str
    rows: pd.DataFrame
    """Text, with units. Empty where the reading says why the rows were left out."""


@dataclass(frozen=True, eq=False)
class Finding:
    """What is said of the test, or of one of its cells."""

    cell: str
    analysis: Analysis
    markets_left_out: str
    """Why the test markets are not analysed one by one, or "" if they are."""

    def titled(self, title: str) -> str:
        return f"{title}: {self.cell}" if self.cell else title

    @property
    def verdict(self) -> Verdict:
        analysis, kind = self.analysis, self.analysis.effect.verdict
        details = words.meaning_sentence(analysis), words.payback_sentence(analysis)
        return Verdict(
            kind,
            words.badge(analysis),
            words.verdict_sentence(analysis),
            tuple(filter(None, details)),
            words.scope_line(analysis),
        )

    @cached_property
    def cohorts(self) -> Table | None:
        if not self.analysis.is_staggered:
            return None
        return Table("Each cohort", tables.COHORTS_READING, tables.cohorts_table(self.analysis))

    @cached_property
    def metrics(self) -> Table | None:
        if self.markets_left_out or not (others := other_metrics(self.analysis)):
            return None
        title = self.titled("Your other metrics")
        return Table(title, tables.METRICS_READING, tables.metrics_table(others))

    @property
    def figures(self) -> list[KeyFigure]:
        return key_figures(self.analysis)

    @property
    def statistics(self) -> Facts:
        return statistics(self.analysis)

    @property
    def settings(self) -> Facts:
        """With the controls that they led to, which a reader without the app cannot look up."""
        weights = self.analysis.fit.weights or {}
        controls = listing(f"{market} ({percent(weight)})" for market, weight in weights.items())
        return settings(self.analysis) + ([("Controls used", controls)] if controls else [])

    @property
    def warnings(self) -> list[str]:
        return warnings_of(self.analysis)

    @property
    def tally(self) -> str:
        return checks_tally(self.analysis)

    @property
    def passed(self) -> list[str]:
        """The checks that passed. The others are among the warnings."""
        return [f"{line.title}. {line.finding}" for line in check_lines(self.analysis, "passed")]

    @cached_property
    def charts(self) -> list[Chart]:
        """The main chart first."""
        charts = effects.observed_chart, effects.att_chart, effects.cumulative_chart
        return [chart(self.analysis) for chart in charts]

    @cached_property
    def markets(self) -> Table | None:
        if self.analysis.study.n_tested == 1:
            return None
        title = self.titled("Each test market")
        if self.markets_left_out:
            return Table(title, self.markets_left_out, pd.DataFrame())
        reading = tables.markets_reading(self.analysis)
        return Table(title, reading, tables.markets_table(self.analysis))


@dataclass(frozen=True, eq=False)
class Contest:
    """What is said of several cells together."""

    verdict: Verdict
    chart: Chart
    tables: tuple[Table, ...]


@dataclass(frozen=True, eq=False)
class Report:
    """Nothing is computed until a format asks for it."""

    comparison: Comparison
    title: str = ""
    comment: str = ""
    preparation: Preparation = field(default_factory=Preparation)

    @property
    def heading(self) -> str:
        return self.title or words.default_title(self.comparison)

    @property
    def version(self) -> str:
        return f"LiftLens {VERSION}"

    @cached_property
    def findings(self) -> list[Finding]:
        analyses = self.comparison.analyses
        return [
            Finding(cell if self.comparison.spec.cells else "", each, self.markets_left_out)
            for cell, each in analyses.items()
        ]

    @cached_property
    def contest(self) -> Contest | None:
        comparison = self.comparison
        if len(comparison.analyses) == 1:
            return None
        return Contest(
            Verdict(*words.cells_badge(comparison), words.cells_sentence(comparison)),
            effects.cells_chart(comparison),
            (
                Table("Each cell", words.CELLS_READING, tables.cells_table(comparison)),
                Table("Cell against cell", "", tables.differences_table(comparison)),
            ),
        )

    @property
    def markets_left_out(self) -> str:
        analyses = self.comparison.analyses.values()
        n_tested = sum(analysis.study.n_tested for analysis in analyses)
        most = min(map(_most_markets, analyses))
        if n_tested <= most:
            return ""
        return (
            f"The {counted(n_tested, 'test market')} all count in the result, but their own "
            f"figures are left out: this report analyses at most {most} markets one by one. "
            "The Results page analyses each on request."
        )

    @property
    def settings(self) -> Facts:
        """Once where all cells agree, and otherwise for each cell."""
        by_label: dict[str, dict[Finding, str]] = {}
        for finding in self.findings:
            for label, value in finding.settings:
                by_label.setdefault(label, {})[finding] = value
        rows = []
        for label, values in by_label.items():
            if len(values) == len(self.findings) and len(set(values.values())) == 1:
                rows.append((label, values[self.findings[0]]))
            else:
                rows += [(finding.titled(label), value) for finding, value in values.items()]
        return rows

    @property
    def notes(self) -> list[str]:
        panel = self.comparison.panel
        notes = list(panel.notes)
        if panel.fingerprint == sample_panel().fingerprint:
            notes.append(words.sample_sentence(self.findings[0].analysis, SAMPLE))
        return notes or ["Nothing was assumed, changed or left out in reading the data."]

    @property
    def explanation(self) -> str:
        """How it was measured, for a reader who knows no statistics."""
        analysis = self.findings[0].analysis
        closing = (
            "No cell's markets serve as controls for another."
            if len(self.findings) > 1
            else words.chance_sentence(analysis)
        )
        return (
            "Something was changed in the test markets, and not in the others, the controls. The "
            "time before the test shows how the two move together. From that, the controls tell "
            "what the test markets would have done anyway: the counterfactual. The effect is what "
            "was observed less the counterfactual, so seasons and whatever else touched all "
            "markets alike are not counted. Another change in only the test markets at the same "
            f"time would be counted with it. A {confidence(analysis.spec.alpha)} confidence "
            f"interval holds the sizes of effect that the {analysis.method.title} method cannot "
            f"rule out. {closing}"
        )


def _most_markets(analysis: Analysis) -> int:
    """Placebos serve every test market. Other methods fit all the controls anew for each."""
    if analysis.fit.inference.placebo_errors():
        return MOST_MARKETS
    affordable = _MOST_VALUES_FITTED // analysis.study.controls.size
    return min(max(affordable, _ALWAYS_ANALYSED), MOST_MARKETS)
