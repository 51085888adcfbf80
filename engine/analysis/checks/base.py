"""A check, and what it observes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from engine.analysis.checks.impact import Impact
from engine.analysis.checks.remedies import Remedy
from engine.analysis.checks.subject import Subject

Status = Literal["warning", "note", "passed", "not run"]
Topic = Literal["test markets", "start", "drift", "controls", "one control", "set-up", "methods"]
"""Which of Robustness's questions a check answers."""


@dataclass(frozen=True)
class Observation:
    """What a check saw, in its own words."""

    status: Status
    fact: str
    advice: str = ""
    """Follows the fact in a warning."""
    remedies: tuple[Remedy, ...] = ()
    """The best first."""
    impact: Impact | None = None
    """Where it can be measured, a warning stands only if this could change the answer."""


def passed(fact: str) -> Observation:
    return Observation("passed", fact)


def not_run(reason: str) -> Observation:
    return Observation("not run", reason)


def note(fact: str, *remedies: Remedy) -> Observation:
    return Observation("note", fact, remedies=remedies)


def fault(fact: str, advice: str, *remedies: Remedy, impact: Impact | None = None) -> Observation:
    return Observation("warning", fact, advice, remedies, impact)


@dataclass(frozen=True)
class Check(ABC):
    """A subclass's fields are its thresholds. The suite finds every subclass that has a name."""

    name: ClassVar[str]
    title: ClassVar[str]
    """What is true where it passes."""
    topic: ClassVar[Topic] = "set-up"
    is_of_the_whole: ClassVar[bool] = False
    """Whether it looks at the whole test once, and not at each cohort."""
    needs_peers: ClassVar[bool] = False
    """Whether it learns from the controls what is usual in this data."""

    @abstractmethod
    def observe(self, subject: Subject) -> Observation | None:
        """None where there is nothing to check, and so nothing to tell."""

    def run(self, subject: Subject) -> Observation | None:
        if self.needs_peers and subject.peers.lack:
            return not_run(subject.peers.lack)
        return self.observe(subject)
