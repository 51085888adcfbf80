"""`plan` and `power`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.data.panel import Panel, require_panel
from engine.errors import InputError
from engine.planning.planner import make_plan
from engine.planning.settings import PlanSettings, SpendChange, cells_of
from engine.planning.windows import usual_durations
from engine.settings import validated
from engine.types import Alternative, FloatArray, Progress

Test = Iterable[str] | Mapping[str, Iterable[str]]


def plan(
    panel: Panel,
    *,
    outcome: str,
    sizes: Iterable[int] = (),
    durations: Iterable[int] | None = None,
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
    spend: str | None = None,
    levels: Iterable[float] = (),
    expected_lift: float | None = None,
    planned_start: Any = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Find the test markets and the duration with which the default method sees the smallest lift.

    Args:
        panel: The history, from `read_panel`.
        outcome: A metric, or a formula over metrics.
        sizes: The numbers of test markets to try, in each cell. Leave it out with `max_share` or
            `budget`, and the planner finds the number.
        durations: The numbers of periods to try. By default 2 to 4 weeks for daily data.
        must_test: Markets that every design tests.
        never_test: Markets that no design tests.
        never_control: Markets that may not be controls.
        max_controls: Keep only this many controls, the nearest, and leave the others free.
        min_share: The test markets' least share of the outcome.
        max_share: Their greatest share, such as 0.2.
        return_on_spend: The outcome that each 1 spent is expected to add. Gives each design the
            total `spend` that buys its detectable lift.
        cost_per_incremental: Its inverse, in place of it.
        budget: The total for the whole test. Only designs that it can buy are kept.
        spend_change: "heavy-up" (or "add"), "holdout", or "go-dark" (or "cut"), which makes lifts
            and spend negative.
        n_cells: How many campaigns are compared, each in markets of a like total size.
        test: In place of a search, the markets to score, or a mapping from cells to markets.
        controls: With `test`, the only markets to use as controls.
        alpha: The significance level.
        start: Learn only from the periods before this one.
        history_start: The first period to learn from.
        exclude_periods: Periods to leave out, such as an outage.
        n_designs: The most designs to give.
        representative: Draw groups that resemble all markets in size and shape, and add the
            column `balance`.
        alternative: "two-sided", or "greater" or "less" for a one-sided test.
        buffer_km: Markets this near a test market are no controls. By default the distance
            at which the checks suspect spillover, at most 100 km. 0 keeps every control.
        spend: The metric that holds a channel's spend. Designs are then ranked by
            `detectable_return`, and by default test up to 20% of the outcome.
        levels: With `spend`, a cell for each multiple of the usual spend: 0 switches it off, as
            is the default, and 2 doubles it.
        expected_lift: Give the smallest tests that find this lift, such as 0.02, the cheapest
            first. By default they test up to half of the outcome.
        planned_start: The test's first period. With a year of history, sales, spend and noise
            are then those of its season.
        progress: Called with the share that is done. An exception from it stops the search.

    Returns:
        A row for each design, the best first. `detectable_lift` is the minimum detectable effect
        at 80% power, and NaN where there is none. For a channel, `spend` is the net change in its
        spend. `attrs` holds `n_scored` and `notes`.

    Raises:
        InputError: If no design meets the limits. It names the one that binds, and what is enough.

    Examples:
        >>> import engine
        >>> history = {"outcome": "revenue", "start": "2025-06-09"}
        >>> designs = engine.plan(engine.sample_panel(), **history, max_share=0.2, durations=[28])
        >>> bool(designs["share"].max() <= 0.2), bool(designs["detectable_lift"][0] < 0.05)
        (True, True)
    """
    if durations is None:
        durations = usual_durations(require_panel(panel).periods)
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

    Args:
        panel: The history, from `read_panel`.
        outcome: A metric, or a formula over metrics.
        test: The test markets, or a mapping from cells to markets.
        duration: The test's number of periods.
        lifts: The true lifts to try, as shares: 0.05 for 5%.
        controls: The only markets to use as controls. By default all others.
        never_control: Markets that may not be controls.
        max_controls: Keep only this many controls, the nearest.
        alpha: The significance level.
        start: Learn only from the periods before this one.
        history_start: The first period to learn from.
        exclude_periods: Periods to leave out, such as an outage.
        alternative: "two-sided", or "greater" or "less" for a one-sided test.
        buffer_km: Markets this near a test market are no controls.
        progress: Called with the share that is done. An exception from it stops the work.

    Returns:
        Rows of `lift` and `power`. With several cells, the power is the weakest one's.

    Examples:
        >>> import engine
        >>> panel = engine.sample_panel()
        >>> asked = {"outcome": "revenue", "start": "2025-06-09", "test": panel.markets[:3]}
        >>> engine.power(panel, **asked, duration=28, lifts=[0, 0.3])["power"].round(1).tolist()
        [0.1, 1.0]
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
