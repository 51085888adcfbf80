"""A result's checks and warnings, as pages, reports and the command line all give them."""

from dataclasses import dataclass

from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Outcome, Status
from engine.analysis.checks.remedies import Remedy
from engine.analysis.checks.suite import outcomes_of
from engine.phrases import counted, listing
from engine.reporting.text.checks.findings import TITLES, finding_of


@dataclass(frozen=True)
class CheckLine:
    name: str
    status: Status
    title: str
    finding: str
    """What was found and, if the check failed, what to do. Or why it was not run."""
    remedies: tuple[Remedy, ...] = ()


def check_lines(analysis: Analysis, status: Status | None = None) -> list[CheckLine]:
    """A line for every check, or for those with this `status`."""
    outcomes = outcomes_of(analysis)
    return [_line(each, analysis.study.unit) for each in outcomes if status in (None, each.status)]


def warnings_of(analysis: Analysis) -> list[str]:
    """What the failed checks found, and then what was left out or assumed."""
    return [*(line.finding for line in check_lines(analysis, "failed")), *analysis.notes]


def checks_tally(analysis: Analysis) -> str:
    statuses = [each.status for each in outcomes_of(analysis)]
    n_run = len(statuses) - statuses.count("not run")
    tally = f"{statuses.count('passed')} of {counted(n_run, 'check')} passed"
    return f"{tally} so far; the test is still running" if analysis.status == "running" else tally


def _line(outcome: Outcome, unit: str) -> CheckLine:
    title = TITLES.get(outcome.name, outcome.name)
    fact, advice = finding_of(outcome.facts, unit)
    finding = f"{fact} {advice}".strip() if outcome.status == "failed" else fact
    if outcome.cohorts:
        first, *others = outcome.cohorts
        finding = f"For the cohort from {first}: {finding}"
        if others and outcome.status == "failed":
            cohorts = "cohort" if len(others) == 1 else "cohorts"
            finding += f" The same goes for the {cohorts} from {listing(sorted(others), most=4)}."
    return CheckLine(outcome.name, outcome.status, title, finding, outcome.remedies)
