"""The checks that every result gets."""

from dataclasses import replace

from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Check, Outcome, Subject
from engine.analysis.checks.counterfactual import GoodFit, SpreadWeights
from engine.analysis.checks.delivery import RunsAsPlanned
from engine.analysis.checks.disturbances import DEPARTURES, CalmControls, UntouchedControls
from engine.analysis.checks.enough_data import EnoughControls, LongPrePeriod
from engine.analysis.checks.geography import NoSpillover, SeveralRegions
from engine.analysis.checks.remedies import SetOptions, UseRecommended
from engine.data.periods import period_value
from engine.methods.base import MethodCheck

OF_EACH_COHORT: tuple[Check, ...] = (
    *DEPARTURES,
    UntouchedControls(),
    CalmControls(),
    GoodFit(),
    LongPrePeriod(),
    EnoughControls(),
    SpreadWeights(),
)
OF_THE_WHOLE: tuple[Check, ...] = (RunsAsPlanned(), NoSpillover(), SeveralRegions())


def outcomes_of(analysis: Analysis) -> list[Outcome]:
    """One outcome for each check, those that only this method has included."""

    def of_the_whole() -> list[Outcome]:
        return [check.run(Subject(analysis)) for check in OF_THE_WHOLE]

    # The spend is no part of the fit's key.
    key = ("checks of the whole", analysis.spec.spend)
    return [*_of_the_cohorts(analysis), *analysis.cached(key, of_the_whole)]


def _of_the_cohorts(analysis: Analysis) -> list[Outcome]:
    if not analysis.is_staggered:
        return _of_one_start(analysis.cohorts[0])
    by_check: dict[str, list[Outcome]] = {}
    by_size = sorted(analysis.cohorts, key=lambda each: -each.study.n_tested * each.study.n_post)
    for cohort in by_size:
        start = period_value(cohort.study.periods[cohort.study.n_pre])
        for outcome in _of_one_start(cohort, is_cohort=True):
            by_check.setdefault(outcome.name, []).append(replace(outcome, cohorts=(start,)))
    return [_most_telling(outcomes) for outcomes in by_check.values()]


def _of_one_start(analysis: Analysis, *, is_cohort: bool = False) -> list[Outcome]:
    def compute() -> list[Outcome]:
        subject = Subject(analysis, is_cohort)
        shared = (check.run(subject) for check in OF_EACH_COHORT)
        return [*shared, *map(_own, analysis.fit.checks())]

    return analysis.cached("checks of a cohort" if is_cohort else "checks", compute)


def _own(check: MethodCheck) -> Outcome:
    if check.passed:
        return Outcome(check.title, "passed", check)
    options = [SetOptions(check.options)] if check.options else []
    return Outcome(check.title, "failed", check, (*options, UseRecommended()))


def _most_telling(outcomes: list[Outcome]) -> Outcome:
    """Of one check's outcomes in several cohorts: one that they share, a failure, or a pass."""
    if all(each.facts == outcomes[0].facts for each in outcomes):
        return replace(outcomes[0], cohorts=())
    first = min(outcomes, key=lambda each: ("failed", "passed", "not run").index(each.status))
    alike = (each.cohorts[0] for each in outcomes if each.status == first.status)
    return replace(first, cohorts=tuple(alike))
