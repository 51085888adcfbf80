"""The search: shortlist test groups, choose among them on earlier windows, score on later."""

from collections.abc import Sequence
from math import floor, log10

import numpy as np

from engine.errors import InputError
from engine.parallel.batches import Workers, stage
from engine.phrases import amount, percent
from engine.planning.constraints import within_bounds
from engine.planning.curve import ascending
from engine.planning.history import History
from engine.planning.power_analysis import PowerAnalysis, analyse_power, margins_of
from engine.planning.scoring import Candidate, Split, read
from engine.planning.settings import PlanSettings
from engine.planning.shortlist import Rules, Shortlister, shared_limit
from engine.planning.window_fits import Rows
from engine.planning.windows import windows_of
from engine.types import Progress

_SHORTLIST = 48


def shortlisted(
    history: History,
    settings: PlanSettings,
    rules: Rules,
    sizes: Sequence[int],
    progress: Progress | None,
) -> list[Candidate]:
    """The candidates to score, all within the user's bounds."""
    n_seen = windows_of(history.n_periods, max(settings.durations)).late[0]
    shortlister = Shortlister(history, n_seen, rules)
    splits: list[Split] = []
    for done, size in enumerate(sizes):
        its_progress = stage(progress, done / len(sizes), (done + 1) / len(sizes))
        splits += shortlister.splits(size, _SHORTLIST, its_progress)
    splits = within_bounds(history, settings, splits)
    return [Candidate(cells, duration) for duration in settings.durations for cells in splits]


def finalists(
    workers: Workers[History],
    settings: PlanSettings,
    candidates: Sequence[Candidate],
    progress: Progress | None,
) -> list[PowerAnalysis]:
    """The analyses of the best candidates overall, and of the best of each size and duration."""
    margins = margins_of(workers, settings, stage(progress, 0, 0.5))
    earlier = read(workers, candidates, "middle", stage(progress, 0.5, 0.8))
    lifts = [
        margins[candidate.duration] * scores.detectable_lift(settings.cell_alpha)
        for candidate, scores in zip(candidates, earlier, strict=True)
    ]
    ranked = [candidates[position] for position in ascending(lifts)]
    required, count = workers.shared.rows(settings.must_test), settings.n_designs
    last_stage = stage(progress, 0.8, 1)
    if settings.budget is None:
        chosen = [ranked[position] for position in _choose(ranked, required, count)]
        return analyse_power(workers, settings, chosen, last_stage)
    affordable = _affordable(analyse_power(workers, settings, ranked, last_stage), settings.budget)
    positions = _choose([analysis.candidate for analysis in affordable], required, count)
    return [affordable[position] for position in positions]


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


def _choose(ranked: Sequence[Candidate], required: Rows, count: int) -> list[int]:
    firsts: dict[tuple[int, int], int] = {}
    for position, candidate in enumerate(ranked):
        firsts.setdefault((len(candidate.markets), candidate.duration), position)
    # A few spare ones, since the best of a size may turn out to be a near copy of several.
    return sorted({*firsts.values(), *different(ranked, required, count + 3)})


def _affordable(analyses: list[PowerAnalysis], budget: float) -> list[PowerAnalysis]:
    if affordable := [analysis for analysis in analyses if analysis.spend <= budget]:
        return affordable
    priced = [analysis for analysis in analyses if np.isfinite(analysis.spend)]
    if not priced:
        raise InputError(
            "No design reaches 80% power at any lift, so no budget is enough. Choose an outcome "
            "that is positive and steadier, or allow more or larger test markets."
        )
    least = min(analysis.spend for analysis in priced)
    step = 10.0 ** (floor(log10(least)) - 2)
    raise InputError(
        f"The budget of {amount(budget)} is too small: the lift that it buys would be found at "
        f"best {percent(max(analysis.budget_power for analysis in priced))} of the time. A budget "
        f"of {amount(np.ceil(least / step) * step)} would be enough for 80%."
    )
