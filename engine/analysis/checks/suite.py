"""The checks that every result gets."""

from dataclasses import replace

from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Check, Outcome, Subject
from engine.analysis.checks.counterfactual import GoodFit, SpreadWeights
from engine.analysis.checks.disturbances import NoEarlyStart, UntouchedControls
from engine.analysis.checks.enough_data import EnoughControls, LongPrePeriod, StrongEnough
from engine.analysis.checks.remedies import SetOptions, UseRecommended
from engine.data.periods import period_value
from engine.methods.base import MethodCheck

CHECKS: tuple[Check, ...] = (
    GoodFit(),
    LongPrePeriod(),
    EnoughControls(),
    SpreadWeights(),
    UntouchedControls(),
    NoEarlyStart(),
    StrongEnough(),
)


def outcomes_of(analysis: Analysis) -> list[Outcome]:
    """The outcome of each of CHECKS, and then of each check that only this method has.

    With staggered starts each cohort is checked, and a check has an outcome for each one it fails.
    """
    if not analysis.is_staggered:
        return _of_one_start(analysis.cohorts[0])
    by_check: dict[str, list[Outcome]] = {}
    for cohort in analysis.cohorts:
        start = period_value(cohort.study.periods[cohort.study.n_pre])
        for outcome in _of_one_start(cohort):
            by_check.setdefault(outcome.name, []).append(replace(outcome, cohort=start))
    return [outcome for outcomes in by_check.values() for outcome in _most_telling(outcomes)]


def _of_one_start(analysis: Analysis) -> list[Outcome]:
    def compute() -> list[Outcome]:
        subject = Subject(analysis)
        return [*(check.run(subject) for check in CHECKS), *map(_own, analysis.fit.checks())]

    return analysis.cached("checks", compute)


def _own(check: MethodCheck) -> Outcome:
    if check.passed:
        return Outcome(check.title, "passed", check)
    options = [SetOptions(check.options)] if check.options else []
    return Outcome(check.title, "failed", check, (*options, UseRecommended()))


def _most_telling(outcomes: list[Outcome]) -> list[Outcome]:
    """Of one check's outcomes in several cohorts: one that they share, the failures, or a pass."""
    first = outcomes[0]
    if all(each.facts == first.facts for each in outcomes):
        return [replace(first, cohort=None)]
    failed = [each for each in outcomes if each.status == "failed"]
    return failed or [min(outcomes, key=lambda each: each.status != "passed")]
