"""Every check of a result, each weighed by what it could do to the whole test's answer."""

import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from inspect import getmembers, isclass
from typing import get_args

import numpy as np

from engine.analysis import checks
from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Check, Observation, Status, Topic, fault, passed
from engine.analysis.checks.impact import Impact
from engine.analysis.checks.remedies import Remedy, SetOptions, UseRecommended, merged
from engine.analysis.checks.subject import Subject
from engine.analysis.cohorts import start_of
from engine.methods.base import MethodCheck
from engine.phrases import amount, counted, listing, percent

_MOST_COHORTS_TOLD = 3

Heading = tuple[str, str, Topic]
"""A check's name, title and topic."""


@dataclass(frozen=True)
class CheckResult:
    name: str
    title: str
    topic: Topic
    status: Status
    finding: str
    """What was found and, in a warning, what to do. Or why the check was not run."""
    remedies: tuple[Remedy, ...] = ()
    standard_errors: float = 0.0
    """How far the fault moves the estimate, where that can be measured."""


@cache
def all_checks() -> tuple[Check, ...]:
    found: set[type[Check]] = set()
    for module in pkgutil.walk_packages(checks.__path__, f"{checks.__name__}."):
        classes = (each for _, each in getmembers(import_module(module.name), isclass))
        found.update(each for each in classes if issubclass(each, Check) and "name" in vars(each))
    in_order = sorted(found, key=lambda each: (get_args(Topic).index(each.topic), each.name))
    return tuple(each() for each in in_order)


def results_of(analysis: Analysis) -> list[CheckResult]:
    """One for each check, those that only this method has included."""
    cohorts = analysis.cohorts
    by_check: dict[Heading, list[tuple[Analysis, Observation]]] = {}
    for cohort in cohorts:
        for heading, seen in _of_a_cohort(Subject(cohort, len(cohorts))):
            by_check.setdefault(heading, []).append((cohort, seen))
    for heading, seen in _of_the_whole(Subject(analysis)):
        by_check[heading] = [(analysis, seen)]
    return [_weighed(heading, parts, analysis) for heading, parts in by_check.items()]


def _of_a_cohort(subject: Subject) -> list[tuple[Heading, Observation]]:
    def compute() -> list[tuple[Heading, Observation]]:
        return [*_run(subject, of_the_whole=False), *map(_of_the_method, subject.fit.checks())]

    return subject.analysis.cached(("checks", subject.n_cohorts), compute)


def _of_the_whole(subject: Subject) -> list[tuple[Heading, Observation]]:
    # The money is no part of the fit's key.
    spec = subject.analysis.spec
    key = ("checks of the whole", spec.spend, spec.spend_is_planned, spec.unit_value, spec.kind)
    return subject.analysis.cached(key, lambda: list(_run(subject, of_the_whole=True)))


def _run(subject: Subject, *, of_the_whole: bool) -> Iterator[tuple[Heading, Observation]]:
    for check in all_checks():
        if check.is_of_the_whole == of_the_whole and (seen := check.run(subject)):
            yield (check.name, check.title, check.topic), seen


def _of_the_method(check: MethodCheck) -> tuple[Heading, Observation]:
    options = [SetOptions(check.options)] if check.options else []
    failed = fault(check.finding, "", *options, UseRecommended())
    return (check.title, check.title, "set-up"), passed(check.finding) if check.passed else failed


def _weighed(
    heading: Heading, parts: list[tuple[Analysis, Observation]], whole: Analysis
) -> CheckResult:
    """One result from what the check saw in each part of the test."""
    status: Status = min((seen.status for _, seen in parts), key=get_args(Status).index)
    worst = [(part, seen) for part, seen in parts if seen.status == status]
    sentences, size = [_facts(worst, len(parts))], 0.0
    if impact := _impact_on_the_whole(worst, parts):
        status = "warning" if impact.matters(whole) else "note"
        sentences.append(_consequence(impact, whole))
        size = impact.standard_errors(whole.effect)
    if status == "warning":
        sentences.append(worst[0][1].advice)
    remedies = merged([seen.remedies for _, seen in worst])
    return CheckResult(*heading, status, " ".join(filter(None, sentences)), remedies, size)


def _impact_on_the_whole(
    worst: list[tuple[Analysis, Observation]],
    parts: list[tuple[Analysis, Observation]],
) -> Impact | None:
    def size(part: Analysis) -> int:
        return part.study.n_tested * part.study.n_post

    impacts = [seen.impact for _, seen in worst if seen.impact]
    if len(impacts) < len(worst):
        return None
    total = sum(size(part) for part, _ in parts)
    return Impact.pooled(impacts, [size(part) / total for part, _ in worst])


def _facts(worst: list[tuple[Analysis, Observation]], n_parts: int) -> str:
    """Each fact once, with the cohorts that it is true of unless that is all of them."""
    starts: dict[str, list[str]] = {}
    for part, seen in worst:
        starts.setdefault(seen.fact, []).append(start_of(part.study))
    if len(starts) == 1 and len(worst) == n_parts:
        return worst[0][1].fact
    is_a_finding = worst[0][1].status in ("warning", "note")
    told = list(starts.items())[: _MOST_COHORTS_TOLD if is_a_finding else 1]
    sentences = [
        f"For the cohort{'s' * (len(own) > 1)} from {listing(own, most=4)}: {fact}"
        for fact, own in told
    ]
    if is_a_finding and (n_untold := len(worst) - sum(len(own) for _, own in told)):
        sentences.append(
            f"The check found something like it in {counted(n_untold, 'more cohort')}."
        )
    return " ".join(sentences)


def _consequence(impact: Impact, analysis: Analysis) -> str:
    effect = analysis.effect
    if not impact.matters(analysis):
        return "That hardly changes the result."
    estimates = np.array([effect.att + impact.estimate, effect.att])
    if effect.lift is None:
        what, (mended, now) = "effect", map(amount, estimates)
    else:
        what = "lift"
        mended, now = (percent(each, signed=True) for each in estimates / effect.baseline)
    if impact.changes_verdict(effect):
        also = "the verdict would change"
    else:
        also = "the answer on whether it paid would change" * impact.changes_payback(analysis)
    if mended == now:
        return f"Without that, {also}." if also else ""
    return f"Without that, the {what} would be {mended} rather than {now}{also and ', and '}{also}."
