"""Healthy tests on simulated panels, no two of the same make."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.panels import FakeTest
from engine.data.panel import Panel
from engine.types import FloatArray


def clean_tests(count: int, *, seed: int = 0) -> Iterator[FakeTest]:
    """Each has 15 to 100 controls, 1% to 8% of noise, and 7 to 28 days of test with no lift."""
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        n_tested, n_post = int(rng.integers(1, 6)), int(rng.choice([7, 14, 21, 28]))
        n_markets = n_tested + round(15 * (100 / 15) ** rng.random())
        n_pre = int(rng.integers(4 * n_post, 181))
        values = _values(rng, n_markets, n_pre + n_post)
        markets = tuple(f"m{market:03}" for market in range(n_markets))
        days = pd.date_range("2024-01-01", periods=n_pre + n_post)
        panel = Panel(markets, days, {"value": values})
        yield FakeTest(panel, "value", markets[:n_tested], n_pre, 0.0)


def _values(rng: np.random.Generator, n_markets: int, n_days: int) -> FloatArray:
    """Sizes, rhythm, factors, memory, tails and local drift all differ from panel to panel."""
    sizes = rng.lognormal(0, rng.uniform(0.3, 1), (n_markets, 1))
    week = rng.uniform(0, 0.2) * np.sin(2 * np.pi * np.arange(n_days) / 7)
    factors = np.cumsum(rng.normal(0, 0.006, (rng.integers(1, 4), n_days)), axis=1)
    unlike = rng.uniform(0, 0.4)
    shared = rng.normal(1, unlike, (n_markets, len(factors))) @ factors
    shared += rng.normal(1, unlike / 2, (n_markets, 1)) * week

    shape = (n_markets, n_days)
    noise = rng.standard_t(rng.choice([5, 100]), shape)
    memory = rng.choice([0, 0.3, 0.6])
    for day in range(1, n_days):
        noise[:, day] += memory * noise[:, day - 1]
    level = rng.uniform(0.01, 0.08)
    noise *= np.clip(level * sizes ** -rng.choice([0, 0.25, 0.5]), 0.01, 0.08) / noise.std()
    drift = np.cumsum(rng.normal(0, rng.choice([0, 0, 0.002]), shape), axis=1)
    return 1000 * sizes * np.exp(shared + drift + noise)
