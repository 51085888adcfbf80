"""How much a fault moves a result, and whether that could change the answer."""

from typing import NamedTuple, Self

import numpy as np

from engine.analysis.analysis import Analysis
from engine.analysis.effect import Effect
from engine.types import Interval

MOST_STANDARD_ERRORS = 0.5


class Impact(NamedTuple):
    """How the ATT and the ends of its interval would move if the fault were gone."""

    estimate: float
    lower: float
    upper: float

    @classmethod
    def of_bias(cls, bias: float) -> Self:
        return cls(-bias, -bias, -bias)

    @classmethod
    def between(cls, effect: Effect, mended: Effect) -> Self:
        """By their lifts, since other markets or periods have another baseline."""
        have_lifts = effect.lift is not None and mended.lift is not None
        scale = effect.baseline / mended.baseline if have_lifts else 1.0
        pairs = zip(
            (effect.att, *effect.att_interval), (mended.att, *mended.att_interval), strict=True
        )
        return cls(
            *(new * scale - old if np.isfinite([old, new]).all() else 0.0 for old, new in pairs)
        )

    @classmethod
    def pooled(cls, impacts: list[Self], shares: list[float]) -> Self:
        """On the whole test, of the impacts on cohorts with these shares in its ATT."""
        return cls(*(np.array(shares) @ np.array(impacts)).tolist())

    def standard_errors(self, effect: Effect) -> float:
        """In the smaller of the errors with and without the fault, which may well inflate it."""
        ends = zip(effect.att_interval, (self.lower, self.upper), strict=True)
        reaches = [
            (end - effect.att, move - self.estimate) for end, move in ends if np.isfinite(end)
        ]
        now = sum(abs(reach) for reach, _ in reaches)
        mended = sum(abs(reach + change) for reach, change in reaches)
        error = effect.standard_error * (mended / now if mended < now else 1)
        return abs(self.estimate) / error if error else np.inf

    def changes_verdict(self, effect: Effect) -> bool:
        return self._crosses(effect.att_interval, 0.0)

    def changes_payback(self, analysis: Analysis) -> bool:
        effect, returns, value = analysis.effect, analysis.returns, analysis.spec.unit_value
        if not (returns and value and returns.incremental):
            return False
        break_even = returns.spend / value * effect.att / returns.incremental
        return self._crosses(effect.att_interval, break_even)

    def matters(self, analysis: Analysis) -> bool:
        return (
            self.standard_errors(analysis.effect) >= MOST_STANDARD_ERRORS
            or self.changes_verdict(analysis.effect)
            or self.changes_payback(analysis)
        )

    def _crosses(self, interval: Interval, value: float) -> bool:
        lower, upper = interval.lower - value, interval.upper - value
        return (lower > 0, upper < 0) != (lower + self.lower > 0, upper + self.upper < 0)
