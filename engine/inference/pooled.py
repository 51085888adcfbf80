"""Inference for a sum of estimates, from draws of each one's error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.inference.base import PlaceboErrors
from engine.inference.placebo import PlaceboInference
from engine.types import FloatArray

DRAWS = 3999
_MOST_REDRAWS = 50


@dataclass(frozen=True, eq=False)
class PooledInference(PlaceboInference):
    """Its `errors` are draws of the sum's error, and belong to no one market."""

    def name(self) -> str:
        return "pooled"

    def placebo_errors(self) -> None:
        return None


def draw_placebos(sources: Sequence[PlaceboErrors], rng: np.random.Generator) -> list[FloatArray]:
    """(DRAWS, its test periods) for each source. A draw repeats no market, if it can help it."""
    codes: dict[str, int] = {}
    taken, drawn = np.empty((DRAWS, 0), dtype=np.int64), []
    for source in sources:
        markets = np.array([codes.setdefault(market, len(codes)) for market in source.markets])
        picks, pending = np.empty(DRAWS, dtype=np.int64), np.arange(DRAWS)
        for _ in range(_MOST_REDRAWS):
            picks[pending] = rng.integers(len(markets), size=len(pending))
            pending = pending[(taken[pending] == markets[picks[pending], None]).any(axis=1)]
        taken = np.column_stack([taken, markets[picks]])
        drawn.append(source.errors[picks])
    return drawn


def draw_normal(
    standard_error: float, noise: float, n_periods: int, rng: np.random.Generator
) -> FloatArray:
    """(DRAWS, n_periods) errors whose mean has `standard_error`, with `noise` around that mean."""
    around = rng.normal(0, noise, (DRAWS, n_periods))
    return rng.normal(0, standard_error, (DRAWS, 1)) + around - around.mean(axis=1, keepdims=True)
