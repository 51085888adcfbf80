"""A candidate's power and cost, from the very analysis that its test will get, in past windows.

Searched and given designs both pass through here, so a design has one score however it was found.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.analysis.checks.set_up.fit import pre_period_miss
from engine.analysis.effect import effect_of
from engine.cache import CACHE
from engine.errors import InputError
from engine.models.matching import distances_between, nearest
from engine.models.recency import RADIUS
from engine.models.scaling import index_controls, index_scales, root_mean_square
from engine.parallel.batches import Workers
from engine.planning.candidates.screening import noise_alone
from engine.planning.curve import PowerCurve
from engine.planning.history import Candidate, Expected, History, Rows
from engine.planning.margin import MARGIN, luck_correction, relative_noise
from engine.planning.settings import PlanSettings
from engine.planning.windows import recent_history, season_starts, window_starts
from engine.study.study import assemble
from engine.types import FloatArray, IntArray, Progress

# They stand in for the placebos' errors where a method has none.
_NORMAL_ERRORS = np.array([NormalDist().inv_cdf((n + 0.5) / 200) for n in range(200)])


class WindowFit(NamedTuple):
    """One cell's analysis in one past window. Errors are shares of its outcome in the window."""

    errors: FloatArray
    """(placebos,): those that the analysis judges it by. Empty where it has no lift to judge."""
    miss: float
    """How well the counterfactual fitted before the window, as the result reports it."""
    gaps: FloatArray
    """(periods,), of its history and the window, in the outcome's units."""
    error_per_noise: float = np.nan
    """How large the placebos' mean gaps in the window were, over their RMSPE before it."""
    smooth_from: int | None = None
    """As the analysis has it: None where it judges by ranks."""


class _Job(NamedTuple):
    candidate: Candidate
    alpha: float
    starts: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class PowerAnalysis:
    """Lifts and spend are sizes here: they are positive where spend is cut, too."""

    candidate: Candidate
    curves: tuple[PowerCurve, ...]
    """Each cell's, with the margin."""
    latest: tuple[WindowFit, ...]
    """Each cell's fit in the window that ends the history."""
    expected: Expected
    season_noise: float | None
    """The noise in the test's own weeks over the usual, where earlier years show it."""
    settings: PlanSettings

    def power(self, lifts: FloatArray) -> FloatArray:
        """That of the weakest cell, at lifts with their signs."""
        return np.min([curve.power(self.settings.sign * lifts) for curve in self.curves], axis=0)

    @cached_property
    def lifts(self) -> FloatArray:
        """(cells,): those that can be detected, or infinity. No fall takes more than everything."""
        lifts = np.array([curve.detectable_lift() for curve in self.curves])
        return np.where((self.settings.sign < 0) & (lifts > 1), np.inf, lifts)

    @property
    def detectable_lift(self) -> float:
        return float(self.lifts.max())

    @property
    def changes(self) -> FloatArray:
        """(cells,): a channel's change in spend, negative for a cut."""
        return self.expected.spend * np.subtract(self.settings.cell_levels or np.nan, 1)

    @property
    def returns(self) -> FloatArray:
        """(cells,): the return at which that change causes the detectable lift."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.lifts * self.expected.sales.clip(0) / np.abs(self.changes)

    @property
    def spend_per_lift(self) -> float:
        """The total spend that would double the outcome, or NaN where that is not known."""
        cost, sales = self.settings.unit_cost, float(self.expected.sales.sum())
        return cost * sales if cost and sales > 0 else np.nan

    @property
    def spend(self) -> float:
        """What a channel's cells change together, or else what buys the lift that is sought."""
        if self.settings.spend:
            return float(np.abs(self.changes).sum())
        sought = abs(self.settings.expected_lift or 0)
        return max(self.detectable_lift, sought) * self.spend_per_lift

    @property
    def is_enough(self) -> bool:
        """Whether it finds the expected lift, and keeps within the budget."""
        budget, lift = self.settings.budget, self.settings.expected_lift
        is_paid_for = budget is None or self.spend <= budget
        return is_paid_for and (lift is None or self.detectable_lift <= abs(lift))

    @property
    def budget_lift(self) -> float:
        """The lift that the spend should cause in the weakest cell, or NaN where unknown."""
        return float(self._bought[np.argmin(self._bought_powers)])

    @property
    def budget_power(self) -> float:
        return float(np.min(self._bought_powers))

    @cached_property
    def _bought(self) -> FloatArray:
        settings, sales = self.settings, self.expected.sales
        lifts = np.full(len(sales), (settings.budget or np.nan) / self.spend_per_lift)
        if settings.spend:
            added = np.abs(self.changes) / (settings.unit_cost or np.nan)
            lifts = added / np.where(sales > 0, sales, np.nan)
        return lifts.clip(max=1.0 if settings.sign < 0 else np.inf)

    @cached_property
    def _bought_powers(self) -> FloatArray:
        pairs = zip(self.curves, self._bought[:, None], strict=True)
        powers = np.concatenate([curve.power(lift) for curve, lift in pairs])
        return np.where(np.isnan(self._bought), np.nan, powers)


def analyse_power(
    workers: Workers[History],
    settings: PlanSettings,
    candidates: Sequence[Candidate],
    progress: Progress | None = None,
) -> list[PowerAnalysis]:
    """Money plays no part in the fits, so a change of budget or return finds them in the cache."""
    history = workers.shared
    candidates = [_capped(history, each, settings.max_controls) for each in candidates]
    durations, n_periods = {each.duration for each in candidates}, history.n_periods
    windows = {n: window_starts(n_periods, n) for n in durations}
    seasons = {
        n: season_starts(history.years(settings.planned_start, n), n_periods) for n in durations
    }
    usual, seasonal = (
        [_Job(each, settings.alpha, tuple(starts[each.duration])) for each in candidates]
        for starts in (windows, seasons)
    )
    fits = {job: CACHE.get(("window fits", history.key, job)) for job in usual + seasonal}
    if missing := [job for job, known in fits.items() if known is None]:
        for job, answer in zip(missing, workers.map(_fit_cells, missing, progress), strict=True):
            fits[job] = answer
            CACHE.put(("window fits", history.key, job), answer)
    alone = {}
    for duration in durations:
        rows = sorted(
            {row for each in candidates if each.duration == duration for row in each.markets}
        )
        alone[duration] = np.full(len(history.series), np.nan)
        alone[duration][rows] = noise_alone(history, tuple(rows), duration)
    return [
        _analysis_of(history, settings, each, fits[job], fits[season], alone[each.duration])
        for each, job, season in zip(candidates, usual, seasonal, strict=True)
    ]


def _analysis_of(
    history: History,
    settings: PlanSettings,
    candidate: Candidate,
    cells: list[list[WindowFit]],
    in_season: list[list[WindowFit]],
    alone: FloatArray,
) -> PowerAnalysis:
    """`alone` (markets,) holds the test markets' noise as tests of their own."""
    season = _season_noise(cells, in_season)
    curves, is_two_sided = [], settings.alternative == "two-sided"
    for cell, fits in zip(candidate.cells, cells, strict=True):
        errors, smooth_from = [fit.errors for fit in fits], [fit.smooth_from for fit in fits]
        curve = PowerCurve.of(errors, settings.cell_alpha, is_two_sided, smooth_from)
        correction = _correction(history, np.array([cell]), candidate.duration, fits, alone)
        curves.append(curve.stretched(MARGIN * correction * (season or 1)))
    latest, expected = tuple(fits[-1] for fits in cells), history.expected(candidate, settings)
    return PowerAnalysis(candidate, tuple(curves), latest, expected, season, settings)


def _season_noise(usual: list[list[WindowFit]], in_season: list[list[WindowFit]]) -> float | None:
    """A window or two may be calm by luck, so only half of a calm season is believed."""
    sizes = [
        np.array([_large(fit.errors) for fits in cells for fit in fits if len(fit.errors)])
        for cells in (in_season, usual)
    ]
    if not all(each.any() for each in sizes):
        return None
    ratio = float(root_mean_square(sizes[0]) / root_mean_square(sizes[1]))
    return max(ratio, ratio**0.5)


def _correction(
    history: History, cell: IntArray, duration: int, fits: list[WindowFit], alone: FloatArray
) -> float:
    if not len(fits[-1].errors):
        return 1.0
    sizes = [(_large(fit.errors), fit.error_per_noise) for fit in fits if len(fit.errors)]
    error, per_noise = root_mean_square(np.array(sizes).T)
    gaps = fits[-1].gaps[recent_history(history.n_periods - duration, duration)]
    noise = relative_noise(history, cell, duration, np.sqrt([np.nanmean(gaps**2)]), alone[cell])
    return luck_correction(error, per_noise * noise).item()


def _fit_cells(history: History, job: _Job) -> list[list[WindowFit]]:
    """For each cell, for each window."""
    cells = job.candidate.cells
    return [[_fit(history, job, cell, start) for start in job.starts] for cell in cells]


def _large(errors: FloatArray) -> float:
    """The size that one in ten exceeds."""
    return float(np.quantile(np.abs(errors), 0.9)) if len(errors) else np.nan


def _fit(history: History, job: _Job, cell: Rows, start: int) -> WindowFit:
    candidate = job.candidate
    rows = [*cell, *history.controls_of(candidate)]
    stop = start + candidate.duration
    # The last window's fit is shown, and so has the whole history, as an analysis does.
    first = recent_history(start, candidate.duration).start if stop < history.n_periods else 0
    extract = history.extract.take(rows, slice(first, stop))
    try:
        study = assemble(extract, len(cell), start - first, alpha=job.alpha)
        study = replace(study, n_cells=len(candidate.cells))
        fit = history.method.of(study, history.method.Options())
    except InputError:
        return WindowFit(np.empty(0), np.nan, np.full(len(extract.periods), np.nan))
    # A ratio's undefined periods are no part of the study.
    gaps = pd.Series(fit.gaps, study.periods).reindex(extract.periods).to_numpy()
    level, miss = study.test[study.n_pre :].mean(), pre_period_miss(fit)
    if level <= 0:
        return WindowFit(np.empty(0), miss, gaps)
    if placebos := fit.inference.placebo_errors():
        errors = placebos.errors.mean(axis=1)
    else:
        errors = _NORMAL_ERRORS * effect_of(fit).standard_error
    standardised = np.vstack([each.standardised()[1:, study.n_pre :] for each in fit.placebos()])
    smooth_from = placebos.smooth_from if placebos and len(errors) else None
    return WindowFit(errors / level, miss, gaps, _large(standardised.mean(axis=1)), smooth_from)


def _capped(history: History, candidate: Candidate, max_controls: int | None) -> Candidate:
    """Keep the controls that were nearest to the test markets before the first window."""
    if max_controls is None:
        return candidate
    n_seen = window_starts(history.n_periods, candidate.duration)[0]
    target = history.pooled(np.array([sorted(candidate.markets)]))[0, :n_seen]
    rows = history.controls_of(candidate)
    usable, indexed, _ = index_controls(target, history.series[rows, :n_seen])
    if not len(usable):
        return candidate
    scale = index_scales(target, indexed)[0] or 1.0
    distances = distances_between(target[None] / scale, indexed, "dtw", RADIUS)
    kept = rows[usable][nearest(distances, max_controls)[0]]
    return candidate._replace(controls=tuple(sorted(kept.tolist())))
