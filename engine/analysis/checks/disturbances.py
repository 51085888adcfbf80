"""Whether anything else happened: in the test markets before the test, or in controls during it."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from engine.analysis.checks.base import Check, Obstacle, Outcome, Subject
from engine.analysis.checks.remedies import (
    ExcludeMarkets,
    ExcludePeriods,
    GoTo,
    MoveStart,
    Remedy,
    UseRecommended,
)
from engine.data.periods import period_value
from engine.inference.shifts import Shift
from engine.spec import Period


@dataclass(frozen=True)
class AgainstControls(Check):
    """A check that learns from the controls what is usual in this data."""

    def obstacle(self, subject: Subject) -> Obstacle | None:
        return subject.lack


@dataclass(frozen=True)
class Departure:
    """How the test markets left their controls before the start."""

    periods: tuple[Period, ...] = ()
    """Empty where they did not."""
    size: float = 0.0
    is_share: bool = True
    """Whether `size` is a share of the outcome, which it is not for an outcome around zero."""


class EarlyStep(Departure):
    pass


class EarlierSpell(Departure):
    pass


class OwnTrend(Departure):
    pass


@dataclass(frozen=True)
class NoDeparture(AgainstControls):
    """One departure can look like another, so only the kind that fits best fails its check."""

    kind: ClassVar[str]
    facts: ClassVar[type[Departure]]
    most_rarity: float
    full_size: float
    """A smaller shift matters less, and must be rarer in proportion."""

    def obstacle(self, subject: Subject) -> Obstacle | None:
        if subject.lack or not self.is_unusual(subject):
            return subject.lack
        supports = (each.shift(subject).support for each in DEPARTURES if each.is_unusual(subject))
        return Obstacle.EXPLAINED if self.shift(subject).support < max(supports) else None

    def measure(self, subject: Subject) -> Outcome:
        if not self.is_unusual(subject):
            return self.judged(True, self.facts())
        shift, peers = self.shift(subject), subject.peers
        periods = tuple(map(period_value, peers.periods[shift.first : shift.stop]))
        facts = self.facts(periods, float(shift.size), peers.has_level)
        return self.judged(False, facts, *self.remedies(subject, periods))

    def remedies(self, subject: Subject, periods: tuple[Period, ...]) -> tuple[Remedy, ...]:
        return (ExcludePeriods(periods),)

    def is_unusual(self, subject: Subject) -> bool:
        shift = self.shift(subject)
        return shift.rarity * min(1, abs(shift.size) / self.full_size) > self.most_rarity

    def shift(self, subject: Subject) -> Shift:
        return subject.shifts[self.kind]


@dataclass(frozen=True)
class NoEarlyStart(NoDeparture):
    name, kind, facts = "early start", "step", EarlyStep
    most_rarity: float = 1.0
    full_size: float = 0.06

    def remedies(self, subject: Subject, periods: tuple[Period, ...]) -> tuple[Remedy, ...]:
        return MoveStart(periods[0], subject.analysis.spec.test), ExcludePeriods(periods)


@dataclass(frozen=True)
class NoEarlierCampaign(NoDeparture):
    name, kind, facts = "earlier campaign", "spell", EarlierSpell
    most_rarity: float = 1.0
    full_size: float = 0.06


@dataclass(frozen=True)
class LikeTheControls(NoDeparture):
    name, kind, facts = "likeness", "trend", OwnTrend
    most_rarity: float = 1.45
    full_size: float = 0.12

    def remedies(self, subject: Subject, periods: tuple[Period, ...]) -> tuple[Remedy, ...]:
        return (GoTo("test" if subject.analysis.spec.exclude else "data"),)


DEPARTURES = (NoEarlyStart(), NoEarlierCampaign(), LikeTheControls())


class JumpedControls(NamedTuple):
    markets: tuple[str, ...]
    """The largest jump first."""


@dataclass(frozen=True)
class UntouchedControls(AgainstControls):
    name = "contamination"
    full_size: float = 0.08
    most_rarity: float = 10.0
    most_rarity_with_pull: float = 3.4
    """For a control whose jump moves the estimate by `pull` standard errors or more."""
    pull: float = 0.15

    def measure(self, subject: Subject) -> Outcome:
        markets = tuple(subject.peers.markets[row] for row in self.jumped(subject))
        return self.judged(not markets, JumpedControls(markets), ExcludeMarkets(markets))

    def jumped(self, subject: Subject) -> list[int]:
        """Where they stand among the subject's peers, the largest jump first."""
        peers, (sizes, rarities) = subject.peers, subject.departures.jumps
        error = subject.analysis.effect.standard_error / peers.scale
        pulls = np.abs(sizes * peers.weights) >= self.pull * error
        limits = np.where(pulls, self.most_rarity_with_pull, self.most_rarity)
        rows = np.flatnonzero(rarities * np.minimum(1, np.abs(sizes) / self.full_size) > limits)
        return sorted(rows.tolist(), key=lambda row: -abs(sizes[row]))


class Straying(NamedTuple):
    ratio: float
    """How far the controls strayed during the test, as a multiple of earlier periods."""
    is_allowed_for: bool
    """Whether the interval is read from how far they strayed."""
    hides_an_effect: bool
    """Whether an inconclusive estimate would have been significant in a usual period."""


@dataclass(frozen=True)
class CalmControls(AgainstControls):
    name = "turbulence"
    most_ratio: float = 1.8

    def measure(self, subject: Subject) -> Outcome:
        ratio = subject.departures.straying(without=UntouchedControls().jumped(subject))
        effect = subject.analysis.effect
        is_allowed_for = subject.fit.inference.placebo_errors() is not None
        # Scaling the estimate up is the same as scaling its interval down.
        is_clear = not effect.att_interval.holds(effect.att * (1 - ratio))
        hides_an_effect = effect.verdict == "inconclusive" and is_clear and not subject.is_cohort
        facts = Straying(ratio, is_allowed_for, hides_an_effect)
        remedies = () if is_allowed_for else (UseRecommended(),)
        return self.judged(ratio <= self.most_ratio, facts, *remedies)
