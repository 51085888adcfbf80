"""Simulated situations that marketers meet every year. Nothing is done during the test."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from benchmarks.panels import FakeTest
from engine.data.panel import Panel
from engine.types import FloatArray, IntArray

N_MARKETS, N_PRE, N_POST = 40, 84, 28
_DAYS = np.arange(N_PRE + N_POST)
_SHAPE = N_MARKETS, len(_DAYS)

Situation = tuple[FloatArray, IntArray]
"""The values (markets, periods), and the rows of the test markets."""


def _sale(rng: np.random.Generator) -> Situation:
    factors = np.ones(_SHAPE)
    factors[:, N_PRE + 4 : N_PRE + 9] = 3 * rng.lognormal(0, 0.15, (N_MARKETS, 1))
    return _largest_counts(factors, rng)


def _drift(rng: np.random.Generator) -> Situation:
    return _largest_counts(np.exp(rng.normal(0, 0.006, _SHAPE).cumsum(axis=1)), rng)


def _growth(rng: np.random.Generator) -> Situation:
    values = _sales(0.05, rng) * np.exp(rng.normal(0.008, 0.002, (N_MARKETS, 1)) * _DAYS)
    slopes = np.polyfit(_DAYS[:N_PRE], np.log(values[:, :N_PRE]).T, 1)[0]
    return values, np.argsort(-slopes)[:3]


def _earlier_campaign(rng: np.random.Generator) -> Situation:
    values = _sales(0.04, rng)
    values[:3, N_PRE - 35 : N_PRE - 14] *= 1.1
    return values, np.arange(3)


def _region(rng: np.random.Generator) -> Situation:
    walks = rng.normal(0, 0.005, (N_MARKETS // 5, len(_DAYS))).cumsum(axis=1)
    return _sales(0.04, rng) * np.exp(walks.repeat(5, axis=0)), np.arange(5)


def _largest_counts(factors: FloatArray, rng: np.random.Generator) -> Situation:
    values = rng.poisson(rng.lognormal(5, 1.1, (N_MARKETS, 1)) * factors).astype(float)
    return values, np.argsort(-values[:, :N_PRE].mean(axis=1))[:3]


def _sales(noise: float, rng: np.random.Generator) -> FloatArray:
    week = 1 + 0.12 * np.sin(2 * np.pi * _DAYS / 7)
    return rng.lognormal(7, 0.8, (N_MARKETS, 1)) * week * rng.lognormal(0, noise, _SHAPE)


SITUATIONS: dict[str, Callable[[np.random.Generator], Situation]] = {
    "sale": _sale,
    "drift": _drift,
    "growth": _growth,
    "earlier campaign": _earlier_campaign,
    "region": _region,
}


def situation_tests(name: str, count: int, *, seed: int = 0) -> Iterator[FakeTest]:
    """Fake tests in one of `SITUATIONS`, each on a panel of its own."""
    rng = np.random.default_rng(seed)
    markets = tuple(f"m{number:02}" for number in range(N_MARKETS))
    days = pd.date_range("2024-01-01", periods=len(_DAYS))
    for _ in range(count):
        values, tested = SITUATIONS[name](rng)
        test = tuple(markets[row] for row in np.sort(tested))
        yield FakeTest(Panel(markets, days, {"value": values}), "value", test, N_PRE, 0.0)
