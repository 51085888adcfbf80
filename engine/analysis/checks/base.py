"""A check, what it looks at, and its outcome. The words for them are in `reporting.text`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import ClassVar, Literal

from engine.analysis.analysis import Analysis
from engine.analysis.checks.remedies import Remedy
from engine.errors import InputError
from engine.methods.base import Fit
from engine.spec import RECOMMENDED, Period
from engine.study.study import Study

Status = Literal["passed", "failed", "not run"]

_FEWEST_TO_COMPARE = 3


class Obstacle(Enum):
    """Why a check does not apply."""

    NO_WEIGHTS = auto()
    FEW_PLACEBOS = auto()
    CONCLUSIVE = auto()
    NO_LIFT = auto()


@dataclass(frozen=True, eq=False)
class Subject:
    """The analysis that is being checked. Its test markets have one start."""

    analysis: Analysis

    @property
    def fit(self) -> Fit:
        return self.analysis.fit

    @property
    def study(self) -> Study:
        return self.analysis.study

    @cached_property
    def reference(self) -> Fit | None:
        """The default method's fit, whose placebos show what is usual in this data."""
        try:
            fit = self.analysis.with_method(RECOMMENDED).fit
        except InputError:
            return None
        return fit if len(fit.placebo_fits().markets) >= _FEWEST_TO_COMPARE else None


@dataclass(frozen=True)
class Outcome:
    name: str
    """The check's name, or the title of one that only this method has."""
    status: Status
    facts: object
    """What the check measured, in a type of its own, or the Obstacle if it was not run."""
    remedies: tuple[Remedy, ...] = ()
    """For a failed check, the best first."""
    cohort: Period | None = None
    """The start of the cohort that it is about, where it is not about the whole test."""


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
            return Outcome(self.name, "not run", obstacle)
        return self.measure(subject)

    def judged(self, passed: object, facts: object, *remedies: Remedy) -> Outcome:
        if passed:
            return Outcome(self.name, "passed", facts)
        return Outcome(self.name, "failed", facts, remedies)
