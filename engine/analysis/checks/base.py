"""A check, what it looks at, and its outcome. The words for them are in `reporting.text`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import ClassVar, Literal

from engine.analysis.analysis import Analysis
from engine.analysis.checks.peers import Peers
from engine.analysis.checks.remedies import Remedy
from engine.inference.shifts import Departures, Shift
from engine.methods.base import Fit
from engine.spec import Period
from engine.study.indexed import concentration
from engine.study.study import Study

Status = Literal["passed", "failed", "not run"]

_FEWEST_CONTROLS, _FEWEST_PERIODS = 4, 9


class Obstacle(Enum):
    """Why a check does not apply."""

    NO_WEIGHTS = auto()
    FEW_CONTROLS = auto()
    SHORT_PRE_PERIOD = auto()
    EXPLAINED = auto()
    """What it would report is what another check has reported."""
    UNPLACED = auto()
    ONE_MARKET = auto()
    NO_SPEND_COLUMN = auto()


@dataclass(frozen=True, eq=False)
class Subject:
    """The analysis that is being checked, with what several checks need of it."""

    analysis: Analysis
    is_cohort: bool = False
    """Whether it is one of several, whose verdict is not the test's."""

    @property
    def fit(self) -> Fit:
        return self.analysis.fit

    @property
    def study(self) -> Study:
        return self.analysis.study

    @cached_property
    def peers(self) -> Peers:
        return Peers.of(self.fit)

    @property
    def lack(self) -> Obstacle | None:
        """What is missing, if the controls cannot show what is usual in this data."""
        if len(self.peers.markets) < _FEWEST_CONTROLS:
            return Obstacle.FEW_CONTROLS
        return Obstacle.SHORT_PRE_PERIOD if self.study.n_pre < _FEWEST_PERIODS else None

    @cached_property
    def departures(self) -> Departures:
        return Departures.of(self.peers.series, self.peers.n_pre)

    @cached_property
    def shifts(self) -> dict[str, Shift]:
        """The test markets' clearest shift of each kind before the start."""
        study, departures, n_pre = self.study, self.departures, self.peers.n_pre
        length = max(study.n_post + study.n_remaining, 14 if study.unit == "day" else 3)
        return {
            "step": departures.step(min(length, n_pre // 3)),
            "spell": departures.spell(min(2 * length, 2 * n_pre // 3)),
            "trend": departures.trend(concentration(study)),
        }


@dataclass(frozen=True)
class Outcome:
    name: str
    """The check's name, or the title of one that only this method has."""
    status: Status
    facts: object
    """What the check measured, in a type of its own, or the Obstacle if it was not run."""
    remedies: tuple[Remedy, ...] = ()
    """For a failed check, the best first."""
    cohorts: tuple[Period, ...] = ()
    """The starts of those with this status, if they differ. The facts are the first one's."""


@dataclass(frozen=True)
class Check(ABC):
    """A subclass's fields are its thresholds."""

    name: ClassVar[str]

    def obstacle(self, subject: Subject) -> Obstacle | None:
        """None where the check applies."""
        return None

    @abstractmethod
    def measure(self, subject: Subject) -> Outcome:
        """Called only where the check applies."""

    def run(self, subject: Subject) -> Outcome:
        if obstacle := self.obstacle(subject):
            return self.not_run(obstacle)
        return self.measure(subject)

    def not_run(self, obstacle: Obstacle) -> Outcome:
        return Outcome(self.name, "not run", obstacle)

    def judged(self, passed: object, facts: object, *remedies: Remedy) -> Outcome:
        if passed:
            return Outcome(self.name, "passed", facts)
        return Outcome(self.name, "failed", facts, remedies)
