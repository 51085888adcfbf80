"""Whether the campaign spilt over into the controls that lie close to a test market."""

from dataclasses import dataclass

from engine.analysis.checks.base import Check, Observation, fault, not_run, passed
from engine.analysis.checks.remedies import ExcludeMarkets
from engine.analysis.checks.subject import Subject
from engine.geography.places import places_of
from engine.geography.spillover import close_controls
from engine.phrases import listing


@dataclass(frozen=True)
class NoSpillover(Check):
    name, title, topic = "spillover", "Spillover is unlikely", "controls"
    is_of_the_whole = True
    most_weight: float = 0.02
    """That the close controls may carry together."""

    def observe(self, subject: Subject) -> Observation:
        places = places_of(subject.analysis.panel)
        close = close_controls(places, subject.study.test_markets, subject.weights)
        if close is None:
            return not_run("This needs the markets' places on a map.")
        if (weight := sum(each.weight for each in close)) < self.most_weight:
            return passed("No control with much weight lies close to a test market.")
        pairs = (f"{each.control} ({each.km:,.0f} km from {each.test})" for each in close)
        lie, them = (
            ("One control lies", "it")
            if len(close) == 1
            else (f"{len(close)} controls lie", "them")
        )
        exclude = ExcludeMarkets(tuple(each.control for each in close))
        return fault(
            f"{lie} close to a test market, with {weight:.0%} of the weight: "
            f"{listing(pairs, most=4)}.",
            f"If the campaign spills over, that biases the estimate. Exclude {them}.",
            exclude,
            impact=subject.impact_of(exclude),
        )
