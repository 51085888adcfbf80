"""Whether reading the file lost so much of the outcome or the spend that no result is safe."""

from dataclasses import dataclass

from engine.analysis.checks.base import Check, Observation, fault, passed
from engine.analysis.checks.remedies import GoTo
from engine.analysis.checks.subject import Subject
from engine.data.formula import parse_formula
from engine.data.reconciliation import MOST_CHANGED_SHARE, Reconciliation


@dataclass(frozen=True)
class NothingLost(Check):
    """What was lost cannot be weighed. What was filled in can, and has a check of its own."""

    name, title = "reading", "The file was read in full"
    is_of_the_whole = True

    def observe(self, subject: Subject) -> Observation:
        panel, spend = subject.analysis.panel, subject.analysis.spec.spend
        metrics = list(subject.study.extract.values)
        if isinstance(spend, str):
            metrics += parse_formula(spend, panel.metrics).metrics
        lossy = [each for each in metrics if _lost_much(panel.reconciliation.get(each))]
        if warnings := panel.warnings(lossy):
            return fault(" ".join(warnings), "", GoTo("data"))
        return passed("Reading lost next to nothing of the metrics that this result uses.")


def _lost_much(account: Reconciliation | None) -> bool:
    if account is None:
        return False
    lost = sum(abs(each.change) for each in account.unasked if each.kind == "left_out")
    return lost > MOST_CHANGED_SHARE * abs(account.expected)
