"""A Study: a test as arrays, checked once, so that every method can rely on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.data.panel import Panel
from engine.data.periods import parse_period, period_text, period_unit
from engine.errors import InputError
from engine.models.matching import order_by_values
from engine.models.scaling import is_constant
from engine.phrases import counted, listing
from engine.spec import Spec
from engine.study.calendar import window_of
from engine.study.controls import controls_of
from engine.study.extract import Extract, extract_of
from engine.types import Alternative, FloatArray

MIN_HISTORY = 5


@dataclass(frozen=True, eq=False)
class Study:
    """The test markets come first. Both groups are in the order of their values, not names."""

    extract: Extract
    series: FloatArray
    """(markets, periods): the outcome. A test market's row is NaN where a ratio is undefined."""
    test: FloatArray
    """(periods,): the mean over the test markets, or their ratio of sums."""
    n_tested: int
    n_pre: int
    alpha: float
    alternative: Alternative
    notes: tuple[str, ...]
    """What was left out or assumed, which the result passes on as notes."""
    n_remaining: int = 0
    """The test periods that are planned but not yet seen."""
    n_cells: int = 1
    """The cells that this is one of. Adjusted for them, a p-value must reach α over this."""
    totals_note: str = ""
    """The one of `notes` that names the totals which were left out of the controls."""

    @property
    def periods(self) -> pd.Index:
        return self.extract.periods

    @property
    def unit(self) -> str:
        return period_unit(self.periods)

    @property
    def n_post(self) -> int:
        return len(self.periods) - self.n_pre

    @property
    def test_markets(self) -> tuple[str, ...]:
        return self.extract.markets[: self.n_tested]

    @property
    def control_markets(self) -> tuple[str, ...]:
        return self.extract.markets[self.n_tested :]

    @property
    def controls(self) -> FloatArray:
        return self.series[self.n_tested :]

    @property
    def n_summed(self) -> int:
        """What turns the test series into a total. A ratio has none."""
        return 1 if self.extract.is_ratio else self.n_tested

    @property
    def tested_share(self) -> FloatArray:
        """(test periods,): the share of the test markets whose test has begun."""
        return np.ones(self.n_post)

    @property
    def observed(self) -> float:
        """The mean outcome of a test market in a period of its test."""
        return float(self.test[self.n_pre :].mean())

    def alone(self, market: int) -> "Study":
        """The test of one test market, with the same controls."""
        return self._of([market, *range(self.n_tested, len(self.series))], 1)

    def without(self, control: str) -> "Study":
        rows = [row for row, name in enumerate(self.extract.markets) if name != control]
        return self._of(rows, self.n_tested)

    def with_lift(self, lift: float) -> "Study":
        """The test markets' outcome times 1 + lift during the test."""
        factor = np.where(np.arange(len(self.periods)) < self.n_pre, 1, 1 + lift)
        series = self.series.copy()
        series[: self.n_tested] *= factor
        return replace(self, series=series, test=self.test * factor)

    def _of(self, rows: Sequence[int], n_tested: int) -> "Study":
        extract, n_pre = self.extract.take(rows), self.n_pre
        study = assemble(extract, n_tested, n_pre, alpha=self.alpha, alternative=self.alternative)
        return replace(study, n_remaining=self.n_remaining, n_cells=self.n_cells)


def study_of(panel: Panel, spec: Spec, covariates: Sequence[str] = ()) -> Study:
    """Find the markets and periods of a spec whose test markets have one start."""
    tested = panel.find_markets(spec.test)
    start, kept, n_remaining = window_of(panel.periods, spec)
    extract = extract_of(panel, spec.outcome, n_history=start, covariates=covariates)
    controls = controls_of(panel, spec, tested)
    if not controls.rows and (
        cause := controls.note() or controls.stopped_note() or panel.why_few_markets()
    ):
        raise InputError(f"No market is left to serve as a control. {cause}")
    notes = [
        *panel.warnings(extract.values),
        *filter(None, [controls.note(), controls.stopped_note()]),
        *_start_notes(panel, spec, start),
        *_rate_notes(panel, extract, tested),
    ]
    study = assemble(
        extract.take([*tested, *controls.rows], kept),
        len(tested),
        int(kept[:start].sum()),
        alpha=spec.alpha,
        alternative=spec.alternative,
        notes=notes,
    )
    return replace(study, n_remaining=n_remaining, totals_note=controls.note())


def assemble(
    extract: Extract,
    n_tested: int,
    n_pre: int,
    *,
    alpha: float,
    alternative: Alternative = "two-sided",
    notes: Sequence[str] = (),
) -> Study:
    """The study of an extract whose first `n_tested` markets were tested after `n_pre` periods."""
    if (lacking := np.flatnonzero(extract.lacking()[:n_tested])).size:
        raise InputError(
            f"The test market {extract.markets[lacking[0]]} lacks too many values of "
            f"{listing(extract.values, last='or')}. Leave it out of the test, or choose another "
            "way to fill gaps."
        )
    defined = ~np.isnan(extract.pooled(slice(n_tested)))
    if not defined.all():
        dates = listing(map(period_text, extract.periods[~defined]))
        notes = [*notes, f"The test markets' denominator is zero on {dates}, which is left out."]
        extract = extract.take(range(len(extract.markets)), defined)
        n_pre = int(defined[:n_pre].sum())
        if not MIN_HISTORY <= n_pre < defined.sum():
            raise InputError(
                f"The test markets' denominator is zero on {dates}, which leaves too little before "
                "or during the test. Choose the numerator as the outcome, or other markets."
            )
    _require_periods(extract.periods, n_pre)

    series = extract.series(n_pre)
    usable = ~(np.isnan(series[:, 0]) | extract.lacking())
    controls = n_tested + np.flatnonzero(usable[n_tested:])
    if left_out := [extract.markets[n_tested + row] for row in np.flatnonzero(~usable[n_tested:])]:
        notes = [*notes, f"Left out of the controls for lack of values: {listing(left_out)}."]
    if not len(controls):
        raise InputError(
            "No market is left to serve as a control. Test or exclude fewer markets, or add "
            "markets in which nothing was done."
        )
    tested = order_by_values(np.nan_to_num(series[:n_tested]))
    rows = np.concatenate([tested, controls[order_by_values(series[controls])]])
    extract = extract.take(rows)
    test = extract.pooled(slice(n_tested))
    if is_constant(test[:n_pre]):
        raise InputError(
            f"The outcome of {listing(sorted(extract.markets[:n_tested]))} never changes before "
            "the test, so there is no pattern to match. Choose another outcome or other markets."
        )
    # Taken anew from the extract, a plain metric's series shares its memory.
    series = extract.series(n_pre)
    return Study(extract, series, test, n_tested, n_pre, alpha, alternative, tuple(notes))


def _require_periods(periods: pd.Index, n_pre: int) -> None:
    unit = period_unit(periods)
    if n_pre < MIN_HISTORY:
        raise InputError(
            f"There is too little history: {counted(n_pre, unit)} before the test, where at least "
            f"{MIN_HISTORY} are needed. Check the start, or add earlier data."
        )
    if n_pre == len(periods):
        raise InputError(f"No {unit} of the test is left. Check its dates and what is excluded.")


def _start_notes(panel: Panel, spec: Spec, start: int) -> list[str]:
    if parse_period(spec.start, panel.periods, "start") == panel.periods[start]:
        return []
    first = period_text(panel.periods[start])
    return [
        f"The start {spec.start} falls between two periods of the data, so the test is taken to "
        f"begin on {first}."
    ]


def _rate_notes(panel: Panel, extract: Extract, tested: list[int]) -> list[str]:
    if extract.outcome.metric not in panel.rates or len(tested) == 1:
        return []
    return [
        f"{extract.outcome.metric} is a rate, so each market counts equally and its total means "
        "little. If the file has its parts, use a formula such as orders / sessions."
    ]
