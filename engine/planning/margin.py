"""How much a detectable lift must be padded, learnt by replaying a plan on the user's own history.

Real series drift, and a design that was chosen for its past does less well in its future. The
replay chooses designs on the early windows, scores them on the middle ones, and finds the factor by
which those lifts had to grow to deliver 80% power, with the designs' own errors, in the late
ones. It knows nothing of the sizes asked for, so a design gets one score however it was found.
"""

import numpy as np

from engine.cache import CACHE
from engine.inference.placebo import placebos_needed
from engine.parallel.batches import Workers, stage
from engine.planning.curve import PowerCurve, ascending, critical_values
from engine.planning.history import History
from engine.planning.scoring import Candidate, WindowScores, read
from engine.planning.shortlist import Rules, Shortlister
from engine.planning.windows import windows_of
from engine.types import Progress

_SIZES = (2, 4)
_TRIED, _KEPT = 12, 6
# One replay is a noisy guide, so it is averaged with what public and simulated panels needed.
_USUAL, _USUAL_WINDOWS = 1.4, 3
_LEAST, _MOST = 1.0, 3.0


def margin_for(
    workers: Workers[History], duration: int, alpha: float, progress: Progress | None = None
) -> float:
    key = ("margin", workers.shared.key, duration, alpha)
    return CACHE.fetch(key, lambda: _learn(workers, duration, alpha, progress))


def _learn(
    workers: Workers[History], duration: int, alpha: float, progress: Progress | None
) -> float:
    windows = windows_of(workers.shared.n_periods, duration)
    chosen = _choose(workers, duration, alpha, stage(progress, 0, 0.3))
    planned = read(workers, chosen, "middle", stage(progress, 0.3, 0.6))
    delivered = read(workers, chosen, "late", stage(progress, 0.6, 1))
    lifts = [scores.detectable_lift(alpha) for scores in planned]
    kept = [pair for pair in zip(lifts, delivered, strict=True) if np.isfinite(pair[0])]
    if not kept:
        return _USUAL
    needed = np.clip(_shortfall(kept, alpha), _LEAST, _MOST)
    unseen_windows = (windows.late[-1] - windows.middle[-1]) / duration
    trust = unseen_windows / (unseen_windows + _USUAL_WINDOWS)
    return float(needed**trust * _USUAL ** (1 - trust))


def _choose(
    workers: Workers[History], duration: int, alpha: float, progress: Progress | None
) -> list[Candidate]:
    history = workers.shared
    markets = tuple(np.flatnonzero(history.may_control).tolist())
    spare = len(markets) - placebos_needed(alpha)
    n_seen = windows_of(history.n_periods, duration).middle[0]
    shortlister = Shortlister(history, n_seen, Rules(markets))
    sizes = sorted({min(size, spare) for size in _SIZES}) if spare > 0 else []
    tried = [Candidate(cells, duration) for n in sizes for cells in shortlister.splits(n, _TRIED)]
    lifts = [each.detectable_lift(alpha) for each in read(workers, tried, "early", progress)]
    ranked = [tried[position] for position in ascending(lifts)]
    return [
        candidate
        for size in sizes
        for candidate in [each for each in ranked if len(each.markets) == size][:_KEPT]
    ]


def _shortfall(outcomes: list[tuple[float, WindowScores]], alpha: float) -> float:
    """The multiple of its planned lift at which a design was found 4 times in 5."""
    cases = [
        (
            late.statistics[0],
            critical_values(late.placebos, alpha)[0][:, 0],
            late.noise[0] / lift,
        )
        for lift, late in outcomes
    ]
    return PowerCurve.of(*np.concatenate(cases, axis=1)).detectable_lift()
