"""A result's warnings and notes, as pages, reports and the command line all give them."""

from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Status
from engine.analysis.checks.suite import CheckResult, results_of
from engine.phrases import counted


def check_lines(analysis: Analysis, status: Status | None = None) -> list[CheckResult]:
    """Every check, or those with this `status`. The one that moves the estimate most is first."""
    chosen = (each for each in results_of(analysis) if status in (None, each.status))
    return sorted(chosen, key=lambda each: -each.standard_errors)


def warnings_of(analysis: Analysis) -> list[str]:
    """What could change the verdict, whether it paid, or the estimate by half a standard error."""
    return [each.finding for each in check_lines(analysis, "warning")]


def notes_of(analysis: Analysis) -> list[str]:
    """What the checks found to be harmless, and then what was left out or assumed."""
    return [*(each.finding for each in check_lines(analysis, "note")), *assumptions_of(analysis)]


def assumptions_of(analysis: Analysis) -> list[str]:
    """What was left out or assumed on the way, unless a check has said so."""
    said = " ".join(each.finding for each in results_of(analysis))
    return [note for note in analysis.notes if note not in said]


def checks_tally(analysis: Analysis) -> str:
    statuses = [each.status for each in results_of(analysis)]
    n_run, n_notes = len(statuses) - statuses.count("not run"), statuses.count("note")
    tally = f"{n_run - statuses.count('warning')} of {counted(n_run, 'check')} passed"
    is_running = analysis.status == "running"
    tally += " so far" * is_running + f", {n_notes} with a note" * bool(n_notes)
    return tally + "; the test is still running" * is_running
