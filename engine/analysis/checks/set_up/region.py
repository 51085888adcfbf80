"""Whether the test markets all lie in one region."""

from dataclasses import dataclass

from engine.analysis.checks.base import Check, Observation, fault, not_run, note, passed
from engine.analysis.checks.remedies import GoTo
from engine.analysis.checks.subject import Subject
from engine.geography.places import places_of
from engine.geography.spread import clustering


@dataclass(frozen=True)
class SeveralRegions(Check):
    name, title = "region", "The test markets are spread out"
    is_of_the_whole = True
    by_chance: float = 0.02
    """Where more random groups than this share are as tight, a cluster is only a note."""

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
        fact += " So close together, they share their weather and local news."
        if found.rank > self.by_chance:
            return note(fact)
        advice = "Check that nothing else happened in that region, and spread the next test."
        return fault(fact, f"That can pass for an effect. {advice}", GoTo("plan"))
