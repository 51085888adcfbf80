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

from engine.analysis.checks.counterfactual import pre_period_miss
from engine.analysis.effect import effect_of
from engine.cache import CACHE
from engine.errors import InputError
from engine.models.matching import distances_between, nearest
from engine.models.recency import RADIUS
from engine.models.scaling import index_controls, index_scales, root_mean_square
from engine.parallel.batches import Workers
from engine.planning.curve import PowerCurve
from engine.planning.history import Candidate, History, Rows
from engine.planning.margin import MARGIN, luck_correction, relative_noise
from engine.planning.screening import fit_cells
from engine.planning.settings import PlanSettings
from engine.planning.windows import window_starts
from engine.study.study import assemble
from engine.types import FloatArray, Progress

# They stand in for the placebos' errors where a method has none.
_NORMAL_ERRORS = np.array([NormalDist().inv_cdf((n + 0.5) / 200) for n in range(200)])


class WindowFit(NamedTuple):
    """One cell's analysis in one past window. Errors are shares of its outcome in the window."""

    errors: FloatArray
    """(placebos,): those that the analysis judges it by. Empty where it has no lift to judge."""
    miss: float
    """How well the counterfactual fitted before the window, as the result reports it."""
    gaps: FloatArray
    """(periods,), up to the window's end, in the outcome's units."""
    error_per_noise: float = np.nan
    """How large the placebos' mean gaps in the window were, over their RMSPE before it."""


class _CellRecord(NamedTuple):
    windows: list[FloatArray]
    """Each window's errors, corrected for luck."""
    latest: WindowFit


class _Job(NamedTuple):
    candidate: Candidate
    alpha: float


@dataclass(frozen=True, eq=False)
class PowerAnalysis:
    """Lifts and spend are sizes here: they are positive where spend is cut, too."""

    candidate: Candidate
    curves: tuple[PowerCurve, ...]
    """Each cell's, with the margin."""
    latest: tuple[WindowFit, ...]
    """Each cell's fit in the window that ends the history."""
    baseline: float
    """The test markets' total in that window."""
    settings: PlanSettings

    def power(self, lifts: FloatArray) -> FloatArray:
        """That of the weakest cell, at lifts with their signs."""
        return np.min([curve.power(self.settings.sign * lifts) for curve in self.curves], axis=0)

    @cached_property
    def detectable_lift(self) -> float:
        """Infinite where there is none. No fall can take away more than everything."""
        lift = max(curve.detectable_lift() for curve in self.curves)
        return np.inf if self.settings.sign < 0 and lift > 1 else lift

    @property
    def spend_per_lift(self) -> float:
        """The total spend that would double the outcome, or NaN where that is not known."""
        cost = self.settings.unit_cost
        return cost * self.baseline if cost and self.baseline > 0 else np.nan

    @property
    def spend(self) -> float:
        return self.detectable_lift * self.spend_per_lift

    @property
    def budget_lift(self) -> float:
        """The lift that the budget should buy, or NaN without one."""
        lift = (self.settings.budget or np.nan) / self.spend_per_lift
        return min(lift, 1.0) if self.settings.sign < 0 else lift

    @property
    def budget_power(self) -> float:
        lift = self.settings.sign * self.budget_lift
        return np.nan if np.isnan(lift) else float(self.power(np.array([lift]))[0])


def analyse_power(
    workers: Workers[History],
    settings: PlanSettings,
    candidates: Sequence[Candidate],
    progress: Progress | None = None,
) -> list[PowerAnalysis]:
    """Money plays no part in the fits, so a change of budget or return finds them in the cache."""
    history = workers.shared
    jobs = [
        _Job(_capped(history, each, settings.max_controls), settings.alpha) for each in candidates
    ]
    fits = {job: CACHE.get(("window fits", history.key, job)) for job in jobs}
    if missing := [job for job, known in fits.items() if known is None]:
        for job, answer in zip(missing, workers.map(_fit_cells, missing, progress), strict=True):
            fits[job] = answer
            CACHE.put(("window fits", history.key, job), answer)
    return [_analysis_of(history, settings, job.candidate, fits[job]) for job in jobs]


def _analysis_of(
    history: History, settings: PlanSettings, candidate: Candidate, cells: list[_CellRecord]
) -> PowerAnalysis:
    alpha, is_two_sided = settings.cell_alpha, settings.alternative == "two-sided"
    curves = (PowerCurve.of(cell.windows, alpha, is_two_sided).stretched(MARGIN) for cell in cells)
    baseline = history.total(candidate.markets, candidate.duration)
    latest = tuple(cell.latest for cell in cells)
    return PowerAnalysis(candidate, tuple(curves), latest, baseline, settings)


def _fit_cells(history: History, job: _Job) -> list[_CellRecord]:
    return [_record_of(history, job, cell) for cell in job.candidate.cells]


def _record_of(history: History, job: _Job, cell: Rows) -> _CellRecord:
    starts = window_starts(history.n_periods, job.candidate.duration)
    fits = [_fit(history, job, cell, start) for start in starts]
    sizes = [(_large(fit.errors), fit.error_per_noise) for fit in fits if len(fit.errors)]
    if not sizes or not len(fits[-1].errors):
        return _CellRecord([fit.errors for fit in fits], fits[-1])
    error, per_noise = root_mean_square(np.array(sizes).T)
    n_pre, singles = starts[-1], [(row,) for row in cell]
    own = alone = np.sqrt([np.nanmean(fits[-1].gaps[:n_pre] ** 2)])
    if len(cell) > 1:
        controls, window = history.controls_of(job.candidate), range(n_pre, history.n_periods)
        alone = fit_cells(history, singles, singles, controls, window).noise
    noise = relative_noise(history, np.array([cell]), n_pre, own, alone[None])
    correction = luck_correction(error, per_noise * noise)
    return _CellRecord([correction * fit.errors for fit in fits], fits[-1])


def _large(errors: FloatArray) -> float:
    """The size that one in ten exceeds."""
    return float(np.quantile(np.abs(errors), 0.9)) if len(errors) else np.nan


def _fit(history: History, job: _Job, cell: Rows, start: int) -> WindowFit:
    candidate = job.candidate
    rows = [*cell, *history.controls_of(candidate)]
    extract = history.extract.take(rows, slice(start + candidate.duration))
    try:
        study = assemble(extract, len(cell), start, alpha=job.alpha)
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
    return WindowFit(errors / level, miss, gaps, _large(standardised.mean(axis=1)))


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
