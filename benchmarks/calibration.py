"""False alarms, power and coverage of every method, on fake tests in which the truth is known.

Run `python -m benchmarks.calibration`. It exits with 1 if a target is missed.
"""

import argparse
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.clean_tests import clean_tests
from benchmarks.faults import with_controls
from benchmarks.panels import FakeTest, fake_tests, public_panels, simulated_panels
from benchmarks.tables import markdown
from engine import analyze_cells
from engine.methods.registry import METHODS, options_for
from engine.study.study import study_of

ALARMS, POWER = "False alarms", "Power at +10%"
COVERAGE = {"Covers +5%": 0.05, "Covers +20%": 0.2}
RECOMMENDED, CELLS = "Recommended", "Recommended, two cells differ"

Outcomes = dict[str, bool]
Trial = Callable[[FakeTest, np.random.Generator], Outcomes]


def one_test(
    fake: FakeTest, _: np.random.Generator, method: str = "recommended", **options: str
) -> Outcomes:
    study = study_of(fake.panel, fake.spec())
    fit = METHODS[method](study, options_for(method, options))
    outcomes = {
        ALARMS: fit.inference.p_value() <= study.alpha,
        POWER: fit.refit(study.with_lift(0.1)).inference.p_value() <= study.alpha,
    }
    for measure, lift in COVERAGE.items():
        true_effect = lift * study.test[study.n_pre :].mean()
        outcomes[measure] = fit.refit(study.with_lift(lift)).inference.interval().holds(true_effect)
    return outcomes


def five_controls(fake: FakeTest, rng: np.random.Generator) -> Outcomes:
    return one_test(with_controls(fake, 5, rng), rng)


def two_cells(fake: FakeTest, rng: np.random.Generator) -> Outcomes:
    """A second cell of one to five markets, in which nothing was done either."""
    others = [market for market in fake.panel.markets if market not in fake.test]
    cells = {"a": fake.test, "b": rng.choice(others, rng.integers(1, 6), replace=False)}
    results = analyze_cells(fake.panel, cells=cells, outcome=fake.metric, start=fake.start)
    return {ALARMS: bool(results.differences()["winner"].notna().any())}


TRIALS: dict[str, Trial] = {
    RECOMMENDED: one_test,
    "GeoLift, default": partial(one_test, method="geolift"),
    "GeoLift, block and abs_sum": partial(
        one_test, method="geolift", permutations="block", statistic="abs_sum"
    ),
    "Mystique": partial(one_test, method="mystique"),
    "Time-based regression": partial(one_test, method="tbr"),
    "Recommended, five controls": five_controls,
    CELLS: two_cells,
}


def measure(trial: Trial, panels: dict[str, Iterable[FakeTest]]) -> pd.DataFrame:
    """A row of outcomes for each fake test, indexed by its panel."""
    rng = np.random.default_rng(1)
    rows = [(name, trial(fake, rng)) for name, fakes in panels.items() for fake in fakes]
    names, outcomes = zip(*rows, strict=True)
    return pd.DataFrame(list(outcomes), index=pd.Index(names, name="Panel"))


def rates(outcomes: pd.DataFrame) -> pd.Series:
    """Each column's share in percent, with one standard error."""
    shares = outcomes.mean()
    errors = (shares * (1 - shares) / len(outcomes)) ** 0.5
    return (100 * shares).map("{:.1f}".format) + (100 * errors).map(" ± {:.1f}".format)


def missed_targets(public: dict[str, pd.DataFrame]) -> list[str]:
    own = public[RECOMMENDED]
    worst = own[ALARMS].groupby("Panel").mean().max()
    targets = {
        "mean false alarms at most 11.5%": own[ALARMS].mean() <= 0.115,
        "no panel's false alarms above 16%": worst <= 0.16,
        "mean power at least 59%": own[POWER].mean() >= 0.59,
        "coverage at least 87%": own[list(COVERAGE)].mean().min() >= 0.87,
        "cells declared different at most 12%": public[CELLS][ALARMS].mean() <= 0.12,
    }
    return [target for target, is_met in targets.items() if not is_met]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=400, help="fake tests on each panel")
    draws = parser.parse_args().draws
    real, made_up, public, simulated = public_panels(), simulated_panels(), {}, {}
    for name, trial in TRIALS.items():
        public[name] = measure(trial, {quiet.name: fake_tests(quiet, draws) for quiet in real})
        # No target rests on the simulated panels, so the other trials are spared most of them.
        count = draws if name == RECOMMENDED else max(1, draws // 4)
        panels = {quiet.name: fake_tests(quiet, count) for quiet in made_up}
        simulated[name] = measure(trial, {**panels, "clean": clean_tests(count)})

    for title, found in (("Public panels", public), ("Simulated panels", simulated)):
        _show(title, {name: rates(outcomes) for name, outcomes in found.items()})
    for name in TRIALS:
        panels_of = pd.concat([public[name], simulated[name]]).groupby("Panel", sort=False)
        _show(name, {str(panel): rates(outcomes) for panel, outcomes in panels_of})
    if missed := missed_targets(public):
        raise SystemExit(f"Missed: {'; '.join(missed)}.")
    print("Every target is met.")


def _show(title: str, rows: dict[str, pd.Series]) -> None:
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=title))
    print(markdown(table.fillna("")), end="\n\n")


if __name__ == "__main__":
    main()
