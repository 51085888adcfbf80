"""Power against lift.

A test is significant where |t + lift / noise| exceeds q. Here noise is the design's held-out error
over its level, t its own error in those units, and q the placebos' critical value. Each window and
each placebo gives one case, in which that placebo lends its t and the others give q.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from engine.analysis.effect import POWER
from engine.inference.placebo import rejections
from engine.types import FloatArray

_rejections = lru_cache(maxsize=1024)(rejections)


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Each case counts with t and with −t, so a fall is as easy to see as a rise."""

    found_from: FloatArray
    """(cases,), ascending: the lift from which each case shows a rise, and its mirror a fall."""

    @classmethod
    def of(cls, statistics: FloatArray, critical: FloatArray, noise: FloatArray) -> Self:
        """From t, q and the noise, which broadcast together. A NaN t is no case."""
        with np.errstate(invalid="ignore"):
            edges = np.stack([critical - statistics, critical + statistics]) * noise
        edges = edges[:, ~np.isnan(np.broadcast_to(statistics, edges.shape[1:]))]
        return cls(np.sort(np.where(np.isnan(edges), np.inf, edges), axis=None))

    def stretched(self, margin: float) -> Self:
        return type(self)(self.found_from * margin)

    def power(self, lifts: FloatArray) -> FloatArray:
        """The share of cases with p ≤ α. At small lifts, some of them show the wrong sign."""
        sizes, edges = np.abs(lifts), self.found_from
        return (edges.searchsorted(sizes, "right") + edges.searchsorted(-sizes)) / max(
            len(edges), 1
        )

    def detectable_lift(self) -> float:
        """The least lift with 80% power, or infinity."""
        steps = self.found_from[self.found_from > 0]
        enough = steps[self.power(steps) >= POWER]
        return float(enough[0]) if len(enough) else np.inf


def critical_values(placebos: FloatArray, alpha: float) -> tuple[FloatArray, FloatArray]:
    """From (windows, markets) statistics: q (windows, 1), and q as each placebo would meet it."""
    sizes = np.abs(placebos)
    ranks = [_rejections(alpha, count) for count in np.sum(~np.isnan(sizes), axis=1).tolist()]
    # Rank 0, where the placebos are too few, is infinity. NaN sorts last.
    edge = np.ones((len(sizes), 1))
    descending = np.hstack([edge * np.inf, -np.sort(-sizes, axis=1), edge * np.nan])
    windows = np.arange(len(sizes))
    critical = descending[windows, ranks][:, None]
    runner_up = descending[windows, np.add(ranks, 1)][:, None]
    return critical, np.where(sizes >= critical, runner_up, critical)


def ascending(lifts: Iterable[float]) -> list[int]:
    """Their order, in single precision, so that a change of currency leaves a tie a tie."""
    with np.errstate(over="ignore"):
        return np.argsort(np.fromiter(lifts, float).astype(np.float32), kind="stable").tolist()
