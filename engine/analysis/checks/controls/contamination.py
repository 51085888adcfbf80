"""Whether a control jumped during the test, as it would if the campaign had reached it."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.checks.base import Check, Observation, fault, passed
from engine.analysis.checks.remedies import ExcludeMarkets
from engine.analysis.checks.subject import Subject
from engine.phrases import listing


@dataclass(frozen=True)
class UntouchedControls(Check):
    name, title, topic = "contamination", "The controls were left alone", "controls"
    needs_peers = True
    full_size: float = 0.08
    """A smaller jump must be rarer in proportion."""
    most_rarity: float = 10.0
    most_rarity_with_pull: float = 3.1
    """For a control whose jump moves the estimate by `pull` standard errors or more."""
    pull: float = 0.15
    many: int = 40
    """Among more controls than this, the largest jump that comes by chance is larger too."""

    def observe(self, subject: Subject) -> Observation:
        if not (markets := self.jumped(subject)):
            return passed("No control moved unusually during the test.")
        them, exclude = "it" if len(markets) == 1 else "them", ExcludeMarkets(markets)
        return fault(
            f"Among the controls, {listing(markets, most=5)} jumped during the test, as if "
            "treated too.",
            f"If the campaign or a local event reached {them}, exclude {them} from the controls.",
            exclude,
            impact=subject.impact_of(exclude),
        )

    def jumped(self, subject: Subject) -> tuple[str, ...]:
        """The largest jump first."""
        watched = subject.watched
        sizes, _, rarities = watched.departures.jumps
        weights = np.array([subject.weights[market] for market in watched.markets])
        error = subject.analysis.effect.standard_error / watched.scale
        pulls = np.abs(sizes * weights) >= self.pull * error
        lower_bar = self.most_rarity_with_pull * max(1, len(sizes) / self.many) ** 0.25
        limits = np.where(pulls, lower_bar, self.most_rarity)
        rows = np.flatnonzero(rarities * np.minimum(1, np.abs(sizes) / self.full_size) > limits)
        return tuple(watched.markets[row] for row in sorted(rows, key=lambda at: -abs(sizes[at])))
