"""The rates in docs/checks.md. Run `python -m benchmarks.checks`."""

import argparse
from collections.abc import Callable

import pandas as pd

from benchmarks.calibration.situations import SITUATIONS, situation_tests
from benchmarks.checks.clean_tests import clean_tests
from benchmarks.checks.events import CAMPAIGNS, EVENTS, story_tests
from benchmarks.checks.rates import analysed, false_warnings, half_lifted, trials, warnings
from benchmarks.panels import FakeTest, QuietPanel, drugstores, fake_tests, public_panels
from benchmarks.tables import markdown
from engine.data.sample import simulate_national
from engine.methods.registry import METHODS
from engine.spec import DEFAULT_METHOD

_LARGE = 100
_OF_EVENTS = {"events", "season", "promotions"}


def drawn(panels: list[QuietPanel], draws: int, seed: int, rule: str = "random") -> list[FakeTest]:
    tests = (fake_tests(quiet, draws, seed=seed, rule=rule) for quiet in panels)
    return half_lifted(fake for each in tests for fake in each)


def harmless(method: str, draws: int, seed: int) -> pd.DataFrame:
    """The share of tests without a planted fault on which each check warns."""
    public = [*public_panels(), drugstores()]
    large = [quiet for quiet in public if len(quiet.panel.markets) >= _LARGE]
    national = [QuietPanel("national", simulate_national(seed), "revenue", 702, 28)]
    kinds = {
        "Public panels": drawn(public, draws, seed),
        "Large ones, 15-50% tested": drawn(large, draws, seed, "many"),
        "National retailer, 15-50% tested": drawn(national, draws, seed, "many"),
        "Other simulated panels": half_lifted(clean_tests(2 * draws, seed=seed)),
    }
    table = pd.DataFrame({kind: false_warnings(fakes, method) for kind, fakes in kinds.items()})
    return table.fillna(0).map("{:.1%}".format).rename_axis("Check")


def faults(method: str, draws: int, seed: int) -> pd.DataFrame:
    """Of the planted faults that changed a verdict. The drugstores would take too long."""
    planted = trials(
        drawn(public_panels(), draws // 3, seed), method, seed=seed, only_decisive=True
    )
    groups = pd.concat([planted, planted.assign(check="all")]).groupby("check", sort=False)
    table = groups.mean().map("{:.0%}".format).set_axis(["Any warning", "Named"], axis=1)
    return table.assign(Tests=groups.size().astype(str)).rename_axis("Fault")


def stories(method: str, draws: int, seed: int) -> pd.DataFrame:
    """Simulated events and situations with no campaign, and then abrupt campaigns."""
    rows = {}
    for name in (*EVENTS, *SITUATIONS, *CAMPAIGNS):
        tests = situation_tests if name in SITUATIONS else story_tests
        analyses = [analysed(fake, method) for fake in tests(name, draws, seed=seed)]
        is_sure = pd.Series([each.effect.verdict != "inconclusive" for each in analyses])
        warned = pd.Series([set(warnings(each)) for each in analyses])
        rows[name] = {
            "A verdict": is_sure.mean(),
            "A verdict without a warning": (is_sure & ~warned.map(bool)).mean(),
            "Warned of as an event": warned.map(_OF_EVENTS.intersection).map(bool).mean(),
        }
    return pd.DataFrame(rows).T.map("{:.0%}".format).rename_axis("What happened")


TABLES: dict[str, Callable[[str, int, int], pd.DataFrame]] = {
    "harmless": harmless,
    "faults": faults,
    "stories": stories,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100, help="tests in each panel or story")
    parser.add_argument("--method", choices=list(METHODS), default=DEFAULT_METHOD)
    parser.add_argument("--tables", nargs="+", choices=list(TABLES), default=list(TABLES))
    parser.add_argument("--seed", type=int, default=2)
    asked = parser.parse_args()
    for name in asked.tables:
        print(markdown(TABLES[name](asked.method, asked.draws, asked.seed)), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
