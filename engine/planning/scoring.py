"""Scoring candidates in past windows. Searched and given designs both pass through here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from engine.cache import CACHE
from engine.parallel.batches import Workers, in_batches
from engine.planning.curve import PowerCurve, critical_values
from engine.planning.history import History
from engine.planning.window_fits import Rows, Window, WindowJob, fit_window
from engine.planning.windows import windows_of
from engine.types import FloatArray, Progress

Split = tuple[Rows, ...]
"""The markets of each cell."""
Run = Literal["early", "middle", "late"]

_BATCH = 64


class Candidate(NamedTuple):
    cells: Split
    duration: int
    controls: Rows | None = None
    """None for every market that may be one."""

    @property
    def markets(self) -> Rows:
        return tuple(chain.from_iterable(self.cells))


@dataclass(frozen=True, eq=False)
class WindowScores:
    """What one candidate showed in one run of windows."""

    statistics: FloatArray
    """(cells, windows): its own mean gap over its held-out error."""
    noise: FloatArray
    """(cells, windows): its held-out error over its level."""
    placebos: FloatArray
    """(windows, placebos), NaN where a market is none."""

    def curves(self, alpha: float) -> list[PowerCurve]:
        """Each cell's power, judged by the placebos' errors: its own are too few to count on."""
        _, critical = critical_values(self.placebos, alpha)
        return [PowerCurve.of(self.placebos, critical, noise[:, None]) for noise in self.noise]

    def detectable_lift(self, alpha: float) -> float:
        return max(curve.detectable_lift() for curve in self.curves(alpha))


def read(
    workers: Workers[History],
    candidates: Sequence[Candidate],
    run: Run,
    progress: Progress | None = None,
) -> list[WindowScores]:
    """Fit the placebos once for each window, and each candidate's cells beside them.

    Money plays no part here, so a change of budget or return finds its scores in the cache.
    """
    key = ("scores", workers.shared.key, run, tuple(candidates))
    return CACHE.fetch(key, lambda: _read(workers, candidates, run, progress))


def _read(
    workers: Workers[History], candidates: Sequence[Candidate], run: Run, progress: Progress | None
) -> list[WindowScores]:
    history = workers.shared
    alike: dict[object, list[int]] = defaultdict(list)
    for position, (cells, duration, controls) in enumerate(candidates):
        alike[duration, controls, tuple(map(len, cells))].append(position)
    batches = [batch for positions in alike.values() for batch in in_batches(positions, _BATCH)]
    windows = [_windows(history, candidates[batch[0]], run) for batch in batches]

    placebos = {window: CACHE.get((history.key, window)) for window in chain(*windows)}
    missing = [window for window, known in placebos.items() if known is None]
    jobs = [WindowJob(window) for window in missing]
    for batch, its_windows in zip(batches, windows, strict=True):
        tested = np.array([candidates[position].markets for position in batch])
        for cell in zip(*(candidates[position].cells for position in batch), strict=True):
            jobs += [WindowJob(window, np.array(cell), tested) for window in its_windows]
    answers = iter(workers.map(fit_window, jobs, progress))
    for window in missing:
        placebos[window] = next(answers)
        CACHE.put((history.key, window), placebos[window])

    scores = {}
    for batch, its_windows in zip(batches, windows, strict=True):
        shared = np.array([placebos[window] for window in its_windows])
        rows = np.flatnonzero(~np.isnan(shared).all(axis=0))
        cells = candidates[batch[0]].cells
        own = np.array([[next(answers) for _ in its_windows] for _ in cells])
        for place, position in enumerate(batch):
            is_control = np.ones(shared.shape[1], dtype=bool)
            is_control[list(candidates[position].markets)] = False
            statistics, noise = own[:, :, place, 0], own[:, :, place, 1]
            scores[position] = WindowScores(statistics, noise, shared[:, rows[is_control[rows]]])
    return [scores[position] for position in range(len(candidates))]


def _windows(history: History, candidate: Candidate, run: Run) -> list[Window]:
    starts = getattr(windows_of(history.n_periods, candidate.duration), run)
    return [Window(start, candidate.duration, candidate.controls) for start in starts]
