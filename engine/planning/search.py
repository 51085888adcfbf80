"""The search: shortlist test groups, screen them quickly, and score the finalists exactly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.cache import CACHE
from engine.parallel.batches import Workers, stage
from engine.planning.candidates.screening import expected_errors, market_fits
from engine.planning.candidates.shortlist import Shortlister, shared_limit
from engine.planning.candidates.strata import Strata
from engine.planning.constraints import search_rules, within_bounds
from engine.planning.curve import ascending
from engine.planning.history import Candidate, History, Rows, Split
from engine.planning.power_analysis import PowerAnalysis, analyse_power
from engine.planning.settings import PlanSettings
from engine.types import Progress

# Longer lists found no better designs on the public panels.
_SHORTLIST, _FEWEST_OF_A_SIZE, _MOST_OF_A_SIZE = 60, 10, 16
# A few spare finalists, since the best of a size may turn out to be a near copy of several.
_SPARE = 2
_FIRST_PRICED = 3
_MONEY = {"budget", "return_on_spend", "cost_per_incremental"}


class Found(NamedTuple):
    finalists: list[PowerAnalysis]
    n_scored: int
    is_affordable: bool = True
    """If not, the finalists are the cheapest designs, and each costs more than the budget."""


def search(
    workers: Workers[History],
    settings: PlanSettings,
    strata: Strata | None,
    progress: Progress | None,
) -> Found:
    """The best candidates overall, and the best of each size and duration."""
    asked = (settings.model_dump_json(exclude=_MONEY), settings.budget is None)
    errors = CACHE.fetch(
        ("screened", workers.shared.key, asked),
        lambda: _screened(workers, settings, strata, stage(progress, 0, 0.5)),
    )
    if settings.budget is not None:
        return _within_budget(workers, settings, errors, stage(progress, 0.5, 1))
    chosen = _finalists(list(errors), workers.shared.rows(settings.must_test), settings.n_designs)
    return Found(analyse_power(workers, settings, chosen, stage(progress, 0.5, 1)), len(errors))


def different(ranked: Sequence[Candidate], required: Rows, count: int) -> list[int]:
    """The positions of the first `count` candidates that are no near copy of an earlier one."""
    groups = [set(candidate.markets).difference(required) for candidate in ranked]
    kept: list[int] = []
    for position, group in enumerate(groups):
        others = (groups[earlier] for earlier in kept)
        if all(len(group & other) <= shared_limit(min(len(group), len(other))) for other in others):
            kept.append(position)
            if len(kept) == count:
                break
    return kept


def _screened(
    workers: Workers[History],
    settings: PlanSettings,
    strata: Strata | None,
    progress: Progress | None,
) -> dict[Candidate, float]:
    """The candidates within the user's bounds, each with its expected error, the least first."""
    history, durations = workers.shared, settings.durations
    rules, sizes = search_rules(history, settings, strata)
    alone = market_fits(workers, durations[len(durations) // 2], stage(progress, 0, 0.3))
    shortlister = Shortlister(history, alone.errors, rules)
    count = min(_SHORTLIST // len(sizes), _MOST_OF_A_SIZE)
    count = max(count, _FEWEST_OF_A_SIZE, settings.n_designs + _SPARE)
    splits: list[Split] = []
    for done, size in enumerate(sizes):
        start, stop = (0.3 + 0.3 * share / len(sizes) for share in (done, done + 1))
        splits += shortlister.splits(size, count, stage(progress, start, stop))
    splits = within_bounds(history, settings, splits)
    candidates = [Candidate(cells, duration) for duration in durations for cells in splits]
    errors: list[float] = []
    for done, duration in enumerate(durations):
        start, stop = (0.6 + 0.4 * share / len(durations) for share in (done, done + 1))
        errors += list(
            expected_errors(workers, splits, duration, alone, stage(progress, start, stop))
        )
    return {candidates[position]: float(errors[position]) for position in ascending(errors)}


def _finalists(ranked: Sequence[Candidate], required: Rows, count: int) -> list[Candidate]:
    firsts: dict[tuple[int, int], int] = {}
    for position, candidate in enumerate(ranked):
        firsts.setdefault((len(candidate.markets), candidate.duration), position)
    spare = min(_SPARE, len(firsts) - 1)
    positions = {*firsts.values(), *different(ranked, required, count + spare)}
    return [ranked[position] for position in sorted(positions)]


def _within_budget(
    workers: Workers[History],
    settings: PlanSettings,
    errors: dict[Candidate, float],
    progress: Progress | None,
) -> Found:
    """The cheapest are scored whatever the budget, so one that is said to be enough is enough."""
    history, budget = workers.shared, settings.budget or np.inf
    required, candidates = history.rows(settings.must_test), list(errors)
    totals = {each: history.total(each.markets, each.duration) for each in candidates}
    costs = {each: errors[each] * total if total > 0 else np.inf for each, total in totals.items()}
    by_cost = [candidates[position] for position in ascending(costs.values())]
    cheapest = [by_cost[place] for place in different(by_cost, required, settings.n_designs)]
    for count, start, stop in ((_FIRST_PRICED, 0, 0.15), (None, 0.15, 0.3)):
        scored = analyse_power(workers, settings, cheapest[:count], stage(progress, start, stop))
        if any(each.spend <= budget for each in scored):
            break
    else:
        return Found(scored, len(errors), is_affordable=False)

    # Screening's costs are in units of their own, which the exact scores turn into money.
    tried = dict(zip(cheapest, scored, strict=False))
    for start, stop in ((0.3, 0.8), (0.8, 1)):
        rates = [analysis.spend / costs[each] for each, analysis in tried.items()]
        most = budget / np.median([rate for rate in rates if 0 < rate < np.inf] or [np.inf])
        likely = [
            each
            for each in candidates
            if (tried[each].spend <= budget if each in tried else costs[each] <= most)
        ]
        chosen = _finalists(likely, required, settings.n_designs)
        scored = analyse_power(workers, settings, chosen, stage(progress, start, stop))
        tried |= zip(chosen, scored, strict=True)
    return Found([each for each in tried.values() if each.spend <= budget], len(errors))
