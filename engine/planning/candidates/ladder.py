"""The cheapest tests that find a given lift: a search for the least share that still does."""

import numpy as np

from engine.errors import InputError
from engine.parallel.batches import Workers, stage
from engine.planning.candidates.search import FEW_GROUPS, Found, different, screened
from engine.planning.candidates.strata import Strata
from engine.planning.history import Candidate, History
from engine.planning.power_analysis import PowerAnalysis, analyse_power
from engine.planning.settings import PlanSettings
from engine.types import Progress

_MOST_RUNGS, _NEAR_ENOUGH = 6, 1.25
_LONGEST_STEP, _SHORTEST_STEP = 0.15, 0.7


def cheapest_that_find(
    workers: Workers[History],
    settings: PlanSettings,
    strata: Strata | None,
    progress: Progress | None,
) -> Found:
    """The finalists include the most sensitive designs, in case none finds the lift."""
    lift, required = abs(settings.expected_lift or 0), workers.shared.rows(settings.must_test)
    tried: dict[Candidate, PowerAnalysis] = {}
    seen: set[Candidate] = set()

    def lifts_of(chosen: list[Candidate]) -> dict[int, float]:
        """By duration."""
        tried.update(zip(chosen, analyse_power(workers, settings, chosen), strict=True))
        return {each.duration: tried[each].detectable_lift for each in chosen}

    enough: list[Candidate] = []
    durations = list(settings.durations)
    share, too_small, sufficient = settings.most_share, 0.0, np.inf
    for rung in range(_MOST_RUNGS):
        own = stage(progress, *(0.8 * done / _MOST_RUNGS for done in (rung, rung + 1)))
        try:
            limited = settings.replace(max_share=share, durations=durations)
            ranked = list(screened(workers, limited, strata, own, FEW_GROUPS))
        except InputError:
            if not rung:
                raise
            # The user's limits allow no test as small as this.
            ranked = []
        seen.update(ranked)
        best_of_each = list({each.duration: each for each in reversed(ranked)}.values())
        lifts = lifts_of(best_of_each)
        found = min(lifts.values(), default=np.inf)
        if found <= lift:
            # A test costs its share times its length. The length that promises least drops out.
            costs = {n: (each > lift, each**2 * n) for n, each in lifts.items()}
            durations = sorted(costs, key=costs.__getitem__)[: max(1, len(costs) - 1)]
        if found <= lift or not rung:
            enough, sufficient = ranked, share
        too_small = share if found > lift else too_small
        if sufficient <= _NEAR_ENOUGH * too_small:
            break
        # The error falls at most with the root of the share.
        step = np.clip((found / lift) ** 2, _LONGEST_STEP, _SHORTEST_STEP)
        share = float(np.sqrt(too_small * sufficient) if too_small else step * share)
    lifts_of([enough[place] for place in different(enough, required, settings.n_designs)])
    return Found(list(tried.values()), len(seen))
