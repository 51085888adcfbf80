"""Recast's simulation study (research.getrecast.com/geolift-sim-study), beside its own figures.

One market is tested for 15 days at 95% confidence, with a lift of 0 or 7.5%. The draws are our own.
Run `python -m benchmarks.calibration.recast`. It exits with 1 if a target is missed.
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.panels import FakeTest
from benchmarks.tables import markdown
from engine.data.panel import Panel
from engine.methods.registry import method_named, options_for
from engine.spec import DEFAULT_METHOD
from engine.study.study import study_of

_DAYS, _ALPHA, _LIFT = 15, 0.05, 0.075
_WEEK = np.array([-1, -0.5, 0, 0.2, 0.8, 1, 0.5])
_MOST_FALSE, _LEAST_POWER = 6.5, 14.5


class Scenario(NamedTuple):
    n_controls: int = 20
    n_pre: int = 90
    inflation: float = 1
    """Of the test market's size, which leaves its noise as it was."""


SCENARIOS = {
    "20 controls, 90 days": Scenario(),
    "Test market × 5": Scenario(inflation=5),
    "9 controls": Scenario(n_controls=9),
    "30 days": Scenario(n_pre=30),
}
PUBLISHED = {
    "GeoLift (ridge, block)": ["4.6 / 8.7", "4.2 / 9.0", "4.9 / 10.7", "3.3 / 4.3"],
    "Matched Markets": ["16.9 / 42.9", "18.3 / 47.0", "19.1 / 52.7", "14.5 / 34.1"],
    "CausalImpact": ["27.8 / 62.1", "30.0 / 62.8", "28.9 / 65.7", "29.5 / 52.2"],
    "CausalPy": ["19.8 / 33.8", "18.2 / 35.7", "18.0 / 34.8", "24.8 / 36.5"],
}


def fake_test(scenario: Scenario, rng: np.random.Generator) -> FakeTest:
    """The market of median size is tested."""
    sizes = np.sort(rng.lognormal(np.log(4000) - 0.6**2 / 2, 0.6, 1 + scenario.n_controls))[:, None]
    days, tested = np.arange(scenario.n_pre + _DAYS), scenario.n_controls // 2
    noise = lfilter([1], [1, -0.3], rng.normal(size=(len(sizes), len(days))))
    common = (1 + 0.001 * (days + 1)) * (1 + 0.1 * _WEEK[days % 7])
    values = sizes * common * np.exp(0.2 * np.sqrt(sizes / sizes.mean()) * noise)
    values[tested] *= scenario.inflation
    markets = tuple(f"m{number:02}" for number in range(len(sizes)))
    panel = Panel(markets, pd.date_range("2024-01-01", periods=len(days)), {"value": values})
    return FakeTest(panel, "value", (markets[tested],), scenario.n_pre, 0.0)


def rates(scenario: Scenario, draws: int, seed: int) -> list[float]:
    """How often the interval excludes zero, in percent: without the lift, and with it."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(draws):
        fake = fake_test(scenario, rng)
        study = study_of(fake.panel, fake.spec(alpha=_ALPHA))
        fit = method_named(DEFAULT_METHOD)(study, options_for(DEFAULT_METHOD, {}))
        both = fit, fit.refit(study.with_lift(_LIFT))
        found.append([not each.inference.interval().holds(0) for each in both])
    return list(100 * np.mean(found, axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=2000, help="of each scenario")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    found = [rates(each, arguments.draws, arguments.seed) for each in SCENARIOS.values()]
    rows = {
        "LiftLens": [f"{false:.1f} / {power:.1f}" for false, power in found],
        **{f"{name}, published": row for name, row in PUBLISHED.items()},
    }
    table = pd.DataFrame(rows, index=list(SCENARIOS)).T
    print(markdown(table.rename_axis("False positives / power, in %")), end="\n\n")
    if max(false for false, _ in found) > _MOST_FALSE or found[0][1] < _LEAST_POWER:
        raise SystemExit(
            f"Missed: false positives at most {_MOST_FALSE}%, and power at least {_LEAST_POWER}% "
            "in the first scenario."
        )
    print("Both targets are met.")


if __name__ == "__main__":
    main()
