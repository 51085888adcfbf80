"""What a channel's tests say together, and whether it deserves more money or less.

A channel's return falls as its spend grows. So usual spend that pays is no reason to add more, and
added spend that does not pay is no reason to cut the usual. Each is judged on its own tests.
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from engine.inference.random_effects import Combined, combine_returns
from engine.reporting.budget.measurements import IN_DOUBT, Measurement, Stretch
from engine.types import Interval

ALPHA = 0.1
"""One level for all channels, whatever each test chose, so that their lines compare."""

Move = Literal["more", "keep", "no more", "less", "less than tested", "uncertain"]


@dataclass(frozen=True, eq=False)
class Evidence:
    """The measurements of one stretch, which come from different tests."""

    measurements: Sequence[Measurement]

    @cached_property
    def combined(self) -> Combined:
        return combine_returns(
            [each.iroas for each in self.measurements], [each.error for each in self.measurements]
        )

    @cached_property
    def iroas(self) -> float:
        return self.combined.estimate

    @cached_property
    def interval(self) -> Interval:
        return self.combined.mean.interval(ALPHA)

    @cached_property
    def next_interval(self) -> Interval:
        return self.combined.next.interval(ALPHA)

    @property
    def ended(self) -> datetime.date | None:
        """When the latest test did."""
        return max(filter(None, (each.ended for each in self.measurements)), default=None)


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    measurements: Sequence[Measurement]
    break_even: float | None

    @cached_property
    def evidence(self) -> dict[Stretch, Evidence]:
        stretches: tuple[Stretch, ...] = ("usual", "added")
        return {
            stretch: Evidence(own)
            for stretch in stretches
            if (own := [each for each in self.measurements if each.stretch == stretch])
        }

    def chance_paid(self, stretch: Stretch) -> float | None:
        if self.break_even is None or stretch not in self.evidence:
            return None
        return self.evidence[stretch].combined.mean.chance_above(self.break_even)

    def pays(self, stretch: Stretch) -> bool | None:
        """None where the interval holds break-even, or either is unknown."""
        chance = self.chance_paid(stretch)
        return None if chance is None or ALPHA / 2 < chance < 1 - ALPHA / 2 else chance > 0.5

    @property
    def move_as_tested(self) -> Move:
        """With every test taken at its word."""
        usual, added = self.pays("usual"), self.pays("added")
        if added:
            return "uncertain" if usual is False else "more"
        if usual is not None:
            return "keep" if usual else "less"
        if added is None:
            return "uncertain"
        return "no more" if "usual" in self.evidence else "less than tested"

    @cached_property
    def rests_on_doubt(self) -> bool:
        """Whether the advice would be lost without the tests that are in doubt."""
        sound = [each for each in self.measurements if IN_DOUBT not in each.marks]
        without = replace(self, measurements=sound).move_as_tested
        return self.move_as_tested not in ("uncertain", without)

    @property
    def move(self) -> Move:
        return "uncertain" if self.rests_on_doubt else self.move_as_tested

    @property
    def to_test(self) -> Stretch | None:
        """The stretch whose test would do most for the advice, or None if it is settled."""
        if self.break_even is None or self.move in ("more", "less"):
            return None
        if self.rests_on_doubt:
            return next(each.stretch for each in self.measurements if IN_DOUBT in each.marks)
        if self.pays("usual"):
            return "added" if self.pays("added") is None else None
        return "usual" if "usual" in self.evidence or self.pays("added") is False else "added"
