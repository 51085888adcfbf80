"""A Plan: the ranked designs for one set of settings, computed once and cached."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from math import floor, log10
from typing import Any

import numpy as np
import pandas as pd

from engine.cache import CACHE
from engine.data.formula import Formula
from engine.data.panel import Panel, require_panel
from engine.data.periods import period_unit
from engine.data.quality import outcome_rank, plausible_outcomes
from engine.data.vocabulary import words
from engine.errors import InputError
from engine.json_safe import json_safe
from engine.parallel.batches import Workers
from engine.phrases import amount, counted, listing, percent
from engine.planning import notes
from engine.planning.candidates.constraints import given_split, require_measurable
from engine.planning.candidates.ladder import cheapest_that_find
from engine.planning.candidates.search import Found, different, search
from engine.planning.candidates.strata import Strata, strata_of
from engine.planning.curve import ascending
from engine.planning.design import Design, design_of
from engine.planning.history import Candidate, History, history_of
from engine.planning.power_analysis import PowerAnalysis, analyse_power
from engine.planning.settings import PlanSettings, cells_of
from engine.settings import validated
from engine.spec import RECOMMENDED, SharedSettings, permanent_name
from engine.types import Progress

_STEADIER, _MOST_METRICS_TRIED, _LAST_OUTCOME_RANK = 0.85, 8, 5
_CLAIMED = {"reported", "attributed", "claimed", "impressions", "clicks", "reach"}


@dataclass(frozen=True, eq=False)
class Plan:
    """The answer to one PlanSettings, from `make_plan`.

    Examples:
        >>> from engine import sample_panel
        >>> asked = PlanSettings(outcome="revenue", sizes=(2, 4), durations=(14,), n_designs=3)
        >>> found = make_plan(sample_panel(), asked)
        >>> len(found.designs), found.grid.shape, found.unit
        (3, (2, 1), 'day')
    """

    settings: PlanSettings
    designs: tuple[Design, ...]
    """The best first."""
    grid: pd.DataFrame
    """The best detectable lift by a cell's size (rows) and duration. NaN where none was found."""
    n_scored: int
    """How many designs were tried."""
    unit: str
    """What a period is called, such as "day"."""
    notes: tuple[str, ...]
    """The warnings that hold for every design."""
    design_notes: dict[Design, tuple[str, ...]]
    data_periods: pd.Index
    outcome: Formula
    buffer_km: float
    """The one that was asked for, or that the planner chose."""
    budget_needed: float | None = None
    """Set where the budget buys no design. The designs are then those that come nearest."""
    lift_needed: float | None = None
    """Set where no design finds the expected lift: the least that one does, or infinity."""
    steadier: Mapping[str, float] = field(default_factory=dict)
    """Then, the other metrics in which the best design sees a smaller lift, with that lift."""

    def affordable(self) -> "Plan":
        """For callers that want an error in place of designs that fall short of what was asked."""
        if shortfall := self.lift_shortfall():
            raise InputError(shortfall)
        if self.budget_needed is None:
            return self
        raise InputError(
            f"The budget of {amount(self.settings.budget or 0)} is too small: the lift that it "
            f"buys would be found at best {percent(self.designs[0].budget_power or 0)} of the "
            f"time. A budget of {amount(self.budget_needed)} would be enough for 80%."
        )

    def lift_shortfall(self) -> str | None:
        if self.lift_needed is None:
            return None
        settings, best = self.settings, self.designs[0]
        sought = percent(abs(settings.expected_lift or 0))
        reach = (
            f"The best finds {percent(self.lift_needed)}, with {percent(best.share)} of "
            f"{settings.outcome} for {counted(best.duration, self.unit)}."
            if np.isfinite(self.lift_needed)
            else "None finds any lift reliably."
        )
        others = [f"{percent(lift)} in {metric}" for metric, lift in self.steadier.items()]
        remedy = (
            f"A steadier metric would do better: the same test finds {listing(others, last='or')}."
            if others
            else "No other metric of the file is steadier. Plan for a larger change in spend, or "
            "allow a larger test."
        )
        return f"No test within your limits reliably finds a lift of {sought}. {reach} {remedy}"

    def summary(self) -> dict[str, Any]:
        """Safe for JSON."""
        designs = [design.row() for design in self.designs]
        settings = self.settings.model_dump(mode="json")
        summary = {"designs": designs, "n_scored": self.n_scored, "notes": self.all_notes()}
        return json_safe({**summary, "settings": settings})

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame([design.row() for design in self.designs])
        table.attrs = {"n_scored": self.n_scored, "notes": self.all_notes()}
        return table

    def past_start(self) -> str | None:
        return notes.on_past_start(self.data_periods, self.settings.planned_start)

    def notes_on(self, design: Design) -> list[str]:
        return [*filter(None, [self.past_start()]), *self.notes, *self.design_notes[design]]

    def all_notes(self) -> list[str]:
        return list(dict.fromkeys(note for each in self.designs for note in self.notes_on(each)))


def make_plan(panel: Panel, settings: PlanSettings, progress: Progress | None = None) -> Plan:
    """An exception from `progress` stops the search, and leaves no plan in the cache."""
    return CACHE.fetch(_key(panel, settings), lambda: _compute(panel, settings, progress))


def cached_plan(panel: Panel, settings: PlanSettings) -> Plan | None:
    """What `make_plan` would give at once, or None if it would have to search."""
    return CACHE.peek(_key(panel, settings))


def _key(panel: Panel, settings: PlanSettings) -> tuple[str, ...]:
    method = permanent_name(RECOMMENDED)
    return ("plan", require_panel(panel).fingerprint, method, settings.model_dump_json())


def _compute(panel: Panel, settings: PlanSettings, progress: Progress | None) -> Plan:
    history, crowded = history_of(panel, settings), []
    require_measurable(history, settings)
    strata = strata_of(history) if settings.representative else None
    try:
        found = _find(history, settings, strata, progress)
    except InputError:
        if settings.buffer_km is not None or not history.buffer_km:
            raise
        crowded.append(
            f"Too few controls lie more than {history.buffer_km:,.0f} km from the test markets, so "
            "closer ones serve too. If ads spill over into them, the lift will seem smaller."
        )
        history = history_of(panel, settings.replace(buffer_km=0))
        found = _find(history, settings, strata, progress)
    if progress:
        progress(1.0)
    best = ranked = _ranked(history, settings, found.finalists)
    if not settings.test:
        candidates, required = [each.candidate for each in ranked], history.rows(settings.must_test)
        best = [ranked[place] for place in different(candidates, required, settings.n_designs)]
    designs, first = tuple(design_of(history, each, strata) for each in best), best[0]
    is_missed = first.detectable_lift > abs(settings.expected_lift or np.inf)
    is_dear = not (first.is_enough or is_missed or settings.test)
    return Plan(
        settings,
        designs,
        _grid(found.finalists, settings),
        found.n_scored,
        period_unit(history.extract.periods),
        (*notes.on_markets(history, settings), *crowded, *_unmet(settings, found, is_dear)),
        {design: tuple(notes.on_design(panel, design)) for design in designs},
        panel.periods,
        history.extract.outcome,
        history.buffer_km,
        _budget_needed(first) if is_dear else None,
        first.detectable_lift if is_missed else None,
        _steadier(panel, designs[0]) if is_missed else {},
    )


def _find(
    history: History, settings: PlanSettings, strata: Strata | None, progress: Progress | None
) -> Found:
    with Workers(history) as workers:
        if settings.test:
            return _score(workers, settings, progress)
        find = cheapest_that_find if settings.expected_lift else search
        return find(workers, settings, strata, progress)


def _ranked(
    history: History, settings: PlanSettings, analyses: list[PowerAnalysis]
) -> list[PowerAnalysis]:
    """Those that do what was asked, the best first. Failing that, those that come nearest."""
    lift = abs(settings.expected_lift or np.inf)
    finding = [each for each in analyses if each.detectable_lift <= lift]
    if not finding:
        kept, scores = analyses, [each.detectable_lift for each in analyses]
    elif not (kept := [each for each in finding if each.is_enough or settings.test]):
        kept, scores = finding, [each.spend for each in finding]
    elif settings.expected_lift:
        scores = [history.cost(each.candidate, settings) for each in kept]
    else:
        scores = [each.returns.max() if settings.spend else each.detectable_lift for each in kept]
    return [kept[position] for position in ascending(scores)]


def _steadier(panel: Panel, design: Design) -> dict[str, float]:
    settings, lifts = design.settings, {}
    kept = settings.model_dump(include={*SharedSettings.model_fields, "start", "planned_start"})
    kept |= {"test": cells_of(design.cells), "never_control": design.exclude}
    same_test = validated(PlanSettings, kept | {"durations": design.duration})
    for metric in _other_outcomes(panel, settings.outcome)[:_MOST_METRICS_TRIED]:
        with suppress(InputError):
            lift = make_plan(panel, same_test.replace(outcome=metric)).designs[0].detectable_lift
            lifts[metric] = abs(lift or np.inf)
    least = _STEADIER * design.analysis.detectable_lift
    return {
        name: lifts[name] for name in sorted(lifts, key=lifts.__getitem__) if lifts[name] < least
    }


def _other_outcomes(panel: Panel, outcome: str) -> list[str]:
    """Spend is no outcome, and neither is what an ad platform claims for itself."""
    return [
        metric
        for metric in plausible_outcomes(panel)
        if metric != outcome
        and outcome_rank(metric, panel.values[metric], panel.rates) <= _LAST_OUTCOME_RANK
        and not words(metric) & _CLAIMED
    ]


def _score(workers: Workers[History], settings: PlanSettings, progress: Progress | None) -> Found:
    cells, controls = given_split(workers.shared, settings)
    candidates = [Candidate(cells, duration, controls) for duration in settings.durations]
    return Found(analyse_power(workers, settings, candidates, progress), len(candidates))


def rounded_up(spend: float) -> float:
    """To three digits."""
    step = 10.0 ** (floor(log10(spend)) - 2)
    return float(np.ceil(spend / step) * step)


def _budget_needed(cheapest: PowerAnalysis) -> float:
    if not np.isfinite(cheapest.spend):
        raise InputError(
            "No design reaches 80% power at any lift, so no budget is enough. Choose an outcome "
            "that is positive and steadier, or allow more or larger test markets."
        )
    return rounded_up(cheapest.spend)


def _size(analysis: PowerAnalysis) -> int:
    return max(map(len, analysis.candidate.cells))


def _grid(analyses: list[PowerAnalysis], settings: PlanSettings) -> pd.DataFrame:
    sizes = pd.Index(settings.sizes or sorted(set(map(_size, analyses))), name="size")
    grid = pd.DataFrame(np.nan, index=sizes, columns=pd.Index(settings.durations, name="duration"))
    for analysis in sorted(analyses, key=lambda each: -each.detectable_lift):
        if np.isfinite(lift := analysis.detectable_lift):
            grid.loc[_size(analysis), analysis.candidate.duration] = settings.sign * lift
    return grid


def _unmet(settings: PlanSettings, found: Found, is_dear: bool) -> Iterator[str]:
    analyses = found.finalists
    missing = sorted(set(settings.sizes) - set(map(_size, analyses)))
    if missing and not (is_dear or settings.expected_lift):
        yield f"No design with {listing(missing, last='or')} test markets met the constraints."
    if not any(np.isfinite(analysis.detectable_lift) for analysis in analyses):
        yield (
            "No design reaches 80% power at any lift. That takes an outcome that stays positive, "
            "and test markets that are not copies or totals of their controls."
        )
