"""What every planner is asked, and how its trials are judged.

This file also runs beside other versions and other tools, so it imports nothing of the engine.
"""

import json
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class Case(NamedTuple):
    """Plan on the periods before the first of `starts`, and try the designs at each of them."""

    markets: list[str]
    dates: list[str]
    values: list[list[float]]
    duration: int
    starts: list[int]
    n_designs: int
    limits: dict[str, Any]
    """Arguments of `plan`, such as `sizes`."""

    def window(self, test: list[str], start: int, lift: float) -> pd.DataFrame:
        """Markets by dates up to the test's end, with `lift` put into the test."""
        dates = pd.DatetimeIndex(self.dates)
        table = pd.DataFrame(self.values, self.markets, dates).iloc[:, : start + self.duration]
        table.loc[test, dates[start] :] *= 1 + lift
        return table


class Trial(NamedTuple):
    """One design in one window that its plan never saw."""

    size: int
    planned: float
    """The minimum detectable effect that the plan gave."""
    is_false_positive: bool
    is_found: bool
    """Whether an increase is declared once the planned lift is put in."""
    needed: float
    """The lift at which the interval would clear zero."""
    needed_fall: float
    """The size of the fall at which it would."""
    seconds: float
    """The CPU time of the search."""


def figures_of(trials: list[Trial]) -> dict[str, float]:
    table = pd.DataFrame(trials, columns=Trial._fields)
    return {
        "markets": table["size"].mean(),
        "planned lift": table["planned"].mean(),
        "lift found": _four_in_five(table["needed"]),
        # A panel's few windows can lean one way by chance, which cancels here.
        "rise or fall found": _four_in_five(table[["needed", "needed_fall"]]),
        "power": table["is_found"].mean(),
        "false positives": table["is_false_positive"].mean(),
        "seconds": table["seconds"].mean(),
    }


def _four_in_five(lifts: Any) -> float:
    return float(np.quantile(lifts, 0.8, method="inverted_cdf"))


def answer(try_out: Callable[[Case], list[Trial]]) -> None:
    """Read cases from standard input, and write each one's trials."""
    json.dump([try_out(Case(*case)) for case in json.load(sys.stdin)], sys.stdout)
