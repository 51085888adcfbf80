"""False positives of tests with staggered starts or pauses, and of looking in every period.

Run `python -m benchmarks.calibration.over_time`. It exits with 1 if a target is missed.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.panels import FakeTest, fake_tests, public_panels
from benchmarks.tables import markdown
from engine import InputError
from engine.analysis.analysis import Analysis
from engine.analysis.cells import Comparison
from engine.spec import DEFAULT_METHOD, Cell, Spec

LIFT = 0.1
FALSE, POWER, ESTIMATE = "False positives", "Power at +10%", "Mean estimate of +10%"
LAST, ANY, EARLY = "Last look alone", "Any look", "+20% called by 60% of the way"
ALONE, BEATS = "One cell, judged alone", "Some cell beats another"
STAGGERED_TARGET, MOST_ADDED_BY_LOOKS = (0.07, 0.12), 0.02


def staggered(fake: FakeTest, rng: np.random.Generator, method: str) -> dict[str, float]:
    """Two to ten cohorts of one to three markets, in at most a third of the panel."""
    panel, n_periods = fake.panel, len(fake.panel.periods)
    n_post = n_periods - fake.n_pre
    possible = np.arange(fake.n_pre - n_post // 2, n_periods)
    cohorts = rng.choice(possible, min(int(rng.integers(2, 11)), len(possible)), replace=False)
    sizes = rng.integers(1, 4, len(cohorts))
    positions = np.repeat(cohorts, sizes)[: len(panel.markets) // 3]
    rows = rng.choice(len(panel.markets), len(positions), replace=False)
    starts = {
        panel.markets[row]: panel.periods[at] for row, at in zip(rows, positions, strict=True)
    }
    spec = Spec(outcome=fake.metric, start=starts, method=method)
    values = panel.values[fake.metric].copy()
    values[rows] *= 1 + LIFT * (np.arange(n_periods) >= positions[:, None])
    lifted = Analysis(replace(panel, values={fake.metric: values}), spec).effect
    return {
        FALSE: Analysis(panel, spec).effect.verdict != "inconclusive",
        POWER: lifted.verdict == "increase",
        ESTIMATE: np.nan if lifted.lift is None else lifted.lift,
    }


def looks(fake: FakeTest, _: np.random.Generator, method: str) -> dict[str, float]:
    """A look after every period of the test."""
    during = fake.panel.periods[fake.n_pre :]
    calls, early = [], []
    for seen, end in enumerate(during, 1):
        analysis = Analysis(fake.panel, fake.spec(end=end, planned_end=during[-1], method=method))
        calls.append(analysis.effect.verdict != "inconclusive")
        if seen <= 0.6 * len(during):
            early.append(analysis.fit.refit(analysis.study.with_lift(0.2)).inference.interval())
    return {LAST: calls[-1], ANY: any(calls), EARLY: any(each.lower > 0 for each in early)}


def staggered_cells(fake: FakeTest, rng: np.random.Generator, method: str) -> dict[str, float]:
    """Two or three cells of two or three markets, each market with a start of its own."""
    panel, n_periods = fake.panel, len(fake.panel.periods)
    n_cells, size, n_post = *rng.integers(2, 4, 2), n_periods - fake.n_pre
    markets = rng.choice(panel.markets, (n_cells, size), replace=False)
    possible = panel.periods[fake.n_pre - n_post // 2 : n_periods - n_post // 2]
    starts = {market: possible[rng.integers(len(possible))] for market in markets.ravel()}
    cells = tuple(Cell(name=f"c{at}", markets=own) for at, own in enumerate(markets))
    comparison = Comparison(
        panel, Spec(outcome=fake.metric, cells=cells, start=starts, method=method)
    )
    return {
        FALSE: (comparison.table()["verdict"] != "inconclusive").any(),
        ALONE: comparison.first.effect.verdict != "inconclusive",
        BEATS: comparison.differences()["winner"].notna().any(),
    }


def pauses(fake: FakeTest, rng: np.random.Generator, method: str) -> dict[str, float]:
    """Two flights, with a pause of up to half the test and perhaps a period of cooldown."""
    during, cooldown = fake.panel.periods[fake.n_pre :], int(rng.integers(2))
    planned = during[: len(during) - cooldown * (len(during) > 3)]
    length = int(rng.integers(1, max(len(planned) // 2, 1) + 1))
    first = int(rng.integers(1, len(planned) - length))
    dates = {"end": planned[-1], "pauses": planned[first : first + length]}
    spec = fake.spec(**dates, cooldown=len(during) - len(planned), method=method)
    return {FALSE: Analysis(fake.panel, spec).effect.verdict != "inconclusive"}


TRIALS = {"staggered": staggered, "cells": staggered_cells, "pauses": pauses, "looks": looks}


def outcomes(trial: str, method: str, draws: int) -> Iterator[dict[str, object]]:
    for number, quiet in enumerate(public_panels()):
        rng = np.random.default_rng([number, 1])
        for fake in fake_tests(quiet, draws, seed=number):
            try:
                yield {"Panel": quiet.name, **TRIALS[trial](fake, rng, method)}
            except InputError:
                continue


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trial", choices=TRIALS, action="append")
    parser.add_argument("--method", default=DEFAULT_METHOD)
    parser.add_argument("--draws", type=int, default=100, help="on each panel")
    arguments, is_met = parser.parse_args(), True
    for trial in arguments.trial or TRIALS:
        found = pd.DataFrame(outcomes(trial, arguments.method, arguments.draws)).set_index("Panel")
        table = found.groupby("Panel", sort=False).mean()
        whole = table.loc[f"All {len(found):,}"] = found.mean()
        print(markdown(table.map("{:.1%}".format)), end="\n\n")
        if trial == "staggered":
            is_met &= STAGGERED_TARGET[0] <= whole[FALSE] <= STAGGERED_TARGET[1]
        elif trial == "looks":
            is_met &= whole[ANY] - whole[LAST] <= MOST_ADDED_BY_LOOKS
        else:
            is_met &= whole.max() <= STAGGERED_TARGET[1]
    return 0 if is_met else 1


if __name__ == "__main__":
    raise SystemExit(main())
