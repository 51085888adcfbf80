"""Whether there is enough to learn from: periods before the test, and controls."""

from dataclasses import dataclass
from typing import NamedTuple

from engine.analysis.checks.base import Check, Outcome, Subject
from engine.analysis.checks.remedies import GoTo, Remedy, SetOptions
from engine.inference.placebo import placebos_needed


class PrePeriodLength(NamedTuple):
    n_pre: int
    n_post: int
    wanted: int


@dataclass(frozen=True)
class LongPrePeriod(Check):
    name = "pre-period"
    times_the_test: int = 2
    fewest_days: int = 21
    fewest_other_periods: int = 12

    def measure(self, subject: Subject) -> Outcome:
        study = subject.study
        fewest = self.fewest_days if study.unit == "day" else self.fewest_other_periods
        wanted = max(self.times_the_test * study.n_post, fewest)
        facts = PrePeriodLength(study.n_pre, study.n_post, wanted)
        was_cut = subject.analysis.spec.history_start is not None
        return self.judged(study.n_pre >= wanted, facts, GoTo("test" if was_cut else "data"))


class ControlCount(NamedTuple):
    n_controls: int
    needed: int
    inference: str | None
    """The inference that is used with so few, for a method that is judged by placebos."""
    can_confirm: bool
    """Whether any effect, however large, could be declared."""
    is_by_choice: bool
    """Whether there are more controls than the method's options let in."""


@dataclass(frozen=True)
class EnoughControls(Check):
    name = "controls"
    fewest_without_placebos: int = 9

    def measure(self, subject: Subject) -> Outcome:
        fit, available = subject.fit, len(subject.study.controls)
        if (count := fit.n_placebos()) is None:
            facts = ControlCount(available, self.fewest_without_placebos, None, True, False)
        else:
            needed, placebos = placebos_needed(subject.study.alpha), fit.inference.placebo_errors()
            can_confirm = placebos is None or len(placebos.errors) >= needed
            allowed = dict(fit.options).get("n_controls", needed)
            is_by_choice = placebos is not None and available >= needed > allowed
            facts = ControlCount(count, needed, fit.inference.name(), can_confirm, is_by_choice)
        remedy: Remedy = GoTo("test" if subject.analysis.spec.exclude else "data")
        if facts.is_by_choice:
            remedy = SetOptions({"n_controls": facts.needed})
        return self.judged(facts.n_controls >= facts.needed, facts, remedy)
