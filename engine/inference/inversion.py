"""Turning a test into an interval, and reading the shape of its p-value curve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.inference.base import PCurve
from engine.types import FloatArray, IntArray, Interval

_PRECISION = 1e-3
# The first scan reaches this many typical gaps from the estimate. Past that, no fit changes.
_FARTHEST = 1e6
_SUBDIVISION = np.linspace(0, 1, 7)[1:-1]
_MOST_ROUNDS = 12
# Smaller wiggles come from counting a finite number of permutations.
_PROMINENCE = 0.1
_JUMP = 0.25


@dataclass(frozen=True, eq=False)
class Inversion:
    """Every effect that was tried, and the hull of the accepted ones (None if there are none)."""

    curve: PCurve
    interval: Interval | None
    threshold: float
    view: Interval
    """The effects that are worth drawing."""

    def visible_curve(self) -> PCurve:
        effects, p_values = self.curve
        shown = (effects >= self.view.lower) & (effects <= self.view.upper)
        return PCurve(effects[shown], p_values[shown])

    def pieces(self) -> int:
        """How many separate stretches are accepted."""
        accepted = self.curve.p_values >= self.threshold
        return int(accepted[0] + np.sum(accepted[1:] & ~accepted[:-1]))

    def peaks(self) -> int:
        """How many times the curve rises and then falls by a clear amount."""
        count, rising, extreme = 0, True, 0.0
        for p_value in self.curve.p_values:
            if (extreme - p_value if rising else p_value - extreme) >= _PROMINENCE:
                count, rising, extreme = count + rising, not rising, p_value
            extreme = max(extreme, p_value) if rising else min(extreme, p_value)
        return count + int(rising and extreme >= _PROMINENCE)

    def has_jump(self) -> bool:
        effects, p_values = self.visible_curve()
        is_close = np.diff(effects) <= np.ptp(effects) / 50
        return bool(np.any(is_close & (np.abs(np.diff(p_values)) >= _JUMP)))


def invert(
    p_values_at: Callable[[FloatArray], FloatArray],
    estimate: float,
    typical_gap: float,
    threshold: float,
    n_points: int,
) -> Inversion:
    """Find the least and the greatest effect whose p-value reaches `threshold`.

    A scan that widens without regard to any grid finds the accepted region, an even scan of
    `n_points` covers it, and each end is then narrowed to a thousandth of the width.
    """
    curve = PCurve(np.empty(0), np.empty(0))
    known: dict[float, float] = {}

    def probe(effects: FloatArray) -> IntArray:
        """Try these effects too, and give the positions of all that are accepted."""
        nonlocal curve
        known.update(zip(effects.tolist(), p_values_at(effects).tolist(), strict=True))
        tried = sorted(known)
        curve = PCurve(np.array(tried), np.array([known[effect] for effect in tried]))
        return (curve.p_values >= threshold).nonzero()[0]

    wide, even = _scans(n_points)
    accepted = probe(np.sort(np.append(estimate + typical_gap * wide, 0.0)))

    edges = _brackets(accepted, len(curve.effects))
    outer = [curve.effects[outside] for _, outside in edges]
    if len(edges) < 2:
        outer += [estimate - 3 * typical_gap, estimate + 3 * typical_gap]
    margin = (max(outer) - min(outer)) / 4
    low, high = min(outer) - margin, max(outer) + margin
    accepted = probe(low + (high - low) * even)
    view = Interval(min(low, 0), max(high, 0))
    if not len(accepted):
        return Inversion(curve, None, threshold, view)

    for _ in range(_MOST_ROUNDS):
        effects = curve.effects
        width = min(effects[accepted[-1]] - effects[accepted[0]], high - low)
        finer = [
            effects[inside] + (effects[outside] - effects[inside]) * _SUBDIVISION
            for inside, outside in _brackets(accepted, len(effects))
            if abs(effects[outside] - effects[inside]) > _PRECISION * width
        ]
        if not finer:
            break
        accepted = probe(np.concatenate(finer))
    lower = curve.effects[accepted[0]] if accepted[0] > 0 else -np.inf
    upper = curve.effects[accepted[-1]] if accepted[-1] < len(curve.effects) - 1 else np.inf
    return Inversion(curve, Interval(float(lower), float(upper)), threshold, view)


@cache
def _scans(n_points: int) -> tuple[FloatArray, FloatArray]:
    """Ever wider steps to both sides of zero, and even steps from 0 to 1."""
    steps = np.append(np.sinh(np.linspace(0, 7, n_points // 3)[1:]) / 4, _FARTHEST)
    return np.concatenate([-steps, [0], steps]), np.linspace(0, 1, n_points)


def _brackets(accepted: IntArray, n_tried: int) -> list[tuple[int, int]]:
    """For each bounded end, the outermost accepted position and its rejected neighbour."""
    if not len(accepted):
        return []
    first, last = int(accepted[0]), int(accepted[-1])
    return [pair for pair in ((first, first - 1), (last, last + 1)) if 0 <= pair[1] < n_tried]
