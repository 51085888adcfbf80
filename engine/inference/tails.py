"""The distribution of an estimate's error, from placebos' errors: by their ranks, or smooth.

A rank among J placebos cannot give a p-value below 1 / (J + 1). The smooth distribution is
Student's t with 10 degrees of freedom, fitted by its scale alone. That scale is itself uncertain,
so an estimate is judged with 1 / (1/10 + 1/J) degrees of freedom.

Errors are (placebos, ...), and each of the trailing axes has a distribution of its own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from engine.inference.base import extremity, tail_level
from engine.types import Alternative, FloatArray

# With 5, normal errors lost a sixth of their power, and real ones needed no more than this.
_DEGREES = 10
_ROUNDS = 30
_TINY = 1e-150


def rejections(alpha: float, n_placebos: int) -> int:
    """⌊α(J + 1)⌋, counted with the very division that gives a p-value."""
    return int(np.sum(np.arange(1, n_placebos + 1) / (n_placebos + 1) <= alpha))


def critical_value(extremities: FloatArray, alpha: float) -> FloatArray:
    """q for each column of (placebos, ...), and infinity where the placebos are too few."""
    rank = rejections(alpha, len(extremities))
    if rank == 0:
        return np.full(extremities.shape[1:], np.inf)
    return np.sort(extremities, axis=0)[-rank]


def rank_p_value(placebos: FloatArray, observed: FloatArray) -> FloatArray:
    """The share of the placebos (placebos, ...), and of the test itself, that reach `observed`."""
    return (1 + np.sum(placebos >= observed, axis=0)) / (len(placebos) + 1)


@dataclass(frozen=True, eq=False)
class RankTails:
    errors: FloatArray

    def critical_value(self, alpha: float, alternative: Alternative = "two-sided") -> FloatArray:
        """How far the interval reaches from the estimate."""
        return critical_value(extremity(self.errors, alternative), alpha)

    def p_value(self, estimate: ArrayLike, alternative: Alternative = "two-sided") -> FloatArray:
        observed = extremity(np.asarray(estimate, float), alternative)
        return rank_p_value(extremity(self.errors, alternative), observed)

    def cdf(self, error: ArrayLike) -> FloatArray:
        tail = self.p_value(error) / 2
        return np.where(np.asarray(error) > 0, 1 - tail, tail)


@dataclass(frozen=True, eq=False)
class SmoothTails:
    scale: FloatArray
    degrees_of_freedom: float

    @classmethod
    def of(cls, errors: FloatArray, n_placebos: int | None = None) -> Self:
        """By maximum likelihood. Give `n_placebos` where the errors are draws from fewer."""
        largest = np.abs(errors).max(axis=0) + _TINY
        squares = np.square(errors / largest)
        variance = (np.median(squares, axis=0) + squares.mean(axis=0) / 100) + _TINY
        for _ in range(_ROUNDS):
            shares = squares / (_DEGREES * variance + squares)
            variance = variance * (_DEGREES + 1) * shares.mean(axis=0) + _TINY
        count = n_placebos or len(errors)
        return cls(np.sqrt(variance) * largest, 1 / (1 / _DEGREES + 1 / count))

    def critical_value(self, alpha: float, alternative: Alternative = "two-sided") -> FloatArray:
        """How far the interval reaches from the estimate."""
        from scipy.special import stdtrit

        return -self.scale * stdtrit(self.degrees_of_freedom, tail_level(alpha, alternative))

    def p_value(self, estimate: ArrayLike, alternative: Alternative = "two-sided") -> FloatArray:
        tail = self.cdf(-extremity(np.asarray(estimate, float), alternative))
        return np.minimum(tail / tail_level(1, alternative), 1)

    def cdf(self, error: ArrayLike) -> FloatArray:
        from scipy.special import stdtr

        with np.errstate(over="ignore"):
            return stdtr(self.degrees_of_freedom, np.asarray(error) / self.scale)


def tails_of(errors: FloatArray, smooth_from: int | None) -> RankTails | SmoothTails:
    """Smooth, from that many independent placebos, or by ranks where `smooth_from` is None."""
    return SmoothTails.of(errors, smooth_from) if smooth_from and len(errors) else RankTails(errors)
