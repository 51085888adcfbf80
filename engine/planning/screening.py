"""Quick, approximate scores: the default method fits many groups at once in each past window."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.cache import CACHE
from engine.parallel.batches import Workers, in_batches
from engine.planning.history import Candidate, History
from engine.planning.windows import window_starts
from engine.study.groups import Groups
from engine.types import FloatArray, IntArray, Progress

_BATCH = 256
# A few windows' own errors say less than the method's error scale does.
_WEIGHT_OF_OWN_ERRORS = 0.3


class _Job(NamedTuple):
    start: int
    duration: int
    groups: IntArray
    """(groups, size): the test markets."""
    tested: IntArray
    """(groups, any): those and the markets of their fellow cells."""


def market_errors(
    workers: Workers[History], duration: int, progress: Progress | None = None
) -> FloatArray:
    """(markets,): each one's expected error as a test of its own."""
    alone = [Candidate(((row,),), duration) for row in range(len(workers.shared.series))]
    key = ("market errors", workers.shared.key, duration)
    return CACHE.fetch(key, lambda: expected_errors(workers, alone, progress))


def expected_errors(
    workers: Workers[History], candidates: Sequence[Candidate], progress: Progress | None = None
) -> FloatArray:
    """(candidates,): the standard error of the weakest cell's lift, or infinity without one."""
    history = workers.shared
    alike: dict[tuple[int, int], list[int]] = defaultdict(list)
    for position, candidate in enumerate(candidates):
        alike[candidate.duration, len(candidate.markets)].append(position)
    jobs, owners = [], []
    for (duration, _), positions in alike.items():
        for batch in in_batches(positions, _BATCH):
            cells = np.array([candidates[position].cells for position in batch])
            groups = cells.reshape(-1, cells.shape[2])
            tested = np.repeat(cells.reshape(len(batch), -1), cells.shape[1], axis=0)
            starts = window_starts(history.n_periods, duration)
            jobs += [_Job(start, duration, groups, tested) for start in starts]
            owners.append((list(batch), duration, len(starts)))

    answers, errors = iter(workers.map(_fit_groups, jobs, progress)), np.empty(len(candidates))
    for batch, duration, n_windows in owners:
        effects, scales = np.mean([next(answers) ** 2 for _ in range(n_windows)], axis=0)
        modelled = scales * _placebo_variance(history, duration)
        variances = _WEIGHT_OF_OWN_ERRORS * effects + (1 - _WEIGHT_OF_OWN_ERRORS) * modelled
        errors[batch] = np.sqrt(variances.reshape(len(batch), -1).max(axis=1))
    return errors


def _fit_groups(history: History, job: _Job) -> FloatArray:
    """(2, groups): the mean gap in the window and the error scale, as shares of the outcome."""
    rows, stop = np.flatnonzero(history.may_control), job.start + job.duration
    shares = history.shares[job.groups] + np.finfo(float).tiny
    concentrations = np.sum((shares / shares.sum(axis=1, keepdims=True)) ** 2, axis=1)
    targets, controls = history.pooled(job.groups)[:, :stop], history.series[rows, :stop]
    barred = history.reached_by(job.tested)[:, rows]
    gaps, scales = history.method.fit_groups(
        Groups(targets, concentrations, controls, barred, job.start)
    )
    levels = targets[:, job.start :].mean(axis=1)
    errors = np.array([gaps[:, job.start :].mean(axis=1), scales])
    return np.divide(errors, levels, out=np.full(errors.shape, np.inf), where=levels > 0)


def _placebo_variance(history: History, duration: int) -> float:
    """Of a mean gap over its error scale: each method measures that scale in its own way."""

    def measure() -> float:
        controls = history.series[history.may_control]
        statistics = history.method.placebo_statistics(controls, history.n_periods - duration)
        known = np.abs(statistics[np.isfinite(statistics)])
        # From the mean size, as for normal errors, since one wild placebo would rule the squares.
        return float(np.pi / 2 * known.mean() ** 2) if known.any() else 1.0

    return CACHE.fetch(("placebo variance", history.key, duration), measure)
