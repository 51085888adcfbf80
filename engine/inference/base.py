"""What every kind of inference answers. All values are per test market and period."""

from abc import ABC, abstractmethod
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from engine.types import Alternative, FloatArray, Interval

# No data makes an effect certain.
_LEAST_CHANCE = 1e-6


class Band(NamedTuple):
    """A range for each test period. An unbounded end is infinite."""

    lower: FloatArray
    upper: FloatArray

    def at(self, period: int) -> Interval:
        return Interval(float(self.lower[period]), float(self.upper[period]))


class PCurve(NamedTuple):
    """The p-value of "the effect is h", for ascending values of h."""

    effects: FloatArray
    p_values: FloatArray


class PlaceboErrors(NamedTuple):
    """Draws of the estimate's error: what each placebo's gaps would be on the test's scale."""

    markets: tuple[str, ...]
    errors: FloatArray
    """(placebos, test periods)."""
    smooth_from: int | None = None
    """For `tails_of`: how many independent placebos a smooth distribution rests on, if one does."""


class Inference(ABC):
    @abstractmethod
    def name(self) -> str:
        """How the interval was found."""

    @abstractmethod
    def p_value(self) -> float:
        """Of "the mean effect is zero"."""

    @abstractmethod
    def interval(self) -> Interval:
        """For the mean effect."""

    @abstractmethod
    def period_p_values(self) -> FloatArray: ...

    @abstractmethod
    def period_band(self) -> Band: ...

    @abstractmethod
    def p_curve(self, period: int | None) -> PCurve:
        """For the whole test, or for one test period, counted from zero."""

    def chance_above(self, effect: float) -> float:
        """That the mean effect exceeds this value, with no prior knowledge. Never 0 or 1."""
        return float(np.clip(self._chance_above(effect), _LEAST_CHANCE, 1 - _LEAST_CHANCE))

    @abstractmethod
    def _chance_above(self, effect: float) -> float:
        """One less the one-sided p-value of "the mean effect is at most this"."""

    def placebo_errors(self) -> PlaceboErrors | None:
        """The errors that the interval is read from, where it comes from placebos."""
        return None

    def prepare_period(self, period: int) -> None:  # noqa: B027
        """Do one test period's part of `period_band` now, where each takes refits of its own."""

    def running_band(self) -> Band | None:
        """For the mean effect up to each period, where there is one that ends at `interval`."""
        return None

    def joint_band(self) -> Band | None:
        """A band that holds for all periods at once, where there is one."""
        return None


def running_mean(gaps: FloatArray, weights: FloatArray | None = None) -> FloatArray:
    """Along the last axis."""
    weights = np.ones(gaps.shape[-1]) if weights is None else weights
    return np.cumsum(gaps * weights, axis=-1) / np.cumsum(weights)


def extremity(values: FloatArray, alternative: Alternative) -> FloatArray:
    """How strongly each value speaks for the alternative."""
    if alternative == "two-sided":
        return np.abs(values)
    return values if alternative == "greater" else -values


def tail_level(alpha: float, alternative: Alternative) -> float:
    """The share of α that each tested side gets."""
    return alpha / 2 if alternative == "two-sided" else alpha


def sided(lower: FloatArray, upper: FloatArray, alternative: Alternative) -> Band:
    """A band that is open on the side that a one-sided test does not look at."""
    unbounded = np.full(len(lower), np.inf)
    return Band(
        -unbounded if alternative == "less" else lower,
        unbounded if alternative == "greater" else upper,
    )


def chance_from_interval(effect: float, estimate: float, interval: Interval, tail: float) -> float:
    """Of more than `effect`, by a normal curve that leaves `tail` beyond each of the ends."""
    reaches = [abs(end - estimate) for end in interval if np.isfinite(end)] or [np.inf]
    reach, normal = max(reaches[0 if effect < estimate else -1], 1e-300), NormalDist()
    return normal.cdf(normal.inv_cdf(1 - min(tail, 0.49)) * float(estimate - effect) / float(reach))


def curve_grid(estimate: float, reach: float) -> FloatArray:
    """Effects to draw a p-value curve on: close around the estimate, and out to zero."""
    near = estimate + reach * np.linspace(-1, 1, 301)
    return np.unique(np.concatenate([near, np.linspace(0, estimate, 41)]))
