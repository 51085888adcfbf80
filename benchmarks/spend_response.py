"""Spend response: its answers and times on the sample, its coverage, and a very large panel."""

import time

import numpy as np
import pandas as pd

from engine import Estimates, Panel, sample_panel
from engine.data.sample import SAMPLE, simulate_retailer
from engine.spend.response import spend_response

_RETURNS = pd.Series(SAMPLE.channel_returns)
_ALPHA = 0.1
_N_RETAILERS = 500


def _fit(panel: Panel, learner: str, controls: tuple[str, ...] = ("sessions",)) -> Estimates:
    return spend_response(
        panel, outcome="revenue", channels=_RETURNS.index, controls=controls, learner=learner
    )


def _timed(panel: Panel, learner: str) -> tuple[float, Estimates]:
    started = time.perf_counter()
    estimates = _fit(panel, learner)
    return time.perf_counter() - started, estimates


def _described(estimates: Estimates) -> str:
    return "; ".join(
        f"{row.Index} {row.estimate:.2f} ({row.lower:.2f} to {row.upper:.2f})"
        for row in estimates.table(_ALPHA, joint=True).itertuples()
    )


def joint_coverage() -> float:
    """The share of freshly simulated retailers whose joint intervals hold both returns."""
    tables = (
        _fit(simulate_retailer(seed), "linear").table(_ALPHA, joint=True)
        for seed in range(1, _N_RETAILERS + 1)
    )
    return float(np.mean([_RETURNS.between(each.lower, each.upper).all() for each in tables]))


def large_panel(n_markets: int = 3000, n_days: int = 730) -> Panel:
    rng = np.random.default_rng(0)
    shape = n_markets, n_days
    demand = rng.lognormal(7, 0.6, (n_markets, 1)) * rng.lognormal(0, 0.03, shape)
    spend = {name: 0.03 * demand * rng.lognormal(0, 0.2, shape) for name in _RETURNS.index}
    revenue = demand * rng.normal(1, 0.02, shape)
    revenue += sum(_RETURNS[name] * spend[name] for name in spend)
    return Panel(
        markets=tuple(f"m{number:04}" for number in range(n_markets)),
        periods=pd.date_range("2024-01-01", periods=n_days),
        values={"revenue": revenue, "sessions": demand, **spend},
    )


def main() -> None:
    print(f"The sample, with joint intervals at α = {_ALPHA}. The truth: {_RETURNS.to_dict()}")
    for learner in ("linear", "lasso", "forest"):
        seconds, estimates = _timed(sample_panel(), learner)
        print(f"  {learner}, {seconds:.2f} s: {_described(estimates)}")
    print(f"  linear, no control: {_described(_fit(sample_panel(), 'linear', ()))}")
    print(f"Joint coverage on {_N_RETAILERS} retailers: {joint_coverage():.1%}")
    panel = large_panel()
    seconds, estimates = _timed(panel, "lasso")
    print(f"{panel}\n  lasso, {seconds:.1f} s: {_described(estimates)}")


if __name__ == "__main__":
    main()
