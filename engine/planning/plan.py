"""`plan` and `power`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.errors import InputError
from engine.planning.planner import make_plan
from engine.planning.settings import PlanSettings, SpendChange, cells_of
from engine.spec import validated
from engine.types import Alternative, FloatArray, Progress

Test = Iterable[str] | Mapping[str, Iterable[str]]


def plan(
    panel: Panel,
    *,
    outcome: str,
    sizes: Iterable[int] = (),
    durations: Iterable[int],
    must_test: Iterable[str] = (),
    never_test: Iterable[str] = (),
    never_control: Iterable[str] = (),
    max_controls: int | None = None,
    min_share: float = 0.0,
    max_share: float = 1.0,
    return_on_spend: float | None = None,
    cost_per_incremental: float | None = None,
    budget: float | None = None,
    spend_change: SpendChange = "add",
    n_cells: int = 1,
    test: Test | None = None,
    controls: Iterable[str] = (),
    alpha: float = 0.1,
    start: Any = None,
    history_start: Any = None,
    exclude_periods: Iterable[Any] = (),
    n_designs: int = 10,
    representative: bool = False,
    alternative: Alternative = "two-sided",
    buffer_km: float | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Find test markets and durations with which the recommended method sees the smallest lift.

    `sizes` counts the test markets in each of `n_cells` cells, and `min_share` and `max_share`
    bound their part of the outcome. With `return_on_spend` or `cost_per_incremental`, each design
    gets the total `spend` that buys its detectable lift, and a `budget` keeps those it can afford.
    In place of `sizes`, `test` (markets, or named cells) and `controls` give a split to score.
    Only the periods before `start` are used.

    Gives a row for each design, the best first. `detectable_lift` is the least lift with 80% power:
    negative where spend is cut, and NaN where there is none. `attrs` holds `n_scored` and `notes`.
    """
    return make_plan(panel, _settings(locals()), progress).affordable().table()


def power(
    panel: Panel,
    *,
    outcome: str,
    test: Test,
    duration: int,
    lifts: Iterable[float],
    controls: Iterable[str] = (),
    never_control: Iterable[str] = (),
    max_controls: int | None = None,
    alpha: float = 0.1,
    start: Any = None,
    history_start: Any = None,
    exclude_periods: Iterable[Any] = (),
    alternative: Alternative = "two-sided",
    buffer_km: float | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """How often a test in these markets would find each of `lifts`, exactly as `plan` scores it.

    Gives rows of `lift` and `power`. With several cells, the power is the weakest one's.
    """
    settings = _settings({**locals(), "durations": duration}, "duration", "lifts")
    sizes = _lifts(lifts)
    return make_plan(panel, settings, progress).designs[0].power_curve(sizes)


def _settings(arguments: Mapping[str, Any], *others: str) -> PlanSettings:
    no_settings = {"panel", "progress", *others}
    given = {name: value for name, value in arguments.items() if name not in no_settings}
    return validated(PlanSettings, {**given, "test": cells_of(arguments["test"])})


def _lifts(given: object) -> FloatArray:
    try:
        lifts = np.fromiter(given if isinstance(given, Iterable) else [given], dtype=float)
    except (TypeError, ValueError):
        lifts = np.array([])
    if isinstance(given, str) or not len(lifts) or not (np.isfinite(lifts) & (lifts >= -1)).all():
        raise InputError(
            "The lifts must be numbers from −1 up. Give them as shares, like [0, 0.05, 0.1] for "
            "0%, 5% and 10%."
        )
    return lifts
