"""Whether one control decides the result."""

from dataclasses import dataclass

from engine.analysis.checks.base import Check, Observation, fault, not_run, note, passed
from engine.analysis.checks.remedies import ExcludeMarkets
from engine.analysis.checks.subject import Subject


@dataclass(frozen=True)
class SpreadWeights(Check):
    name, title, topic = "weights", "No one control decides", "one control"
    most_weight: float = 0.5
    most_correlation: float = 0.92

    def observe(self, subject: Subject) -> Observation:
        if not subject.fit.weights:
            return not_run("This method gives the controls no weights.")
        market, weight = next(iter(subject.fit.weights.items()))
        fact = f"The heaviest control, {market}, carries {weight:.0%} of the weight."
        if is_twin := self._is_twin(subject, market):
            fact += " It follows the test markets so closely that it may share their customers."
        elif weight <= self.most_weight:
            return passed(fact)
        exclude, effect = ExcludeMarkets((market,)), subject.analysis.effect
        impact = subject.impact_of(exclude)
        # Methods that match on size often pick one neighbour where others would do as well.
        if impact and not is_twin and effect.att_interval.holds(effect.att + impact.estimate):
            return note(f"{fact} Without it, the estimate stays within its interval.", exclude)
        advice = "Whatever happened there shows up as an effect. Exclude it."
        return fault(fact, advice, exclude, impact=impact)

    def _is_twin(self, subject: Subject, market: str) -> bool:
        peers = subject.peers
        if peers.lack or market not in peers.markets:
            return False
        return peers.departures.correlation(peers.markets.index(market)) > self.most_correlation
