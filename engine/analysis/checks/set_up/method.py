"""Whether a method that was chosen by hand gives an answer that the recommended one rules out."""

from dataclasses import dataclass

from engine.analysis.checks.base import Check, Observation, fault, not_run, passed
from engine.analysis.checks.impact import Impact
from engine.analysis.checks.remedies import UseRecommended
from engine.analysis.checks.subject import Subject
from engine.analysis.robustness import contradicts
from engine.errors import InputError
from engine.spec import DEFAULT_METHOD


@dataclass(frozen=True)
class RecommendedAgrees(Check):
    name, title, topic = "method", "The recommended method agrees", "methods"
    is_of_the_whole = True

    def observe(self, subject: Subject) -> Observation | None:
        analysis = subject.analysis
        if analysis.spec.method == DEFAULT_METHOD:
            return None
        try:
            recommended = analysis.with_method(DEFAULT_METHOD).effect
        except InputError:
            return not_run("It cannot run on this data.")
        if not contradicts(analysis.effect, recommended):
            return passed("Its interval overlaps this one.")
        return fault(
            f"{analysis.method.title} gives an interval that does not overlap the recommended "
            "method's.",
            "One of the two is wrong, and the recommended method is wrong less often.",
            UseRecommended(),
            impact=Impact.between(analysis.effect, recommended),
        )
