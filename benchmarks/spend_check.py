"""How often Spend response withholds its ranking, by how the budget is set.

Each business has one channel with a return of 2, whose budget is set in one of these ways.
"""

import numpy as np
import pandas as pd

from engine import Panel
from engine.data.sample import CHANGES, simulate_national, simulate_retailer
from engine.data.sample.series import drift
from engine.spend.response import spend_check, spend_response

RETURN = 2.0
BUDGETS = {
    "random": "at random",
    "carryover": "at random, and its effect saturates and carries over",
    "swings": "by swings in demand that last weeks",
    "last week": "by last week's sales",
    "days": "by swings in demand that last a day or two",
    "same day": "by the same day's demand alone",
    "promotions": "raised for promotions of a week",
}
_N_BUSINESSES = 200


def business(budget: str, seed: int, n_markets: int = 60, n_days: int = 364) -> Panel:
    rng, shape = np.random.default_rng(seed), (n_markets, n_days)
    sizes = rng.lognormal(9, 0.8, (n_markets, 1))
    causes = {
        "swings": drift(rng, shape, 0.01, 0.95),
        "days": drift(rng, shape, 0.025, 0.5),
        "same day": rng.normal(0, 0.03, shape),
        "promotions": 0.08 * np.repeat(rng.random((n_markets, n_days)) < 0.1, 7, 1)[:, :n_days],
    }
    demand = np.exp(np.sum(list(causes.values()), axis=0))
    last_week = pd.DataFrame(np.log(demand).T).rolling(7, min_periods=1).mean().shift().fillna(0)
    followed = {**causes, "last week": last_week.to_numpy().T}.get(budget, 0)
    level = np.exp(drift(rng, shape, 0.12, 0.6) + 1.5 * followed)
    caused = level
    if budget == "carryover":
        caused = pd.DataFrame(4 * (level / (1 + level)).T).ewm(alpha=0.35).mean().to_numpy().T
    return Panel(
        markets=tuple(f"m{number:03}" for number in range(n_markets)),
        periods=pd.date_range("2024-01-01", periods=n_days),
        values={
            "revenue": sizes * (demand + 0.03 * RETURN * caused),
            "spend": 0.03 * sizes * level,
        },
    )


def _described(panels: list[Panel], channels: list[str], controls: list[str]) -> str:
    withheld, estimates = [], []
    for panel in panels:
        check = spend_check(panel, outcome="revenue", channels=channels, controls=controls)
        withheld.append(check is None or bool(check.failed))
        found = spend_response(
            panel, outcome="revenue", channels=channels, controls=controls, learner="linear"
        )
        estimates.append(found.table()["estimate"])
    means = np.mean(estimates, axis=0).round(2)
    return f"withheld in {np.mean(withheld):.1%} of {len(panels)}, mean estimate {means}"


def main() -> None:
    for n_markets, n_days in ((60, 364), (15, 120)):
        print(f"{n_markets} markets by {n_days} days, true return {RETURN}. The budget is set")
        for budget, words in BUDGETS.items():
            panels = [business(budget, seed, n_markets, n_days) for seed in range(_N_BUSINESSES)]
            print(f"  {words}: {_described(panels, ['spend'], [])}")
    metros = [simulate_retailer(seed) for seed in range(1, _N_BUSINESSES + 1)]
    national = [simulate_national(seed, CHANGES) for seed in range(10, 30)]
    for name, panels in (("The sample", metros), ("The national retailer", national)):
        channels = [metric for metric in panels[0].metrics if metric.endswith("_spend")]
        for controls in (["sessions"], []):
            print(f"{name}, holding {controls} fixed: {_described(panels, channels, controls)}")


if __name__ == "__main__":
    main()
