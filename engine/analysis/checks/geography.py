"""Whether the map speaks against the test: ads that spill over, or test markets in one region."""

from dataclasses import dataclass
from typing import NamedTuple

from engine.analysis.checks.base import Check, Obstacle, Outcome, Subject
from engine.analysis.checks.peers import control_weights
from engine.analysis.checks.remedies import ExcludeMarkets, GoTo
from engine.geography.places import places_of
from engine.geography.spillover import Neighbour, close_controls
from engine.geography.spread import clustering


class Neighbours(NamedTuple):
    close: tuple[Neighbour, ...]
    """The heaviest first."""


@dataclass(frozen=True)
class NoSpillover(Check):
    name = "spillover"
    most_weight: float = 0.02
    """That the close controls may carry together."""

    def measure(self, subject: Subject) -> Outcome:
        places, weights = places_of(subject.analysis.panel), control_weights(subject.fit)
        close = close_controls(places, subject.study.test_markets, weights)
        if close is None:
            return self.not_run(Obstacle.UNPLACED)
        controls = tuple(neighbour.control for neighbour in close)
        passed = sum(neighbour.weight for neighbour in close) < self.most_weight
        return self.judged(passed, Neighbours(tuple(close)), ExcludeMarkets(controls))


@dataclass(frozen=True)
class SeveralRegions(Check):
    name = "region"

    def obstacle(self, subject: Subject) -> Obstacle | None:
        return Obstacle.ONE_MARKET if subject.study.n_tested == 1 else None

    def measure(self, subject: Subject) -> Outcome:
        found = clustering(places_of(subject.analysis.panel), subject.study.test_markets)
        if found is None:
            return self.not_run(Obstacle.UNPLACED)
        return self.judged(not found.is_clustered, found, GoTo("plan"))
