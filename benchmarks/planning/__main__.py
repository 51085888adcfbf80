"""Does the power that a plan promises come true, and how long does a search take?

Plans on the first 60% of each panel, and runs the five best designs as real analyses on the rest.
Run `python -m benchmarks.planning`.
"""

import argparse
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import engine
from benchmarks.panels import QuietPanel, data_folder, large_panel, public_panels, simulated_panels
from engine.cache import CACHE
from engine.data.panel import Panel

_PLANNED_SHARE = 0.6
_SIZES = (2, 3, 4, 5)
_N_BEST, _N_RANDOM, _N_WINDOWS = 5, 41, 12
_ALPHA = 0.1


def try_out(quiet: QuietPanel) -> dict[str, float]:
    """One panel's promise, and what came of it."""
    panel, outcome, duration = quiet.panel, quiet.metric, quiet.n_post
    n_planned = int(_PLANNED_SHARE * len(panel.periods))
    asked = {"outcome": outcome, "durations": [duration], "start": panel.periods[n_planned]}
    designs = engine.plan(panel, sizes=_SIZES, **asked).head(_N_BEST)
    starts = np.linspace(n_planned, len(panel.periods) - duration, _N_WINDOWS).round().astype(int)
    found = [
        [_is_found(quiet, markets, start, lift) for lift in (0, promised)]
        for markets, promised in zip(designs["markets"], designs["detectable_lift"], strict=True)
        for start in starts
    ]
    false_alarms, power = np.mean(found, axis=0)
    random_lifts = [
        engine.plan(panel, test=markets, **asked)["detectable_lift"].fillna(np.inf).iloc[0]
        for markets in _random_groups(panel, [len(markets) for markets in designs["markets"]])
    ]
    return {
        "promised lift": designs["detectable_lift"].mean(),
        "random design's": float(np.median(random_lifts)),
        "margin": designs["margin"].mean(),
        "power": power,
        "false alarms": false_alarms,
    }


def _is_found(quiet: QuietPanel, markets: tuple[str, ...], start: int, lift: float) -> bool:
    whole, stop = quiet.panel, start + quiet.n_post
    values = whole.values[quiet.metric][:, :stop].copy()
    values[np.isin(whole.markets, markets), start:] *= 1 + lift
    panel = Panel(whole.markets, whole.periods[:stop], {quiet.metric: values})
    result = engine.analyze(panel, outcome=quiet.metric, test=markets, start=whole.periods[start])
    return result.summary()["p_value"] <= _ALPHA


def _random_groups(panel: Panel, sizes: list[int]) -> Iterator[list[str]]:
    """As large as the chosen designs, so that size alone wins nothing."""
    rng = np.random.default_rng(0)
    for size in np.resize(sizes, _N_RANDOM):
        yield rng.choice(panel.markets, size, replace=False).tolist()


def promises(seeds: list[int]) -> pd.DataFrame:
    public = [quiet for quiet in public_panels() if quiet.name in ("avocado", "mexico", "app")]
    rows = {("public", quiet.name): try_out(quiet) for quiet in public}
    # Profit hovers around zero, so it has no lift to promise.
    simulated = [q for seed in seeds for q in simulated_panels(seed) if q.name != "profit"]
    by_kind = pd.DataFrame(map(try_out, simulated), index=[quiet.name for quiet in simulated])
    for name, group in by_kind.groupby(level=0, sort=False):
        rows["simulated", str(name)] = group.mean().to_dict()
    table = pd.DataFrame(rows).T
    table.loc[("all", "mean"), :] = table.mean()
    return table


def speeds() -> pd.DataFrame:
    """Searches over 2 to 4 markets and two durations, and one backtest, from an empty cache."""
    geolift = engine.read_panel(data_folder() / "geolift_pretest.csv")
    search = partial(engine.plan, sizes=[2, 3, 4], durations=[10, 15])
    fake_tests = partial(engine.backtest, n_test_markets=2, duration=15, methods=["recommended"])
    jobs = {
        "search, geolift_pretest.csv": partial(search, geolift, outcome="Y"),
        "search, 210 by 730": partial(search, large_panel(210, 730), outcome="value"),
        "search, 3,000 by 730": partial(search, large_panel(3000, 730), outcome="value"),
        "200 fake tests, geolift_pretest.csv": partial(fake_tests, geolift, outcome="Y"),
    }
    engine.plan(engine.sample_panel(), outcome="revenue", sizes=[2], durations=[7])
    rows = {}
    for name, job in jobs.items():
        CACHE.clear()
        clock, processor = time.perf_counter(), time.process_time()
        table = job()
        rows[name] = {
            "seconds": time.perf_counter() - clock,
            "CPU seconds": time.process_time() - processor,
            "designs scored": table.attrs.get("n_scored", np.nan),
        }
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13, 14, 15])
    print(promises(parser.parse_args().seeds).round(3).to_string(), end="\n\n")
    print(speeds().round(2).to_string())


if __name__ == "__main__":
    main()
