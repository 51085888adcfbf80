"""Do plans come true? Each is made on a panel's earlier part, and analysed on the rest.

Run `python -m benchmarks.planning`. See --help for the parts, and for comparing two versions.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import engine
from benchmarks.panels import drugstores, large_panel, public_panels, simulated_panels
from benchmarks.peers import ROOT, ask_peer
from benchmarks.planning.cases import Case, Trial, figures_of
from benchmarks.planning.national import ways_to_plan
from engine.cache import CACHE
from engine.data.sample.national import simulate_national
from engine.planning.margin import MARGIN

_PLANNED_SHARES = (0.5, 0.6, 0.7)
_N_DESIGNS, _N_WINDOWS = 5, 8
_SMALL, _LARGE_SHARE = 3, 0.3
# GeoX takes daily data only, and needs three test lengths of it.
_GEOX_DURATIONS = {"geolift": 14, "google": 7, "mexico": 14, "app": 14, "chicago": 14}
_AVERAGED_AS_RATIOS = ["planned lift", "lift found", "rise or fall found"]
_AIM = 0.815
"""The middle of the range of power that a plan should deliver, 78% to 85%."""

Label = tuple[str, str]
"""A kind of plan, and a panel."""


def case_of(source: Any, planned_share: float, duration: int, **limits: Any) -> Case:
    panel = source.panel
    first, last = int(planned_share * len(panel.periods)), len(panel.periods) - duration
    starts = np.unique(np.linspace(first, last, _N_WINDOWS).round().astype(int)).tolist()
    dates, values = list(panel.periods.strftime("%Y-%m-%d")), panel.values[source.metric].tolist()
    return Case(list(panel.markets), dates, values, duration, starts, _N_DESIGNS, limits)


def cases_of(sources: Sequence[Any]) -> list[tuple[Label, Case]]:
    """Three markets, and a quarter of all markets with up to 30% of the outcome."""
    cases = []
    for source, share in product(sources, _PLANNED_SHARES):
        case = partial(case_of, source, share, source.n_post)
        large = case(sizes=[len(source.panel.markets) // 4], max_share=_LARGE_SHARE)
        cases += [(("small", source.name), case(sizes=[_SMALL])), (("large", source.name), large)]
    return cases


def trials_of(checkout: Path, cases: Sequence[Case]) -> list[list[Trial]]:
    """The engine comes from `checkout`, and the benchmark from here."""
    script = (
        f"import sys, runpy; sys.path.insert(0, {str(checkout)!r}); import engine; "
        "del sys.path[0]; runpy.run_module('benchmarks.planning.liftlens', run_name='__main__')"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=json.dumps(cases),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=ROOT,
        env={**os.environ, "LIFTLENS_DASK_SCHEDULER": ""},
    )
    return json.loads(done.stdout)


def table_of(labels: Sequence[Label], trials: Sequence[list[Trial]]) -> pd.DataFrame:
    """A row for each label, then each group's mean, in which every panel counts alike."""
    pooled: dict[Label, list[Trial]] = {}
    for label, each in zip(labels, trials, strict=True):
        pooled.setdefault(label, []).extend(each)
    table = pd.DataFrame({label: figures_of(each) for label, each in pooled.items()}).T
    means = table.groupby(level=0).mean()
    means[_AVERAGED_AS_RATIOS] = np.exp(np.log(table[_AVERAGED_AS_RATIOS]).groupby(level=0).mean())
    return pd.concat([table, pd.concat({"mean": means}).swaplevel()]).sort_index(
        level=0, sort_remaining=False, kind="stable"
    )


def margins_left_out(labels: Sequence[Label], trials: Sequence[list[Trial]]) -> pd.DataFrame:
    """For each row, the margin that the other panels ask for, and the power that it gives here."""
    margins = np.linspace(1, 2, 201)
    needed: dict[Label, list[float]] = {}
    for label, each in zip(labels, trials, strict=True):
        rows = (Trial(*trial) for trial in each)
        needed.setdefault(label, []).extend(MARGIN * row.needed / row.planned for row in rows)
    powers = pd.DataFrame(
        {label: np.less.outer(own, margins).mean(axis=0) for label, own in needed.items()}, margins
    )
    found = {}
    for group, name in needed:
        margin = (powers.drop(columns=name, level=1).mean(axis=1) - _AIM).abs().idxmin()
        found[group, name] = {"others' margin": margin, "its power": powers[group, name][margin]}
    table = pd.DataFrame(found).T
    return pd.concat([table, pd.concat({"mean": table.groupby(level=0).mean()}).swaplevel()])


def delivered(sources: Sequence[Any], baseline: Path | None) -> pd.DataFrame:
    labels, cases = zip(*cases_of(sources), strict=True)
    trials = trials_of(ROOT, cases)
    table = table_of(labels, trials).join(margins_left_out(labels, trials))
    if baseline is None:
        return table
    before = table_of(labels, trials_of(baseline, cases))
    compared = before[["lift found", "rise or fall found", "power", "false positives"]]
    return table.join(compared.add_prefix("baseline's "))


def representative() -> pd.DataFrame:
    """The large groups again, drawn across the strata."""
    labels, cases = zip(
        *(
            (("representative", name), case._replace(limits=case.limits | {"representative": True}))
            for (group, name), case in cases_of(public_panels())
            if group == "large"
        ),
        strict=True,
    )
    return table_of(labels, trials_of(ROOT, cases))


def beside_geox() -> pd.DataFrame:
    """GeoX chooses its own number of markets, and LiftLens is asked for as many."""
    sources = [source for source in public_panels() if source.name in _GEOX_DURATIONS]
    cases = [
        case_of(each, 0.6, _GEOX_DURATIONS[each.name])._replace(n_designs=3) for each in sources
    ]
    theirs = ask_peer("geox", cases)
    limits = [{"sizes": Trial(*each[0]).size, "max_share": _LARGE_SHARE} for each in theirs]
    ours = trials_of(ROOT, [c._replace(limits=own) for c, own in zip(cases, limits, strict=True)])
    labels = [(tool, source.name) for tool in ("GeoX", "LiftLens") for source in sources]
    return table_of(labels, theirs + ours)


def speeds() -> pd.DataFrame:
    """Searches over two durations, from an empty cache."""
    search = partial(engine.plan, outcome="value", durations=[10, 15])
    national = large_panel(210, 730)
    dated = {"outcome": "revenue", "start": "2025-07-02", "planned_start": "2025-11-17"}
    retailer = partial(search, simulate_national(1), **dated)
    jobs = {
        "210 by 730, 2 to 4 markets": partial(search, national, sizes=[2, 3, 4]),
        "210 by 730, up to 30% of the outcome": partial(search, national, max_share=0.3),
        "210 by 730, a budget": partial(search, national, budget=5e3, return_on_spend=2),
        "the national retailer, a channel at two levels": partial(
            retailer, spend="meta_spend", levels=[0, 2]
        ),
        "the national retailer, an expected lift": partial(retailer, expected_lift=0.03),
        "3,000 by 730, 2 to 4 markets": partial(search, large_panel(3000, 730), sizes=[2, 3, 4]),
    }
    engine.plan(engine.sample_panel(), outcome="revenue", sizes=[2], durations=[7])
    rows = {}
    for name, job in jobs.items():
        CACHE.clear()
        began = time.process_time()
        n_scored = job().attrs["n_scored"]
        rows[name] = {"CPU seconds": time.process_time() - began, "designs scored": n_scored}
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="public, representative, simulated, national, geox or speed"
    )
    parser.add_argument("--baseline", type=Path, help="a checkout of another version to compare")
    given = parser.parse_args()
    # Profit hovers around zero, so it has no lift to plan for.
    simulated = [each for each in simulated_panels(11) if each.name != "profit"]
    parts = {
        "public": lambda: delivered([*public_panels(), drugstores()], given.baseline),
        "simulated": lambda: delivered(simulated, given.baseline),
        "representative": representative,
        "national": lambda: ways_to_plan(range(3, 7)),
        "geox": beside_geox,
        "speed": speeds,
    }
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part named {min(unknown)}")
    for name in given.parts or parts:
        print(name, parts[name]().round(3).to_string(), sep="\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
