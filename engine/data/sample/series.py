"""Random series for the simulated retailers."""

import numpy as np

from engine.types import FloatArray


def drift(
    rng: np.random.Generator, shape: tuple[int, int], shock: float, memory: float
) -> FloatArray:
    """Series in which each day keeps `memory` of the last day's value and adds a shock."""
    series = rng.normal(0, shock, shape)
    for day in range(1, shape[1]):
        series[:, day] += memory * series[:, day - 1]
    return series
