"""How often a check warns on a harmless test, and how often a planted fault gets a warning."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.checks.faults import FAULTS, with_lift
from benchmarks.panels import FakeTest
from engine.analysis.analysis import Analysis
from engine.reporting.text.checks import check_lines

LIFT = 0.1


def warnings(analysis: Analysis) -> list[str]:
    """The names of the checks that warn."""
    return [line.name for line in check_lines(analysis, "warning")]


def findings(analysis: Analysis) -> dict[str, str]:
    """Each warning and note, by its check's name."""
    lines = check_lines(analysis)
    return {line.name: line.finding for line in lines if line.status in ("warning", "note")}


def analysed(fake: FakeTest, method: str) -> Analysis:
    return Analysis(fake.panel, fake.spec(method=method))


def half_lifted(fakes: Iterable[FakeTest]) -> list[FakeTest]:
    """Every second test gets a lift that begins on time, which is no fault."""
    return [with_lift(fake, LIFT) if number % 2 else fake for number, fake in enumerate(fakes)]


def false_warnings(fakes: Iterable[FakeTest], method: str) -> pd.Series:
    """The share of the tests on which each check warns, and on which "any" does."""
    warned = [warnings(analysed(fake, method)) for fake in fakes]
    names = dict.fromkeys([*FAULTS, *(name for each in warned for name in each)])
    rates = {name: np.mean([name in each for each in warned]) for name in names}
    return pd.Series({**rates, "any": np.mean([bool(each) for each in warned])})


def trials(
    fakes: Iterable[FakeTest],
    method: str,
    names: Iterable[str] = FAULTS,
    seed: int = 0,
    *,
    only_decisive: bool = False,
) -> pd.DataFrame:
    """A row for each planted fault, or for each that changed the verdict.

    It is `warned` of where any check warns. It is `caught` where its own check has a warning or a
    note, which must name a culprit where there is one.
    """
    rng, rows = np.random.default_rng(seed), []
    for fake in fakes:
        for name in names:
            harmless, spoilt, culprits = FAULTS[name](fake, rng)
            analysis = analysed(spoilt, method)
            if (
                only_decisive
                and analysis.effect.verdict == analysed(harmless, method).effect.verdict
            ):
                continue
            finding = findings(analysis).get(name, "")
            is_caught = any(each in finding for each in culprits) if culprits else bool(finding)
            rows.append((name, bool(warnings(analysis)), is_caught))
    return pd.DataFrame(rows, columns=["check", "warned", "caught"])
