"""False positives, power and coverage of every method, on fake tests in which the truth is known.

Run `python -m benchmarks.calibration`. It exits with 1 if a target is missed.
"""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.calibration.rules import RULES
from benchmarks.calibration.situations import SITUATIONS, situation_tests
from benchmarks.checks.faults import with_controls
from benchmarks.panels import FakeTest, fake_tests, public_panels, simulated_panels
from benchmarks.tables import markdown
from engine import InputError, analyze_cells
from engine.methods.registry import method_named, options_for
from engine.study.study import study_of

FALSE, POWER, COVERAGE = "False positives", "Power at +10%", "Covers +10%"
ESTIMATE, REFUSED = "Mean estimate of +10%", "Refused"
LIFT = 0.1
# Draws on a simulated panel or situation, for each draw on a public panel under one rule.
_SIMULATED = 10

Outcomes = dict[str, float]
FakeTests = Iterable[tuple[str, str, FakeTest]]
"""Each with the names of its panel and of its rule."""


class Trial(NamedTuple):
    title: str
    run: Callable[[FakeTest, np.random.Generator], Outcomes]
    share: float = 1.0
    """Of the draws. Slow trials get fewer."""


def one_test(fake: FakeTest, _: np.random.Generator, method: str, **options: str) -> Outcomes:
    study = study_of(fake.panel, fake.spec())
    fit = method_named(method)(study, options_for(method, options))
    lifted, level = fit.refit(study.with_lift(LIFT)), study.test[study.n_pre :].mean()
    interval = lifted.inference.interval()
    return {
        FALSE: fit.inference.p_value() <= study.alpha,
        POWER: lifted.inference.p_value() <= study.alpha and interval.lower > 0,
        COVERAGE: interval.holds(LIFT * level),
        ESTIMATE: lifted.gaps[study.n_pre :].mean() / level if level > 0 else np.nan,
    }


def five_controls(fake: FakeTest, rng: np.random.Generator, method: str) -> Outcomes:
    return one_test(with_controls(fake, 5, rng), rng, method)


def most_tested(fake: FakeTest, rng: np.random.Generator, method: str) -> Outcomes:
    """30 of 40 markets, at random."""
    markets = fake.panel.markets
    test = tuple(rng.choice(markets, min(30, len(markets) - 10), replace=False).tolist())
    return one_test(with_controls(replace(fake, test=test), 10, rng), rng, method)


def two_cells(fake: FakeTest, rng: np.random.Generator) -> Outcomes:
    """A second cell of one to five markets, in which nothing was done either."""
    others = [market for market in fake.panel.markets if market not in fake.test]
    cells = {"a": fake.test, "b": rng.choice(others, rng.integers(1, 6), replace=False)}
    results = analyze_cells(fake.panel, cells=cells, outcome=fake.metric, start=fake.start)
    return {FALSE: bool(results.differences()["winner"].notna().any())}


TRIALS = {
    "adaptive": Trial("Adaptive", partial(one_test, method="adaptive")),
    "nearest": Trial("Nearest", partial(one_test, method="nearest"), 0.5),
    "sdid": Trial("Synthetic DiD", partial(one_test, method="sdid"), 0.25),
    "geolift": Trial("GeoLift", partial(one_test, method="geolift"), 0.25),
    "geolift-block": Trial(
        "GeoLift, block and abs_sum",
        partial(one_test, method="geolift", permutations="block", statistic="abs_sum"),
        0.125,
    ),
    "mystique": Trial("Mystique", partial(one_test, method="mystique"), 0.125),
    "tbr": Trial("Time-based regression", partial(one_test, method="tbr"), 0.25),
    "five-controls": Trial(
        "Adaptive, five controls", partial(five_controls, method="adaptive"), 0.5
    ),
    "sdid-most": Trial("Synthetic DiD, 30 of 40", partial(most_tested, method="sdid"), 0.125),
    "cells": Trial("Adaptive, two cells differ", two_cells, 0.25),
}


def public_tests(draws: int, seed: int) -> FakeTests:
    for row, quiet in enumerate(public_panels()):
        for column, rule in enumerate(RULES):
            own_seed = (seed * 100 + row) * 100 + column
            for fake in fake_tests(quiet, draws, seed=own_seed, rule=rule):
                yield quiet.name, rule, fake


def simulated_tests(draws: int, seed: int) -> FakeTests:
    for name in SITUATIONS:
        yield from ((name, "", fake) for fake in situation_tests(name, draws, seed=seed))
    for quiet in simulated_panels(seed):
        fakes = fake_tests(quiet, draws // 2, seed=seed)
        yield from ((f"{quiet.name} panel", "", fake) for fake in fakes)


def measure(trial: Trial, fakes: FakeTests) -> pd.DataFrame:
    """A row of outcomes for each fake test."""
    rng, rows = np.random.default_rng(1), []
    for panel, rule, fake in fakes:
        try:
            outcomes = {**trial.run(fake, rng), REFUSED: 0}
        except InputError:
            outcomes = {REFUSED: 1}
        numbers = {name: float(value) for name, value in outcomes.items()}
        rows.append({"Method": trial.title, "Panel": panel, "Rule": rule, **numbers})
    return pd.DataFrame(rows)


def overall(outcomes: pd.DataFrame) -> pd.DataFrame:
    """Each method's means in percent, with one standard error."""
    methods = outcomes.drop(columns=["Panel", "Rule"]).groupby("Method", sort=False)
    table = _percent(methods.mean()) + " ± " + _percent(methods.sem())
    refused = methods[REFUSED].sum().astype(int)
    return table.fillna("").assign(**{REFUSED: refused, "Fake tests": methods.size()})


def side_by_side(outcomes: pd.DataFrame, by: str, outcome: str) -> pd.DataFrame:
    """A row for each method, and a column for each panel or each rule."""
    return _percent(outcomes.pivot_table(outcome, "Method", by, sort=False)).fillna("")


def missed_targets(public: pd.DataFrame, simulated: pd.DataFrame) -> list[str]:
    """Of the trials that were run. Another's mean is NaN, which misses nothing."""

    def of(trial: str, outcomes: pd.DataFrame = public) -> pd.DataFrame:
        rows = outcomes[outcomes["Method"] == TRIALS[trial].title]
        return rows.reindex(columns=["Panel", "Rule", FALSE, POWER, COVERAGE])

    own, situations = of("adaptive"), of("adaptive", simulated).groupby("Panel")[FALSE].mean()
    misses = {
        "false positives at most 10.5%": own[FALSE].mean() > 0.105,
        "at most 15% under the worst rule": own.groupby("Rule")[FALSE].mean().max() > 0.15,
        "at most 20% in the worst situation": situations.max() > 0.2,
        "at most 12% with five controls": of("five-controls")[FALSE].mean() > 0.12,
        "power at least 65%": own[POWER].mean() < 0.65,
        "coverage at least 87%": own[COVERAGE].mean() < 0.87,
        "cells declared different at most 12%": of("cells")[FALSE].mean() > 0.12,
        "synthetic DiD's false positives at most 12%": of("sdid")[FALSE].mean() > 0.12,
        "and at most 15% with 30 of 40 tested": of("sdid-most")[FALSE].mean() > 0.15,
    }
    return [target for target, is_missed in misses.items() if is_missed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=40, help="on each panel under each rule")
    parser.add_argument("--methods", nargs="+", choices=TRIALS, default=list(TRIALS))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    def run(fakes: Callable[[int, int], FakeTests], draws: int) -> pd.DataFrame:
        trials = [TRIALS[name] for name in arguments.methods]
        return pd.concat(
            measure(trial, fakes(max(1, round(trial.share * draws)), arguments.seed))
            for trial in trials
        )

    public = run(public_tests, arguments.draws)
    simulated = run(simulated_tests, _SIMULATED * arguments.draws)
    tables = {
        "Public panels": overall(public),
        "Without geolift, which its authors simulated": overall(public.query("Panel != 'geolift'")),
    }
    for outcome in [name for name in (FALSE, POWER) if name in public]:
        tables[f"{outcome}, by rule"] = side_by_side(public, "Rule", outcome)
        tables[f"{outcome}, by panel"] = side_by_side(public, "Panel", outcome)
        tables[f"{outcome}, simulated"] = side_by_side(simulated, "Panel", outcome)
    for title, table in tables.items():
        print(title, markdown(table), sep="\n\n", end="\n\n")
    if missed := missed_targets(public, simulated):
        raise SystemExit(f"Missed: {'; '.join(missed)}.")
    print("Every target of these methods is met.")


def _percent(shares: pd.DataFrame) -> pd.DataFrame:
    return (100 * shares).map("{:.1f}".format, na_action="ignore").astype("string")


if __name__ == "__main__":
    main()
