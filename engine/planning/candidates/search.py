"""The search: shortlist test groups, screen them quickly, and score the finalists exactly."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from engine.cache import CACHE
from engine.errors import InputError
from engine.parallel.batches import Workers, stage
from engine.phrases import amount
from engine.planning.candidates.constraints import search_rules, within_bounds
from engine.planning.candidates.screening import expected_errors, market_fits
from engine.planning.candidates.shortlist import Shortlister, shared_limit
from engine.planning.candidates.strata import Strata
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
FEW_GROUPS = 5
"""Of each size, where a search screens several times."""
# A group's share of the spend is not quite its share of the outcome.
_PART_OF_BUDGET = 0.92
_UNSCREENED = {"budget", "return_on_spend", "cost_per_incremental", "unit_value"}
_UNSCREENED |= {"expected_lift", "planned_start"}


class Found(NamedTuple):
    finalists: list[PowerAnalysis]
    n_scored: int


def search(
    workers: Workers[History],
    settings: PlanSettings,
    strata: Strata | None,
    progress: Progress | None,
) -> Found:
    """The best candidates overall, and the best of each size and duration."""
    if settings.spend:
        errors = _by_return(workers, settings, strata, stage(progress, 0, 0.5))
    else:
        errors = screened(workers, settings, strata, stage(progress, 0, 0.5))
    if settings.is_bought:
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


def screened(
    workers: Workers[History],
    settings: PlanSettings,
    strata: Strata | None,
    progress: Progress | None,
    n_groups: int | None = None,
) -> dict[Candidate, float]:
    """The candidates within the user's bounds, each with its expected error, the least first.

    `n_groups` are built of each size. By default they are enough to choose `n_designs` from.
    """
    aims = settings.is_bought, bool(settings.expected_lift), settings.most_share, n_groups
    return CACHE.fetch(
        ("screened", workers.shared.key, settings.model_dump_json(exclude=_UNSCREENED), aims),
        lambda: _screen(workers, settings, strata, progress, n_groups),
    )


def _by_return(
    workers: Workers[History],
    settings: PlanSettings,
    strata: Strata | None,
    progress: Progress | None,
) -> dict[Candidate, float]:
    """A channel's candidates within the budget, each with the error of its return."""
    history, errors = workers.shared, {}
    everyone = (tuple(np.flatnonzero(history.may_test).tolist()),) * settings.cell_count
    if settings.budget is None:
        errors = screened(workers, settings, strata, progress)
    else:
        # A longer test can pay for a smaller share.
        for done, duration in enumerate(settings.durations):
            whole = history.cost(Candidate(everyone, duration), settings) / settings.cell_count
            share = min(settings.most_share, _PART_OF_BUDGET * settings.budget / whole)
            start, stop = (count / len(settings.durations) for count in (done, done + 1))
            with suppress(InputError):
                own = settings.replace(max_share=share, durations=duration)
                errors |= screened(workers, own, strata, stage(progress, start, stop), FEW_GROUPS)
        errors = errors or screened(workers, settings, strata, None)
    costs = {each: history.cost(each, settings) for each in errors}
    returns = {
        each: errors[each] * history.expected(each, settings).sales.sum() / cost
        for each, cost in costs.items()
        if 0 < cost <= (settings.budget or np.inf)
    }
    if not returns:
        raise InputError(
            f"No test that was found changes {settings.spend} by as little as the budget of "
            f"{amount(settings.budget or 0)}. Raise the budget, or test for less time."
        )
    candidates = list(returns)
    return {candidates[at]: returns[candidates[at]] for at in ascending(returns.values())}


def _screen(
    workers: Workers[History],
    settings: PlanSettings,
    strata: Strata | None,
    progress: Progress | None,
    n_groups: int | None,
) -> dict[Candidate, float]:
    history, durations = workers.shared, settings.durations
    rules, sizes = search_rules(history, settings, strata)
    alone = market_fits(workers, durations[len(durations) // 2], stage(progress, 0, 0.3))
    shortlister = Shortlister(history, alone.errors, rules)
    count = min(_SHORTLIST // len(sizes), _MOST_OF_A_SIZE)
    count = n_groups or max(count, _FEWEST_OF_A_SIZE, settings.n_designs + _SPARE)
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
    """The cheapest are scored whatever the budget, so one that is said to be enough is enough.

    Where the budget buys none, those cheapest are the finalists.
    """
    history, budget = workers.shared, settings.budget or np.inf
    required, candidates = history.rows(settings.must_test), list(errors)
    totals = {each: history.cost(each, settings) for each in candidates}
    costs = {each: errors[each] * total if total > 0 else np.inf for each, total in totals.items()}
    by_cost = [candidates[position] for position in ascending(costs.values())]
    cheapest = [by_cost[place] for place in different(by_cost, required, settings.n_designs)]
    for count, start, stop in ((_FIRST_PRICED, 0, 0.15), (None, 0.15, 0.3)):
        scored = analyse_power(workers, settings, cheapest[:count], stage(progress, start, stop))
        if any(each.spend <= budget for each in scored):
            break
    else:
        return Found(scored, len(errors))

    # Screening's costs are in units of their own, which the exact scores turn into money.
    tried = dict(zip(cheapest, scored, strict=False))
    for start, stop, is_last in ((0.3, 0.55, False), (0.55, 1, True)):
        rates = [analysis.spend / costs[each] for each, analysis in tried.items()]
        most = budget / np.median([rate for rate in rates if 0 < rate < np.inf] or [np.inf])
        likely = [
            each
            for each in candidates
            if (tried[each].spend <= budget if each in tried else costs[each] <= most)
        ]
        chosen = [likely[place] for place in different(likely, required, settings.n_designs)]
        if is_last:
            chosen = _finalists(likely, required, settings.n_designs)
        scored = analyse_power(workers, settings, chosen, stage(progress, start, stop))
        tried |= zip(chosen, scored, strict=True)
    return Found([each for each in tried.values() if each.spend <= budget], len(errors))
