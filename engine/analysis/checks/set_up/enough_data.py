"""Whether there is enough to learn from: periods before the test, and controls."""

from dataclasses import dataclass

from engine.analysis.checks.base import Check, Observation, fault, passed
from engine.analysis.checks.remedies import GoTo, SetOptions
from engine.analysis.checks.subject import Subject
from engine.inference.placebo import placebos_needed
from engine.phrases import counted


@dataclass(frozen=True)
class LongPrePeriod(Check):
    name, title = "pre-period", "The history is long enough"
    times_the_test: int = 2
    fewest_days: int = 21
    fewest_other_periods: int = 12

    def observe(self, subject: Subject) -> Observation:
        study, unit = subject.study, subject.study.unit
        fewest = self.fewest_days if unit == "day" else self.fewest_other_periods
        wanted = max(self.times_the_test * study.n_post, fewest)
        fact = (
            f"There are {counted(study.n_pre, unit)} of history for a test of "
            f"{counted(study.n_post, unit)}."
        )
        if study.n_pre >= wanted:
            return passed(fact)
        return fault(
            fact,
            f"That is a short history. Add earlier data, for {counted(wanted, unit)} or more.",
            GoTo("data" if subject.analysis.spec.history_start is None else "test"),
        )


@dataclass(frozen=True)
class EnoughControls(Check):
    name, title = "controls", "There are enough controls"
    fewest: int = 9
    """Where the significance level asks for no number of placebos."""

    def observe(self, subject: Subject) -> Observation:
        fit, available = subject.fit, len(subject.study.controls)
        count, needed = fit.n_placebos(), placebos_needed(subject.study.alpha)
        inference, placebos = fit.inference.name(), fit.inference.placebo_errors()
        if count is None:
            count, needed, inference = available, self.fewest, "placebo"
        elif placebos is not None and placebos.smooth_from:
            # Smooth tails reach any level, so the count need only show their scale.
            needed, placebos = self.fewest, None
        fact = f"The result draws on {counted(count, 'control market')}."
        if count >= needed:
            return passed(fact)
        if placebos is not None and len(placebos.errors) < needed:
            consequence = "no effect can be confirmed"
        elif inference == "placebo":
            consequence = "the result is less reliable"
        else:
            consequence = f"the interval comes from {inference} inference, which is less reliable"
        too_few = f"That is too few controls, so {consequence}."
        allowed = dict(fit.options).get("n_controls") or needed
        if inference == "placebo" and available >= needed > allowed:
            advice = f"{too_few} Raise the number of controls, for {needed} or more."
            return fault(fact, advice, SetOptions({"n_controls": needed}))
        advice = f"{too_few} Add markets or exclude fewer, for {needed} or more."
        return fault(fact, advice, GoTo("test" if subject.analysis.spec.exclude else "data"))
