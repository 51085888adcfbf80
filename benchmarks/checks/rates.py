"""How often each check fails on a harmless test, and how often it catches its planted fault."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.checks.faults import FAULTS, with_lift
from benchmarks.panels import FakeTest
from engine.analysis.analysis import Analysis
from engine.reporting.text.checks import check_lines

LIFT = 0.1


def failed_checks(analysis: Analysis) -> dict[str, str]:
    """The finding of each failed check, by its name."""
    return {line.name: line.finding for line in check_lines(analysis, "warning")}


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
    """The share of the tests on which each check fails, and on which any does."""
    failed = [failed_checks(analysed(fake, method)) for fake in fakes]
    names = dict.fromkeys([*FAULTS, *(name for each in failed for name in each)])
    rates = {name: np.mean([name in each for each in failed]) for name in names}
    rates["any, the map aside"] = np.mean([bool(each.keys() & FAULTS) for each in failed])
    return pd.Series({**rates, "any": np.mean([bool(each) for each in failed])})


def trials(
    fakes: Iterable[FakeTest], method: str, names: Iterable[str] = FAULTS, seed: int = 0
) -> pd.DataFrame:
    """A row for each planted fault: whether it `changed` the verdict, and was `caught`.

    To be caught, it must fail its own check, which must name a culprit where there is one.
    `warned` says whether any check failed.
    """
    rng, rows = np.random.default_rng(seed), []
    for fake in fakes:
        for name in names:
            harmless, spoilt, culprits = FAULTS[name](fake, rng)
            analysis = analysed(spoilt, method)
            failed = findings(analysis)
            is_named = not culprits or any(each in failed.get(name, "") for each in culprits)
            changed = analysis.effect.verdict != analysed(harmless, method).effect.verdict
            rows.append((name, changed, name in failed and is_named, bool(failed_checks(analysis))))
    return pd.DataFrame(rows, columns=["check", "changed", "caught", "warned"])
