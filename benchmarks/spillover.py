"""What a buffer does where a campaign reaches the test markets' neighbours. Simulated.

The sample's 60 US cities get new sales. Cities near each other share a drift, which makes
neighbours attractive controls. Three test markets get +10%, and every city within 250 km of one
gets half of that.
"""

import numpy as np
import pandas as pd

from benchmarks.tables import markdown
from engine import Panel, analyze, locate, sample_panel
from engine.geography.distances import distances_km
from engine.types import FloatArray

LIFT, SPILT, REACH_KM = 0.1, 0.5, 250
_N_PRE, _N_POST, _SHARED_OVER_KM = 84, 28, 400


def estimates(seed: int, spilt: float = SPILT) -> dict[str, float]:
    """One test's estimated lift, without a buffer and with one."""
    rng, markets = np.random.default_rng(seed), sample_panel().markets
    spots = locate(markets)[["latitude", "longitude"]].to_numpy()
    km = distances_km(spots, spots)
    tested = rng.choice(np.flatnonzero((km < REACH_KM).sum(axis=1) > 1), 3, replace=False)
    effect = np.where(km[tested].min(axis=0) < REACH_KM, spilt * LIFT, 0.0)
    effect[tested] = LIFT
    values = _sales(km, rng)
    values[:, _N_PRE:] *= 1 + effect[:, None]
    days = pd.date_range("2025-01-06", periods=_N_PRE + _N_POST)
    panel, test = Panel(markets, days, {"sales": values}), [markets[row] for row in tested]
    return {
        label: analyze(
            panel, outcome="sales", test=test, start=days[_N_PRE], buffer_km=buffer_km
        ).summary()["lift"]
        for label, buffer_km in (("No buffer", None), (f"Buffer of {REACH_KM} km", REACH_KM))
    }


def _sales(km: FloatArray, rng: np.random.Generator) -> FloatArray:
    shape = len(km), _N_PRE + _N_POST
    steps = np.linalg.cholesky(np.exp(-km / _SHARED_OVER_KM)) @ rng.normal(0, 0.003, shape)
    week = 0.12 * np.sin(2 * np.pi * np.arange(shape[1]) / 7)
    return np.exp(rng.normal(7, 0.8, (len(km), 1)) + week + rng.normal(steps.cumsum(axis=1), 0.03))


def main() -> None:
    for spilt in (SPILT, 0.0):
        found = pd.DataFrame(estimates(seed, spilt) for seed in range(200))
        table = found.agg(["mean", "sem"]).T.rename_axis(f"Neighbours get {spilt * LIFT:.0%}")
        print(markdown(table.map("{:.2%}".format)), end="\n\n")


if __name__ == "__main__":
    main()
