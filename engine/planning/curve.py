"""Power against lift.

A test finds a lift where its error plus that lift exceeds q, the placebos' critical value. Each
window and each placebo gives one case, in which that placebo lends its error and the others give q.
Where the verdict comes from a smooth curve through the placebos, so do the cases and q.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Self

import numpy as np

from engine.analysis.effect import POWER
from engine.inference.tails import SmoothTails, rejections
from engine.types import FloatArray

_QUANTILES = (np.arange(200) + 0.5) / 200


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Each error counts with both signs, so a fall is as easy to see as a rise."""

    found_from: FloatArray
    """(cases,), ascending: the lift from which each case is found."""
    is_two_sided: bool = True

    @classmethod
    def of(
        cls,
        windows: Sequence[FloatArray],
        alpha: float,
        is_two_sided: bool = True,
        smooth_from: Sequence[int | None] = (),
    ) -> Self:
        """From each window's placebo errors, as lifts. A window without any finds nothing."""
        cases = [
            _found_smoothly(SmoothTails.of(errors, count), alpha, is_two_sided)
            if count
            else np.concatenate(
                [_found_from(sign * errors, alpha, is_two_sided) for sign in (1, -1)]
            )
            for errors, count in zip_longest(windows, smooth_from)
        ]
        most = max(1, *map(len, cases))
        cases = [each if len(each) else np.full(most, np.inf) for each in cases]
        return cls(np.sort(np.concatenate(cases)), is_two_sided)

    def stretched(self, margin: float) -> Self:
        return replace(self, found_from=self.found_from * margin)

    def power(self, lifts: FloatArray) -> FloatArray:
        """The share of cases with p ≤ α, at lifts that are positive in the direction sought.

        In a two-sided test of a small lift, some of them show the wrong sign.
        """
        edges = self.found_from
        if not self.is_two_sided:
            return edges.searchsorted(lifts, "right") / len(edges)
        sizes = np.abs(lifts)
        return (edges.searchsorted(sizes, "right") + edges.searchsorted(-sizes)) / len(edges)

    def detectable_lift(self) -> float:
        """The least lift with 80% power, or infinity."""
        steps = self.found_from[self.found_from > 0]
        enough = steps[self.power(steps) >= POWER]
        return float(enough[0]) if len(enough) else np.inf


def ascending(lifts: Iterable[float]) -> list[int]:
    """Their order, in single precision, so that a change of currency leaves a tie a tie."""
    with np.errstate(over="ignore"):
        return np.argsort(np.fromiter(lifts, float).astype(np.float32), kind="stable").tolist()


def _found_smoothly(tails: SmoothTails, alpha: float, is_two_sided: bool) -> FloatArray:
    from scipy.special import stdtrit

    errors = tails.scale * stdtrit(tails.degrees_of_freedom, _QUANTILES)
    critical = tails.critical_value(alpha, "two-sided" if is_two_sided else "greater")
    return np.where(np.isfinite(errors), critical - errors, np.inf)


def _found_from(errors: FloatArray, alpha: float, is_two_sided: bool) -> FloatArray:
    """(placebos,): how far each error falls short of the other placebos' critical value."""
    sizes, rank = np.abs(errors) if is_two_sided else errors, rejections(alpha, len(errors))
    if not 0 < rank < len(errors) or not np.isfinite(errors).all():
        return np.full(len(errors), np.inf)
    runner_up, critical = np.sort(sizes)[[-rank - 1, -rank]]
    return np.maximum(np.where(sizes >= critical, runner_up, critical), 0) - errors
