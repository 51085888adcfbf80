"""Types that every layer shares."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

Alternative = Literal["two-sided", "greater", "less"]
GapPolicy = Literal["auto", "zero", "interpolate", "drop"]

Progress = Callable[[float], object]
"""Called with the share of a long job that is done. An exception from it stops the job."""


class Interval(NamedTuple):
    """A range of values. An unbounded end is infinite."""

    lower: float
    upper: float

    def holds(self, value: float) -> bool:
        return bool(self.lower <= value <= self.upper)

    def times(self, factor: float) -> "Interval":
        """The range of `factor` times a value in this one. A negative factor swaps the ends."""
        if factor == 0:
            return Interval(0.0, 0.0)
        return Interval(*sorted((self.lower * factor, self.upper * factor)))
