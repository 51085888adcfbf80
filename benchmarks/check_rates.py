"""How often each check fails on a healthy test, and how often it catches its fault when planted.

Run `python -m benchmarks.check_rates`.
"""

import argparse
from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.clean_tests import clean_tests
from benchmarks.faults import FAULTS
from benchmarks.panels import FakeTest, fake_tests, public_panels
from benchmarks.tables import markdown
from engine.analysis.analysis import Analysis
from engine.methods.registry import METHODS
from engine.reporting.text.checks import check_lines


def failed_checks(fake: FakeTest, method: str) -> dict[str, str]:
    """The finding of each failed check, by its name."""
    lines = check_lines(Analysis(fake.panel, fake.spec(method=method)), "failed")
    return {line.name: line.finding for line in lines}


def false_warnings(fakes: Iterable[FakeTest], method: str) -> pd.Series:
    """For each check, the share of the tests on which it fails."""
    failed = [failed_checks(fake, method) for fake in fakes]
    return pd.Series({name: np.mean([name in each for each in failed]) for name in FAULTS})


def catches(fakes: Iterable[FakeTest], method: str, seed: int = 0) -> pd.Series:
    """For each check, the share of its planted faults that it finds and names."""
    rng, rows = np.random.default_rng(seed), []
    for fake in fakes:
        planted = {name: plant(fake, rng) for name, plant in FAULTS.items()}
        rows.append(
            {
                name: words in failed_checks(spoilt, method).get(name, "")
                for name, (spoilt, words) in planted.items()
            }
        )
    return pd.DataFrame(rows).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=500, help="healthy tests; a fifth get faults")
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    arguments = parser.parse_args()
    healthy, faulty, panels = arguments.draws, arguments.draws // 5, public_panels()

    def public_tests(count: int) -> list[FakeTest]:
        return [fake for quiet in panels for fake in fake_tests(quiet, count // len(panels))]

    for method in arguments.methods:
        rates = {
            "Healthy, simulated": false_warnings(clean_tests(healthy), method),
            "Healthy, public": false_warnings(public_tests(healthy), method),
            "Caught, simulated": catches(clean_tests(faulty), method),
            "Caught, public": catches(public_tests(faulty), method),
        }
        table = pd.DataFrame(rates).map("{:.1%}".format).rename_axis(METHODS[method].title)
        print(markdown(table), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
