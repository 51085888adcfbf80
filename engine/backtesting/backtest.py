"""How often each method is wrong on the user's own history."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from engine.analysis.analysis import Analysis
from engine.backtesting.fake_tests import FakeTests, Trial, run_draws
from engine.backtesting.rates import Rate, rate_of
from engine.data.panel import Panel
from engine.data.periods import period_unit
from engine.errors import InputError
from engine.methods.registry import METHODS, options_for
from engine.parallel.batches import Workers, in_batches, stage
from engine.phrases import counted
from engine.settings import Names, Period, Settings, validated
from engine.spec import RECOMMENDED, Alpha, permanent_name
from engine.study.extract import Extract
from engine.study.pre_period import in_value_order, pre_period_extract
from engine.study.study import MIN_HISTORY
from engine.types import Alternative, Progress

DRAWS = 200
LIFT = 0.1
_ENOUGH_WINDOWS = 3
_BATCH = 5
_RATES = ("false_alarms", "power", "coverage")


class _NoRoomError(InputError):
    """The history cannot hold a fake test."""


class BacktestSettings(Settings):
    outcome: str
    n_test_markets: int = Field(ge=1)
    duration: int = Field(ge=1)
    start: Period | None = None
    history: int | None = Field(None, ge=MIN_HISTORY)
    methods: Names = Field(min_length=1)
    lift: float = Field(gt=-1, le=100)
    alpha: Alpha
    alternative: Alternative = "two-sided"
    draws: int = Field(ge=1, le=100_000)
    exclude: Names = ()
    seed: int = Field(0, ge=0)


@dataclass(frozen=True)
class Backtest:
    """One method's record. The rates are over the `draws` that ran, and None if none did."""

    method: str
    lift: float
    alpha: float
    n_test_markets: int
    duration: int
    history: int = 0
    """The periods before each fake test."""
    separate_windows: float = 0.0
    """How many tests of this length fit side by side in the stretch that they were drawn from."""
    draws: int = 0
    failed: int = 0
    """The draws that the method refused."""
    reason: str = ""
    """Why it refused, most often."""
    false_alarms: Rate | None = None
    power: Rate | None = None
    coverage: Rate | None = None

    @property
    def has_few_windows(self) -> bool:
        return self.separate_windows < _ENOUGH_WINDOWS

    @property
    def exceeds_level(self) -> bool:
        """Whether false positives lie above α by more than two standard errors."""
        rate = self.false_alarms
        return rate is not None and rate.share - 2 * rate.error > self.alpha

    @property
    def note(self) -> str:
        """What the reader must know before trusting the rates."""
        if not self.draws:
            return f"No fake test could be run. {self.reason}"
        notes = []
        if self.failed:
            notes.append(
                f"{self.failed:,} of {self.draws + self.failed:,} fake tests could not be run and "
                f"are not counted. {self.reason}"
            )
        if self.has_few_windows:
            windows = np.floor(10 * self.separate_windows) / 10
            notes.append(
                f"The history holds only {windows:g} separate window{'s' * int(windows > 1)} of "
                "this length, so the fake tests overlap and other dates may give other figures."
            )
        return " ".join(notes)


def backtest(
    panel: Panel,
    *,
    outcome: str,
    n_test_markets: int,
    duration: int,
    start: Any = None,
    history: int | None = None,
    methods: Iterable[str] = (RECOMMENDED, "geolift", "mystique", "tbr"),
    lift: float = LIFT,
    alpha: float = 0.1,
    draws: int = DRAWS,
    exclude: Iterable[str] = (),
    seed: int = 0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Run fake tests where nothing was done, and count how often each method is wrong.

    A fake test takes random markets and a random window. Every method gets the same ones.

    Args:
        panel: From `read_panel`.
        outcome: A metric, or a formula of metrics.
        n_test_markets: How many markets a fake test takes.
        duration: Its length, in periods.
        start: Only the periods before this are used. Give the start of any real test.
        history: The periods before each fake test, by default two thirds of all.
        methods: Their names, as in `analyze`. "nearest" and "sdid" run only if named.
        lift: What is put in to measure power, where 0.1 is +10%.
        alpha: The significance level.
        draws: The number of fake tests.
        exclude: Markets that are neither tested nor controls.
        seed: The same seed gives the same fake tests.
        progress: Called with the share of the work that is done.

    Returns:
        A row for each `method`. `false_alarms` is the share of false positives: p ≤ `alpha` when
        nothing is changed. `power` is that share once `lift` is put in, and `coverage` the share
        of intervals that hold that lift. Each `_se` is a standard error that allows for shared
        periods and markets. `draws` counts the fake tests that ran, and `note` says why any did
        not, or that the history holds few separate windows.

    Examples:
        >>> import engine
        >>> table = engine.backtest(
        ...     engine.sample_panel(), outcome="revenue", start="2025-06-09",
        ...     n_test_markets=4, duration=14, methods=["recommended", "tbr"], draws=40,
        ... ).set_index("method")
        >>> bool(table.loc["recommended", "false_alarms"] < table.loc["tbr", "false_alarms"])
        True
    """
    given = {name: value for name, value in locals().items() if name not in ("panel", "progress")}
    settings = validated(BacktestSettings, given)
    options = {name: options_for(name, {}) for name in settings.methods}
    pre_period = pre_period_extract(
        panel, settings.outcome, start=settings.start, exclude=settings.exclude
    )
    records = _records(pre_period, settings, options, progress)
    table = pd.DataFrame(map(_row, records))
    table.attrs = {"history": records[0].history, "separate_windows": records[0].separate_windows}
    return table


def backtest_analysis(
    analysis: Analysis,
    method: str,
    *,
    draws: int = DRAWS,
    lift: float = LIFT,
    progress: Progress | None = None,
) -> Backtest:
    """Fake tests of this test's size and length, on its own history.

    The chosen method keeps its options. A test that looks for a fall gets a fall put in.
    """
    study = analysis.study
    options = (
        analysis.options
        if permanent_name(method) == analysis.spec.method
        else options_for(method, {})
    )
    given = {
        "outcome": analysis.spec.outcome,
        "n_test_markets": study.n_tested,
        "duration": study.n_post,
        "methods": method,
        "lift": -abs(lift) if study.alternative == "less" else lift,
        "alpha": study.alpha,
        "alternative": study.alternative,
        "draws": draws,
    }
    settings = validated(BacktestSettings, given)

    def compute() -> Backtest:
        pre_period = study.extract.take(range(len(study.series)), slice(study.n_pre))
        try:
            return _records(pre_period, settings, {method: options}, progress)[0]
        except _NoRoomError as error:
            return replace(_blank(method, settings), reason=str(error))

    return analysis.cached(("backtest", method, draws, lift), compute)


def cached_backtest(
    analysis: Analysis, method: str, *, draws: int = DRAWS, lift: float = LIFT
) -> Backtest | None:
    """What `backtest_analysis` would give at once, or None if it would have to run."""
    return analysis.if_cached(("backtest", method, draws, lift))


def _records(
    pre_period: Extract,
    settings: BacktestSettings,
    options: Mapping[str, Settings],
    progress: Progress | None,
) -> list[Backtest]:
    """The record of each method that has `options`."""
    history = _history_length(pre_period, settings)
    pre_period = in_value_order(pre_period)
    if settings.n_test_markets >= len(pre_period.markets):
        usable = counted(len(pre_period.markets), "usable market")
        raise _NoRoomError(
            f"Testing {settings.n_test_markets:,} of {usable} leaves no control. Test or exclude "
            "fewer markets."
        )
    records, order = [], list(METHODS)
    methods = sorted(
        options, key=lambda name: (name != RECOMMENDED, order.index(permanent_name(name)))
    )
    with Workers(pre_period) as workers:
        for done, method in enumerate(methods):
            tests = FakeTests(
                n_tested=settings.n_test_markets,
                history=history,
                duration=settings.duration,
                lift=settings.lift,
                alpha=settings.alpha,
                alternative=settings.alternative,
                method=method,
                options=options[method],
            )
            its_progress = stage(progress, done / len(options), (done + 1) / len(options))
            records.append(_record(workers, tests, settings, its_progress))
    return records


def _history_length(pre_period: Extract, settings: BacktestSettings) -> int:
    n_periods, duration = len(pre_period.periods), settings.duration
    history = settings.history or max(MIN_HISTORY, min(2 * n_periods // 3, n_periods - duration))
    if history + duration > n_periods:
        unit = period_unit(pre_period.periods)
        raise _NoRoomError(
            f"A fake test of {counted(duration, unit)} after {history:,} of history needs "
            f"{counted(history + duration, unit)} in which nothing was done, and there are only "
            f"{n_periods:,}. Add earlier data, or try a shorter test."
        )
    return history


def _blank(method: str, settings: BacktestSettings) -> Backtest:
    return Backtest(
        method, settings.lift, settings.alpha, settings.n_test_markets, settings.duration
    )


def _record(
    workers: Workers[Extract],
    tests: FakeTests,
    settings: BacktestSettings,
    progress: Progress | None,
) -> Backtest:
    pre_period = workers.shared
    draws = tests.draw(pre_period, settings.draws, settings.seed)
    batches = [(tests, batch) for batch in in_batches(draws, _BATCH)]
    trials = list(chain(*workers.map(run_draws, batches, progress)))
    ran = [pair for pair in zip(draws, trials, strict=True) if isinstance(pair[1], Trial)]
    reasons = Counter(trial for trial in trials if isinstance(trial, str))
    record = replace(
        _blank(tests.method, settings),
        history=tests.history,
        separate_windows=(len(pre_period.periods) - tests.history) / tests.duration,
        draws=len(ran),
        failed=reasons.total(),
        reason=max(reasons, key=reasons.__getitem__, default=""),
    )
    if not ran:
        return record
    periods = np.array([draw.start + np.arange(tests.duration) for draw, _ in ran])
    markets = np.array([draw.markets for draw, _ in ran])
    false_alarms, power, coverage = (
        rate_of(hits, periods, markets) for hits in np.array([trial for _, trial in ran]).T
    )
    return replace(record, false_alarms=false_alarms, power=power, coverage=coverage)


def _row(record: Backtest) -> dict[str, object]:
    row: dict[str, object] = {"method": record.method}
    for name in _RATES:
        row[name], row[f"{name}_se"] = getattr(record, name) or (np.nan, np.nan)
    return {**row, "draws": record.draws, "note": record.note}
