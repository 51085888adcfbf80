"""The rates in docs/checks.md. Run `python -m benchmarks.checks`."""

import argparse

import numpy as np
import pandas as pd

from benchmarks.calibration.situations import SITUATIONS, situation_tests
from benchmarks.checks.clean_tests import clean_tests
from benchmarks.checks.faults import FAULTS
from benchmarks.checks.rates import analysed, failed_checks, false_warnings, half_lifted, trials
from benchmarks.panels import FakeTest, fake_tests, public_panels
from benchmarks.tables import markdown
from engine.methods.registry import METHODS
from engine.spec import DEFAULT_METHOD


def rates(fakes: list[FakeTest], method: str, names: list[str], seed: int) -> pd.DataFrame:
    planted = trials(fakes, method, names, seed)
    decisive = planted[planted["changed"]].groupby("check")
    shares = {
        "Harmless": false_warnings(fakes, method),
        "Harmless, simulated": false_warnings(half_lifted(clean_tests(200, seed=seed)), method),
        "Caught": planted.groupby("check")["caught"].mean(),
        "Caught where the verdict changed": decisive["caught"].mean(),
        "Any warning there": decisive["warned"].mean(),
    }
    table = pd.DataFrame(shares, index=shares["Harmless"].index)
    table = table.map("{:.1%}".format, na_action="ignore")
    return table.assign(Changed=decisive.size().astype(str)).fillna("")


def in_situations(method: str, count: int, seed: int) -> pd.DataFrame:
    """How many of each simulated situation's false positives come with a warning."""
    rows = {}
    for name in SITUATIONS:
        analyses = (analysed(fake, method) for fake in situation_tests(name, count, seed=seed))
        wrong = [each for each in analyses if each.effect.verdict != "inconclusive"]
        rows[name] = len(wrong), np.sum([bool(failed_checks(each)) for each in wrong], dtype=int)
    return pd.DataFrame(rows, index=["False positives", "With a warning"]).T.astype(str)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=60, help="fake tests in each public panel")
    parser.add_argument("--method", choices=list(METHODS), default=DEFAULT_METHOD)
    parser.add_argument("--faults", nargs="+", choices=list(FAULTS), default=list(FAULTS))
    parser.add_argument("--seed", type=int, default=2)
    asked = parser.parse_args()
    fakes = half_lifted(
        fake
        for quiet in public_panels()
        for fake in fake_tests(quiet, asked.draws, seed=asked.seed)
    )
    print(markdown(rates(fakes, asked.method, asked.faults, asked.seed).rename_axis("Check")))
    situations = in_situations(asked.method, 2 * asked.draws, asked.seed)
    print(f"\n{markdown(situations.rename_axis('Situation'))}")


if __name__ == "__main__":
    main()
