"""A measured figure with its target, and how the engine is timed."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from benchmarks.timing import best_of
from engine.cache import CACHE

T = TypeVar("T")


class Figure(NamedTuple):
    work: str
    value: float
    unit: str
    least: float = -math.inf
    most: float = math.inf

    @property
    def is_met(self) -> bool:
        return self.least <= self.value <= self.most

    def row(self) -> dict[str, str]:
        bounds = (("at least", self.least), ("at most", self.most))
        target = "".join(
            f"{side} {self._text(bound)}" for side, bound in bounds if math.isfinite(bound)
        )
        met = "" if not target else "yes" if self.is_met else "NO"
        return {"Work": self.work, "Measured": self._text(self.value), "Target": target, "Met": met}

    def _text(self, value: float) -> str:
        return f"{float(f'{value:.3g}'):,g} {self.unit}"


def best_uncached(runs: int, work: Callable[[], T]) -> tuple[float, T]:
    """As `best_of`, with the engine's result cache emptied before every run."""

    def afresh() -> T:
        CACHE.clear()
        return work()

    return best_of(runs, afresh)
