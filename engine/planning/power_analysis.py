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
from engine.planning.history import Candidate, History, Rows
from engine.planning.margin import MARGIN, luck_correction, relative_noise
from engine.planning.settings import PlanSettings
from engine.planning.windows import recent_history, window_starts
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
    alone = {}
    for duration in {each.duration for each in candidates}:
        rows = sorted(
            {row for each in candidates if each.duration == duration for row in each.markets}
        )
        alone[duration] = np.full(len(history.series), np.nan)
        alone[duration][rows] = noise_alone(history, tuple(rows), duration)
    return [
        _analysis_of(history, settings, job.candidate, fits[job], alone[job.candidate.duration])
        for job in jobs
    ]


def _analysis_of(
    history: History,
    settings: PlanSettings,
    candidate: Candidate,
    cells: list[list[WindowFit]],
    alone: FloatArray,
) -> PowerAnalysis:
    """`alone` (markets,) holds the test markets' noise as tests of their own."""
    curves, is_two_sided = [], settings.alternative == "two-sided"
    for cell, fits in zip(candidate.cells, cells, strict=True):
        curve = PowerCurve.of([fit.errors for fit in fits], settings.cell_alpha, is_two_sided)
        correction = _correction(history, np.array([cell]), candidate.duration, fits, alone)
        curves.append(curve.stretched(MARGIN * correction))
    baseline = history.total(candidate.markets, candidate.duration)
    latest = tuple(fits[-1] for fits in cells)
    return PowerAnalysis(candidate, tuple(curves), latest, baseline, settings)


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
    starts = window_starts(history.n_periods, job.candidate.duration)
    return [[_fit(history, job, cell, start) for start in starts] for cell in job.candidate.cells]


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
