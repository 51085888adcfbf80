"""Whether the campaign spilt over into the controls that lie close to a test market."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from engine.analysis.checks.base import Check, Observation, fault, not_run, note, passed
from engine.analysis.checks.remedies import ExcludeMarkets
from engine.analysis.checks.subject import Subject
from engine.geography.places import places_of
from engine.geography.spillover import close_controls
from engine.phrases import listing

_FEWEST_OTHERS = 5
_ONE_DEVIATION = 0.68


@dataclass(frozen=True)
class NoSpillover(Check):
    """In a national test some controls always lie close, so that alone is only a note."""

    name, title, topic = "spillover", "The campaign did not spill over", "controls"
    most_weight: float = 0.02
    """That the close controls may carry together."""
    most_deviations: float = 2.5
    """By how much they may move during the test, beside the other controls."""

    def observe(self, subject: Subject) -> Observation:
        places = places_of(subject.analysis.panel)
        close = close_controls(places, subject.study.test_markets, subject.weights)
        if close is None:
            return not_run("This needs the markets' places on a map.")
        if (weight := sum(each.weight for each in close)) < self.most_weight:
            return passed("No control with much weight lies close to a test market.")
        pairs = (f"{each.control} ({each.km:,.0f} km from {each.test})" for each in close)
        lie = "One control lies" if len(close) == 1 else f"{len(close)} controls lie"
        fact = (
            f"{lie} close to a test market, with {weight:.0%} of the weight: "
            f"{listing(pairs, most=4)}."
        )
        they, them = ("It", "it") if len(close) == 1 else ("They", "them")
        exclude = ExcludeMarkets(tuple(each.control for each in close))
        if (moved := deviations(subject, exclude.markets)) is not None:
            if abs(moved) <= self.most_deviations:
                return note(f"{fact} {they} moved as the other controls did.", exclude)
            fact += f" {they} {'rose' if moved > 0 else 'fell'} beside the other controls."
        advice = f"If the campaign spills over, that biases the estimate. Exclude {them}."
        return fault(fact, advice, exclude, impact=subject.impact_of(exclude))


def deviations(subject: Subject, close: Collection[str]) -> float | None:
    """How far these controls moved together at the start. None with too few others to tell."""
    watched = subject.watched
    is_close = np.isin(watched.markets, list(close))
    if watched.lack or not is_close.any() or np.sum(~is_close) < _FEWEST_OTHERS:
        return None
    scores = watched.departures.jumps.scores
    others, weights = scores[~is_close], np.abs([subject.weights[m] for m in watched.markets])
    spread = np.quantile(np.abs(others), _ONE_DEVIATION) * np.linalg.norm(weights[is_close])
    return float(weights[is_close] @ (scores[is_close] - np.median(others)) / (spread + 1e-12))
