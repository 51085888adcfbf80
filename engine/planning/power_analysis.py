"""A candidate's power, and what that costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.models.matching import distances_between, nearest
from engine.models.recency import RADIUS
from engine.models.scaling import index_controls, index_scales
from engine.parallel.batches import Workers, stage
from engine.planning.curve import PowerCurve
from engine.planning.history import History
from engine.planning.margin import margin_for
from engine.planning.scoring import Candidate, read
from engine.planning.settings import PlanSettings
from engine.planning.window_fits import Window, control_rows
from engine.planning.windows import windows_of
from engine.types import FloatArray, Progress


@dataclass(frozen=True, eq=False)
class PowerAnalysis:
    """Lifts and spend are sizes here: they are positive where spend is cut, too."""

    candidate: Candidate
    curves: tuple[PowerCurve, ...]
    """Each cell's, with the margin."""
    margin: float
    noise: float
    """The worst cell's held-out error for one period, over its level."""
    baseline: float
    """The test markets' total over the last periods of the history, as many as the test has."""
    settings: PlanSettings

    def power(self, lifts: FloatArray) -> FloatArray:
        """That of the weakest cell."""
        return np.min([curve.power(lifts) for curve in self.curves], axis=0)

    @cached_property
    def detectable_lift(self) -> float:
        """Infinite where there is none. No cut can take away more than everything."""
        lift = max(curve.detectable_lift() for curve in self.curves)
        return np.inf if self.settings.spend_change == "cut" and lift > 1 else lift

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
        return min(lift, 1.0) if self.settings.spend_change == "cut" else lift

    @property
    def budget_power(self) -> float:
        lift = self.budget_lift
        return np.nan if np.isnan(lift) else float(self.power(np.array([lift]))[0])


def margins_of(
    workers: Workers[History], settings: PlanSettings, progress: Progress | None = None
) -> dict[int, float]:
    """The margin for each duration."""
    count, alpha = len(settings.durations), settings.cell_alpha
    return {
        duration: margin_for(workers, duration, alpha, stage(progress, n / count, (n + 1) / count))
        for n, duration in enumerate(settings.durations)
    }


def analyse_power(
    workers: Workers[History],
    settings: PlanSettings,
    candidates: Sequence[Candidate],
    progress: Progress | None = None,
) -> list[PowerAnalysis]:
    """From the late windows, on which no candidate was chosen."""
    history, margins = workers.shared, margins_of(workers, settings)
    capped = [_with_cap(history, candidate, settings.max_controls) for candidate in candidates]
    analyses = []
    for candidate, scores in zip(capped, read(workers, capped, "late", progress), strict=True):
        margin = margins[candidate.duration]
        curves = tuple(curve.stretched(margin) for curve in scores.curves(settings.cell_alpha))
        noise = float(scores.noise[:, -1].max())
        baseline = float(history.series[list(candidate.markets), -candidate.duration :].sum())
        analyses.append(PowerAnalysis(candidate, curves, margin, noise, baseline, settings))
    return analyses


def _with_cap(history: History, candidate: Candidate, max_controls: int | None) -> Candidate:
    """Keep the controls that were nearest to the test markets before the late windows."""
    if max_controls is None:
        return candidate
    n_seen = windows_of(history.n_periods, candidate.duration).late[0]
    target = history.pooled(np.array([sorted(candidate.markets)]))[0, :n_seen]
    rows = control_rows(history, Window(n_seen, 0, candidate.controls))
    usable, indexed, _ = index_controls(target, history.series[rows, :n_seen])
    rows = rows[usable]
    free = ~np.isin(rows, candidate.markets)
    if not free.any():
        return candidate
    scale = index_scales(target, indexed)[0] or 1.0
    distances = distances_between(target[None] / scale, indexed[free], "dtw", RADIUS)
    kept = rows[free][nearest(distances, max_controls)[0]]
    return candidate._replace(controls=tuple(sorted(kept.tolist())))
