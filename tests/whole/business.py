"""A simulated business with a known truth, and any mix of the features that a test can have."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.spec import Spec

N_MARKETS, N_PRE, MARGIN = 36, 70, 0.5


@dataclass(frozen=True)
class Truth:
    lift: float
    incremental: float
    spend: float

    @property
    def iroas(self):
        return self.incremental / self.spend

    @property
    def profit(self):
        return MARGIN * self.incremental - self.spend


@dataclass(frozen=True)
class Drawn:
    panel: Panel
    spec: Spec
    truths: dict
    """By cell, for those that have begun, over the periods that count."""
    is_running: bool
    features: frozenset


def draw(seed, noise=0.01, **forced):
    """Each feature is on one time in two or three, unless it is `forced`."""
    rng = np.random.default_rng(seed)
    odds = {"cells": 2, "starts": 2, "pauses": 3, "cooldown": 3, "left_out": 3, "missing": 4}
    odds |= {"running": 2, "cut": 3, "weekly": 3, "column": 2}
    has = {name: bool(rng.integers(n) == 0) for name, n in odds.items()} | forced
    n_planned, cooldown = 20, 2 * has["cooldown"]
    n_all = N_PRE + n_planned + cooldown
    periods = pd.date_range("2023-01-02", periods=n_all, freq="7D" if has["weekly"] else "D")
    dates, time = list(periods.strftime("%Y-%m-%d")), np.arange(n_all)
    markets = [f"m{number:02}" for number in range(N_MARKETS)]

    rhythm = 1 + 0.1 * np.sin(2 * np.pi * time / 7) + np.cumsum(rng.normal(0, 0.005, n_all))
    shape = (N_MARKETS, n_all)
    sales = rng.lognormal(8, 0.5, (N_MARKETS, 1)) * rhythm * (1 + rng.normal(0, noise, shape))
    usual = 0.2 * sales.mean(axis=1, keepdims=True) * (1 + rng.normal(0, noise, shape))

    n_seen = N_PRE + int(rng.integers(9, 16)) if has["running"] else n_all
    pauses = [N_PRE + 5, N_PRE + 6, N_PRE + 7] * has["pauses"]
    left_out, missing = [N_PRE - 9, N_PRE + 3] * has["left_out"], [N_PRE + 1] * has["missing"]
    rows = {"A": [0, 1, 2], "B": [3, 4], "C": [5, 6]}
    rows = dict(list(rows.items())[: int(rng.integers(2, 4)) if has["cells"] else 1])
    starts = {row: N_PRE for own in rows.values() for row in own}
    if has["starts"]:
        starts |= {row: N_PRE + int(rng.choice([0, 2, 4, 16])) for row in list(starts)[1:]}

    revenue, spend, cells, truths = sales.copy(), usual.copy(), [], {}
    for name, own in rows.items():
        strength, iroas = rng.uniform(0.06, 0.1) * (-1 if has["cut"] else 1), rng.choice([1, 4])
        is_on = np.array([(starts[row] <= time) & (time < N_PRE + n_planned) for row in own])
        is_on[:, pauses] = False
        # Spend is even in time and goes by size, and a third of its effect comes in the cooldown.
        change = strength * sales[own, :N_PRE].mean(axis=1, keepdims=True) * is_on
        kernel = [2 / 3, 1 / 6, 1 / 6] if cooldown else [1]
        effect = iroas * np.array([np.convolve(each, kernel)[:n_all] for each in change])
        revenue[own] += effect
        spend[own] += change
        counts = (effect != 0) & (time < n_seen) & ~np.isin(time, left_out + missing)
        if counts.any():
            caused = effect[counts].sum()
            truths[name] = Truth(caused / sales[own][counts].sum(), caused, change[counts].sum())
        given = "ad_spend" if has["column"] else float(change.sum())
        cells.append({"name": name, "markets": [markets[row] for row in own], "spend": given})

    kept = (time < n_seen) & ~np.isin(time, missing)
    values = {"revenue": revenue[:, kept]} | ({"ad_spend": spend[:, kept]} if has["column"] else {})
    only = {"test": cells[0]["markets"], "spend": cells[0]["spend"]}
    spec = Spec(
        outcome="revenue",
        start={markets[row]: dates[at] for row, at in starts.items()}
        if has["starts"]
        else dates[N_PRE],
        planned_end=dates[N_PRE + n_planned - 1],
        pauses=[dates[at] for at in pauses],
        exclude_periods=[dates[at] for at in left_out],
        cooldown=cooldown,
        unit_value=MARGIN,
        **({"cells": cells} if has["cells"] else only),
    )
    truths = truths if has["cells"] else {spec.groups[0].name: truths["A"]}
    features = frozenset(name for name, is_on in has.items() if is_on)
    return Drawn(
        Panel(tuple(markets), periods[kept], values), spec, truths, has["running"], features
    )
