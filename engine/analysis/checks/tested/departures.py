"""Whether the test markets left their controls before the start: a step, a spell or a trend."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from engine.analysis.checks.base import Check, Observation, fault, not_run, passed
from engine.analysis.checks.remedies import ExcludePeriods, GoTo, MoveStart
from engine.analysis.checks.subject import Subject
from engine.data.periods import period_value
from engine.inference.shifts import Shift
from engine.phrases import counted
from engine.settings import Period
from engine.study.indexed import concentration


@dataclass(frozen=True)
class NoDeparture(Check):
    """One departure can look like another, so only the kind that fits best is reported."""

    needs_peers = True
    kind: ClassVar[str]
    all_clear: ClassVar[str]
    most_rarity: float = 1.1
    full_size: float = 0.06
    """A smaller shift must be rarer in proportion."""

    def observe(self, subject: Subject) -> Observation:
        if not self.is_unusual(subject):
            return passed(self.all_clear)
        shift, peers = self.shift(subject), subject.peers
        if shift.support < max(each.support for each in unusual_shifts(subject)):
            return not_run("It cannot be told apart from the change that another check found.")
        size = f" {abs(shift.size):.0%}" * peers.has_level
        moved = f"rose{size} above" if shift.size > 0 else f"fell{size} below"
        periods = tuple(map(period_value, peers.periods[shift.first : shift.stop]))
        return self.report(subject, periods, moved)

    @abstractmethod
    def report(self, subject: Subject, periods: tuple[Period, ...], moved: str) -> Observation:
        """`moved` is a phrase such as "rose 12% above"."""

    def is_unusual(self, subject: Subject) -> bool:
        shift = self.shift(subject)
        rarity = shift.rarity * min(1, abs(shift.size) / self.full_size)
        return rarity > self.most_rarity * subject.leniency

    def shift(self, subject: Subject) -> Shift:
        return subject.shared("shifts", lambda: _clearest_shifts(subject))[self.kind]


@dataclass(frozen=True)
class NoEarlyStart(NoDeparture):
    name, title, topic = "early start", "The effect did not begin early", "start"
    kind, all_clear = "step", "The test markets took no unusual step just before the start."

    def report(self, subject: Subject, periods: tuple[Period, ...], moved: str) -> Observation:
        unit, leave_out = subject.study.unit, ExcludePeriods(periods)
        return fault(
            f"The test markets {moved} their controls about {counted(len(periods), unit)} before "
            f"the start, near {periods[0]}, so the effect may have begun early.",
            f"If the campaign already ran, move the start; if not, leave out those {unit}s.",
            MoveStart(periods[0], subject.study.test_markets),
            leave_out,
            impact=subject.impact_of(leave_out),
        )


@dataclass(frozen=True)
class NoEarlierCampaign(NoDeparture):
    name, title, topic = "earlier campaign", "There was no earlier campaign", "start"
    kind, all_clear = "spell", "Their recent history shows no unusual spell of highs or lows."

    def report(self, subject: Subject, periods: tuple[Period, ...], moved: str) -> Observation:
        leave_out = ExcludePeriods(periods)
        return fault(
            f"From {periods[0]} to {periods[-1]}, the test markets {moved} their controls, as if "
            "an earlier campaign or a local event had affected them.",
            f"Leave out those {subject.study.unit}s.",
            leave_out,
            impact=subject.impact_of(leave_out),
        )


@dataclass(frozen=True)
class LikeTheControls(NoDeparture):
    name, title, topic = "likeness", "The test markets are like their controls", "drift"
    kind, all_clear = "trend", "Before the test, they had no unusual trend of their own."
    most_rarity: float = 1.6
    full_size: float = 0.25

    def report(self, subject: Subject, periods: tuple[Period, ...], moved: str) -> Observation:
        study, peers = subject.study, subject.peers
        since_start = np.maximum(np.arange(len(study.periods)) - study.n_pre, -peers.n_pre)
        trend = self.shift(subject).size * peers.scale * since_start / peers.n_pre
        return fault(
            f"The test markets are unlike their controls: in the "
            f"{counted(len(periods), study.unit)} before the test they steadily {moved} the "
            "typical control.",
            "A trend that goes on is mistaken for an effect. Add markets with a similar trend.",
            GoTo("test" if subject.analysis.spec.exclude else "data"),
            impact=subject.impact_without(trend),
        )


def unusual_shifts(subject: Subject) -> list[Shift]:
    kinds = NoEarlyStart(), NoEarlierCampaign(), LikeTheControls()
    return [each.shift(subject) for each in kinds if each.is_unusual(subject)]


def _clearest_shifts(subject: Subject) -> dict[str, Shift]:
    study, departures, n_pre = subject.study, subject.peers.departures, subject.peers.n_pre
    length = max(study.n_post + study.n_remaining, 14 if study.unit == "day" else 3)
    return {
        "step": departures.step(min(length, n_pre // 3)),
        "spell": departures.spell(min(2 * length, 2 * n_pre // 3)),
        "trend": departures.trend(concentration(study)),
    }
