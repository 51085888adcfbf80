"""Quick, approximate scores: the default method fits many groups at once in each past window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.cache import CACHE
from engine.models.scaling import root_mean_square
from engine.parallel.batches import Workers, in_batches
from engine.planning.history import History, Rows, Split
from engine.planning.margin import luck_correction, relative_noise
from engine.planning.windows import recent_history, window_starts
from engine.study.groups import Groups
from engine.types import FloatArray, Progress

_BATCH = 256


class QuickFits(NamedTuple):
    """Each is (groups,)."""

    errors: FloatArray
    """The method's error scale as a share of the outcome, or infinity without one."""
    noise: FloatArray
    """The RMSPE before the window, in the outcome's units."""


class _Job(NamedTuple):
    start: int
    duration: int
    splits: Sequence[Split]


def market_fits(
    workers: Workers[History], duration: int, progress: Progress | None = None
) -> QuickFits:
    """Each market as a test of its own, with its error corrected for luck."""

    def fit() -> QuickFits:
        history, rows = workers.shared, np.arange(len(workers.shared.series))
        errors, noise = _fit_splits(
            workers, [((row,),) for row in rows.tolist()], duration, progress
        )
        shares = relative_noise(history, rows[:, None], duration, noise, noise[:, None])
        return QuickFits(_corrected(errors, shares), noise)

    return CACHE.fetch(("market fits", workers.shared.key, duration), fit)


def expected_errors(
    workers: Workers[History],
    splits: Sequence[Split],
    duration: int,
    markets: QuickFits,
    progress: Progress | None = None,
) -> FloatArray:
    """(splits,): the standard error of the weakest cell's lift, or infinity without one."""
    history, cells = workers.shared, [np.array([cell]) for split in splits for cell in split]
    errors, noise = _fit_splits(workers, splits, duration, progress)
    shares = [
        relative_noise(history, cell, duration, own, markets.noise[cell])
        for cell, own in zip(cells, noise[:, None], strict=True)
    ]
    weakest = _corrected(errors, np.concatenate(shares)).reshape(len(splits), -1).max(axis=1)
    return weakest * _typical_statistic(history, duration)


def noise_alone(history: History, markets: Rows, duration: int) -> FloatArray:
    """(markets,): the RMSPE of each as a test of its own in the last window."""
    job = _Job(history.n_periods - duration, duration, [((row,),) for row in markets])
    # In single precision, it does not depend on which other markets were fitted with it.
    return _fit_job(history, job).noise.astype(np.float32).astype(float)


def _fit_splits(
    workers: Workers[History], splits: Sequence[Split], duration: int, progress: Progress | None
) -> QuickFits:
    """For each cell of each split: its errors over every other window, and its latest noise."""
    starts = window_starts(workers.shared.n_periods, duration)[::-2]
    jobs = [_Job(start, duration, each) for each in in_batches(splits, _BATCH) for start in starts]
    answers = workers.map(_fit_job, jobs, progress)
    errors, noise = np.concatenate([np.stack(x, -1) for x in in_batches(answers, len(starts))], 1)
    return QuickFits(root_mean_square(errors), noise[:, 0])


def _fit_job(history: History, job: _Job) -> QuickFits:
    """No cell may use the markets of its own split, or their neighbours."""
    before, controls = recent_history(job.start, job.duration), np.flatnonzero(history.may_control)
    periods, n_pre = slice(before.start, job.start + job.duration), job.start - before.start
    cells = [np.array([cell]) for split in job.splits for cell in split]
    targets = np.vstack([history.pooled(cell)[:, periods] for cell in cells])
    sizes = [history.shares[cell] + np.finfo(float).tiny for cell in cells]
    concentrations = np.array([np.sum((each / each.sum()) ** 2) for each in sizes])
    tested = [np.array([sum(split, ())]) for split in job.splits for _ in split]
    barred = np.vstack([history.reached_by(each)[:, controls] for each in tested])
    groups = Groups(targets, concentrations, history.series[controls, periods], barred, n_pre)
    gaps, scales = history.method.fit_groups(groups)
    levels = targets[:, n_pre:].mean(axis=1)
    errors = np.divide(scales, levels, out=np.full(len(cells), np.inf), where=levels > 0)
    return QuickFits(errors, root_mean_square(gaps[:, :n_pre]))


def _corrected(errors: FloatArray, noise: FloatArray) -> FloatArray:
    """Only the order matters here, so the groups themselves say what error a noise implies."""
    ratios = errors / noise
    known = ratios[np.isfinite(ratios)]
    return errors * luck_correction(errors, noise * np.median(known)) if len(known) else errors


def _typical_statistic(history: History, duration: int) -> float:
    """The usual size of a mean gap over its error scale, which makes durations comparable."""

    def measure() -> float:
        before = recent_history(history.n_periods - duration, duration)
        controls = history.series[history.may_control, before.start :]
        statistics = history.method.placebo_statistics(controls, before.stop - before.start)
        known = np.abs(statistics[np.isfinite(statistics)])
        return float(known.mean()) if known.any() else 1.0

    return CACHE.fetch(("typical statistic", history.key, duration), measure)
