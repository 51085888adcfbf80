"""The intervals of the claim, the parts, the time after and the levels. Each case is one draw."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import engine
from benchmarks.money.business import DAYS, MARKETS, N_PRE, START, TESTED, Business
from engine.analysis.cells import Comparison
from engine.analysis.money.levels import Levels
from engine.api.result import spec_of

_TEST: dict[str, Any] = {"outcome": "revenue", "test": TESTED, "start": START}


def _share_held(table: pd.DataFrame, name: str, truths: Any) -> float:
    return float(np.mean((table[f"{name}_lower"] <= truths) & (truths <= table[f"{name}_upper"])))


def factor(seed: int) -> bool:
    before = Business.of(seed)
    after = before.changed(slice(4), -before.spend[:4, N_PRE:], 2.5)
    claim = (
        5 * after.spend * np.random.default_rng(seed + 1).lognormal(-0.02, 0.2, after.spend.shape)
    )
    panel = engine.Panel(MARKETS, DAYS, {"revenue": after.revenue, "reported": claim})
    lower, upper = engine.analyze(panel, **_TEST, reported="reported").summary()[
        "incrementality_factor_interval"
    ]
    return bool((lower or -np.inf) <= 0.5 <= (upper or np.inf))


def parts(seed: int) -> float:
    rng, whole = np.random.default_rng(seed + 1), Business.of(seed).revenue
    values, truths = {}, []
    for name, share, lift in (("web", 0.5, 0.15), ("store", 0.35, 0.0), ("app", 0.15, 0.05)):
        values[name] = share * whole * rng.lognormal(0, 0.08, whole.shape)
        truths.append(lift * values[name][:4, N_PRE:].sum())
        values[name][:4, N_PRE:] *= 1 + lift
    panel = engine.Panel(MARKETS, DAYS, {"revenue": np.sum([*values.values()], axis=0), **values})
    table = engine.analyze(panel, **_TEST).breakdown().set_index("metric").loc[[*values]]
    return _share_held(table, "incremental", truths)


def afterwards(seed: int, window: int, name: str) -> float:
    before = Business.of(seed)
    lifts = np.repeat([0.1, 0.03], 14)
    caused = before.revenue[:4, N_PRE:] * lifts
    revenue = before.revenue.copy()
    revenue[:4, N_PRE:] += caused
    panel = before._replace(revenue=revenue).panel("revenue")
    table = engine.analyze(panel, **_TEST, end=DAYS[N_PRE + 13], spend=10_000).after()
    days = slice(14, None) if window == 1 else slice(None)
    total = caused[:, days].sum()
    truths = {"lift": total / before.revenue[:4, N_PRE:][:, days].sum(), "iroas": total / 10_000}
    return _share_held(table.iloc[[window]], name, truths[name])


def _levels(seed: int) -> tuple[Levels, tuple[float, float]]:
    """Spend off and doubled. The steps' true returns lie on either side of break-even, or not."""
    rng, before = np.random.default_rng(seed + 1), Business.of(seed)
    first = rng.uniform(1.7, 3.0)
    second = rng.uniform(0.6, 1.0) * first
    after = before.changed(slice(4), -before.spend[:4, N_PRE:], first)
    after = after.changed(slice(4, 8), before.spend[4:8, N_PRE:], second)
    cells = [{"name": "off", "markets": MARKETS[:4]}, {"name": "double", "markets": MARKETS[4:8]}]
    spec = spec_of({**_TEST, "test": (), "cells": cells, "spend": "spend", "unit_value": 0.5})
    return Levels.of(Comparison(after.panel(), spec).analyses), (first, second)


def marginal_returns(seed: int) -> float:
    levels, truths = _levels(seed)
    return _share_held(levels.table()[1:], "marginal_return", truths)


def wrong_level(seed: int) -> bool:
    """Whether the advice rules out the level that really pays best."""
    levels, truths = _levels(seed)
    best = ("off", "Controls", "double")[sum(each > 2 for each in truths)]
    return best not in [each.cell for each in levels.contenders()]


COVERAGE: dict[str, Callable[[int], float]] = {
    "The factor for a platform's claim": factor,
    "The parts of the effect": parts,
    "The lift after the test": lambda seed: afterwards(seed, 1, "lift"),
    "The return in total": lambda seed: afterwards(seed, 2, "iroas"),
    "Marginal returns": marginal_returns,
}
FALSE_CLAIMS: dict[str, Callable[[int], float]] = {"The best level is ruled out": wrong_level}
