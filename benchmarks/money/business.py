"""40 markets by 84 + 28 days of revenue and spend, and known changes to them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import engine
from engine.types import FloatArray

N_MARKETS, N_PRE, N_TEST = 40, 84, 28
DAYS = pd.date_range("2024-01-01", periods=N_PRE + N_TEST)
MARKETS = tuple(f"m{number:02}" for number in range(N_MARKETS))
TESTED, START = MARKETS[:4], DAYS[N_PRE]


class Business(NamedTuple):
    revenue: FloatArray
    spend: FloatArray

    @classmethod
    def of(cls, seed: int, spend_noise: float = 0.1, follows: float = 0.0) -> "Business":
        """Sales with 5% noise and a drift of each market's own. Budgets may follow that noise."""
        rng, shape = np.random.default_rng(seed), (N_MARKETS, len(DAYS))
        usual = rng.lognormal(8, 0.6, (N_MARKETS, 1)) * (
            1 + 0.12 * np.sin(np.arange(len(DAYS)) * 2 * np.pi / 7)
        )
        own = rng.normal(0, 0.05, shape) + rng.normal(0, 0.003, shape).cumsum(axis=1)
        wander = rng.normal(0, spend_noise, shape) + rng.normal(0, spend_noise / 20, shape).cumsum(
            axis=1
        )
        return cls(usual * np.exp(own), 0.08 * usual * np.exp(wander + follows * own))

    def changed(self, rows: slice, change: FloatArray, iroas: float) -> "Business":
        revenue, spend = self.revenue.copy(), self.spend.copy()
        revenue[rows, N_PRE:] += iroas * change
        spend[rows, N_PRE:] += change
        return Business(revenue, spend)

    def evenly(self, rows: slice, share: float) -> FloatArray:
        """A change in spend of this share of the markets' revenue, the same each day."""
        return share * self.revenue[rows, :N_PRE].mean(axis=1, keepdims=True) * np.ones(N_TEST)

    def panel(self, *metrics: str) -> engine.Panel:
        return engine.Panel(
            MARKETS, DAYS, {name: getattr(self, name) for name in metrics or self._fields}
        )
