"""The return's interval, and claims about cells. Each case is one draw."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import engine
from benchmarks.money.business import DAYS, MARKETS, N_PRE, START, TESTED, Business
from engine.analysis.cells import Comparison
from engine.api.result import spec_of


def _holds(panel: engine.Panel, truth: float, **settings: Any) -> bool:
    test = {"outcome": "revenue", "test": TESTED, "start": START}
    returns = Comparison(panel, spec_of(test | settings)).first.returns
    return bool(returns and returns.iroas_interval and returns.iroas_interval.holds(truth))


def go_dark_from_its_column(seed: int) -> bool:
    before = Business.of(seed)
    after = before.changed(slice(4), -before.spend[:4, N_PRE:], 2.25)
    return _holds(after.panel(), 2.25, spend="spend")


def half_the_days_left_out(seed: int, *, are_missing: bool = False) -> bool:
    before = Business.of(seed)
    change = before.evenly(slice(4), 0.03)
    panel, days = (
        before.changed(slice(4), change, 3.1).panel("revenue"),
        DAYS[N_PRE + 7 : N_PRE + 21],
    )
    if not are_missing:
        return _holds(panel, 3.1, spend=change.sum(), exclude_periods=days)
    kept = ~DAYS.isin(days)
    panel = replace(panel, periods=DAYS[kept], values={"revenue": panel.values["revenue"][:, kept]})
    return _holds(panel, 3.1, spend=change.sum())


def spend_file_ends_halfway(seed: int) -> bool:
    before = Business.of(seed)
    after = before.changed(slice(4), before.spend[:4, N_PRE:], 1.96)
    lacking = np.broadcast_to(np.arange(len(DAYS)) >= N_PRE + 14, after.spend.shape).copy()
    panel = after._replace(spend=np.where(lacking, 0, after.spend)).panel()
    return _holds(replace(panel, filled={"spend": lacking}), 1.96, spend="spend")


def cut_in_noisy_spend(seed: int, follows: float = 0.0) -> bool:
    before = Business.of(seed, spend_noise=0.25, follows=follows)
    after = before.changed(slice(4), -0.3 * before.spend[:4, N_PRE:], 6.0)
    return _holds(after.panel(), 6.0, spend="spend")


def _cells(business: Business, n_cells: int, spend: list[float] | None = None) -> Comparison:
    cells = [
        {"name": f"c{at}", "markets": MARKETS[3 * at : 3 * at + 3], "spend": spend and spend[at]}
        for at in range(n_cells)
    ]
    spec = spec_of({"outcome": "revenue", "start": START, "cells": cells})
    return Comparison(business.panel("revenue"), spec)


def claim_between_equal_lifts(seed: int, n_cells: int, lift: float) -> bool:
    business = Business.of(seed)
    business.revenue[: 3 * n_cells, N_PRE:] *= 1 + lift
    return bool(_cells(business, n_cells).differences()["winner"].notna().any())


def claim_between_equal_returns(seed: int) -> bool:
    business, spend = Business.of(seed), list[float]()
    for rows, share in ((slice(0, 3), 0.1), (slice(3, 6), 0.01), (slice(6, 9), 0.03)):
        change = business.evenly(rows, share)
        business, spend = business.changed(rows, change, 2.0), [*spend, float(change.sum())]
    return bool(_cells(business, 3, spend).differences()["winner"].notna().any())


COVERAGE: dict[str, Callable[[int], bool]] = {
    "A go-dark, from its column": go_dark_from_its_column,
    "14 of 28 days left out": half_the_days_left_out,
    "14 of 28 days missing": lambda seed: half_the_days_left_out(seed, are_missing=True),
    "The spend file ends halfway": spend_file_ends_halfway,
    "A 30% cut in noisy spend": cut_in_noisy_spend,
    "The same, with a budget that follows sales": lambda seed: cut_in_noisy_spend(seed, 2.0),
}
FALSE_CLAIMS: dict[str, Callable[[int], bool]] = {
    "Two cells, both +25%": lambda seed: claim_between_equal_lifts(seed, 2, 0.25),
    "Two cells, both +100%": lambda seed: claim_between_equal_lifts(seed, 2, 1.0),
    "Five cells, no effect": lambda seed: claim_between_equal_lifts(seed, 5, 0.0),
    "Three budgets, one return": claim_between_equal_returns,
}
