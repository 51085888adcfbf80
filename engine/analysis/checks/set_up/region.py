"""Whether the test markets all lie in one region."""

from dataclasses import dataclass

from engine.analysis.checks.base import Check, Observation, fault, not_run, passed
from engine.analysis.checks.remedies import GoTo
from engine.analysis.checks.subject import Subject
from engine.geography.places import places_of
from engine.geography.spread import clustering


@dataclass(frozen=True)
class SeveralRegions(Check):
    name, title = "region", "The test markets are spread out"
    is_of_the_whole = True

    def observe(self, subject: Subject) -> Observation:
        panel, tested = subject.analysis.panel, subject.study.test_markets
        if len(tested) == 1:
            return not_run("There is only one test market.")
        found = subject.shared("clustering", lambda: clustering(places_of(panel), tested))
        if found is None:
            return not_run("This needs the markets' places on a map.")
        fact = (
            f"The test markets lie {found.mean_km:,.0f} km apart on average, against "
            f"{found.usual_km:,.0f} km for markets picked at random."
        )
        if not found.is_clustered:
            return passed(fact)
        return fault(
            fact,
            "So close together, they share their weather and local news, which can pass for an "
            "effect. Check that nothing else happened in that region, and spread the next test.",
            GoTo("plan"),
        )
