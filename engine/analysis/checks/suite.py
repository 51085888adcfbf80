"""The checks that every result gets."""

from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Check, Outcome, Subject
from engine.analysis.checks.counterfactual import GoodFit, SpreadWeights
from engine.analysis.checks.disturbances import NoEarlyStart, UntouchedControls
from engine.analysis.checks.enough_data import EnoughControls, LongPrePeriod, StrongEnough
from engine.analysis.checks.remedies import UseRecommended

CHECKS: tuple[Check, ...] = (
    GoodFit(),
    LongPrePeriod(),
    EnoughControls(),
    SpreadWeights(),
    UntouchedControls(),
    NoEarlyStart(),
    StrongEnough(),
)
OWN = "the method's own"


def outcomes_of(analysis: Analysis) -> list[Outcome]:
    """One for each of CHECKS, and then for each check that only this method has."""

    def compute() -> list[Outcome]:
        subject = Subject(analysis)
        own = [
            Outcome(OWN, "passed", check)
            if check.passed
            else Outcome(OWN, "failed", check, (UseRecommended(),))
            for check in analysis.fit.checks()
        ]
        return [*(check.run(subject) for check in CHECKS), *own]

    return analysis.cached("checks", compute)
