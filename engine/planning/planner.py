"""A Plan: the ranked designs for one set of settings, computed once and cached."""

from dataclasses import dataclass
from math import floor, log10
from typing import Any

import numpy as np
import pandas as pd

from engine.cache import CACHE
from engine.data.panel import Panel, require_panel
from engine.data.periods import period_unit
from engine.errors import InputError
from engine.json_safe import json_safe
from engine.parallel.batches import Workers
from engine.phrases import amount, counted, listing, percent
from engine.planning.candidates.strata import strata_of
from engine.planning.constraints import given_split, require_measurable
from engine.planning.curve import ascending
from engine.planning.design import Design, design_of
from engine.planning.history import Candidate, History, history_of
from engine.planning.power_analysis import PowerAnalysis, analyse_power
from engine.planning.search import Found, different, search
from engine.planning.settings import PlanSettings
from engine.spec import RECOMMENDED, permanent_name
from engine.types import Progress

_AMPLE_HISTORY = 5
"""In test lengths."""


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
    budget_needed: float | None = None
    """Set where the budget buys no design. The designs are then those that come nearest."""

    def affordable(self) -> "Plan":
        """For callers that want an error in place of designs that the budget cannot buy."""
        if self.budget_needed is None:
            return self
        raise InputError(
            f"The budget of {amount(self.settings.budget or 0)} is too small: the lift that it "
            f"buys would be found at best {percent(self.designs[0].budget_power or 0)} of the "
            f"time. A budget of {amount(self.budget_needed)} would be enough for 80%."
        )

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

    def notes_on(self, design: Design) -> list[str]:
        """The plan's notes, and any about a test as long as this one."""
        n_periods, ample = len(design.periods), _AMPLE_HISTORY * design.duration
        short = (
            f"The history of {counted(n_periods, self.unit)} is short for a test of "
            f"{design.duration:,}, so the power is only a rough guide. It takes "
            f"{counted(ample, self.unit)} to check it on separate windows."
        )
        return [*self.notes, *([short] if n_periods < ample else [])]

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
    history = history_of(panel, settings)
    require_measurable(history, settings)
    strata = strata_of(history) if settings.representative else None
    with Workers(history) as workers:
        if settings.test:
            found = _score(workers, settings, progress)
        else:
            found = search(workers, settings, strata, progress)
    if progress:
        progress(1.0)
    analyses = found.finalists
    order = ascending(a.detectable_lift if found.is_affordable else a.spend for a in analyses)
    best = ranked = [analyses[position] for position in order]
    if not settings.test:
        candidates, required = [each.candidate for each in ranked], history.rows(settings.must_test)
        best = [ranked[place] for place in different(candidates, required, settings.n_designs)]
    unit = period_unit(history.extract.periods)
    return Plan(
        settings,
        tuple(design_of(history, analysis, strata) for analysis in best),
        _grid(analyses, settings),
        found.n_scored,
        unit,
        _notes(history, settings, found),
        None if found.is_affordable else _budget_needed(ranked[0]),
    )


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


def _notes(history: History, settings: PlanSettings, found: Found) -> tuple[str, ...]:
    notes, analyses = [], found.finalists
    if history.left_out:
        notes.append(f"Left out for lack of values: {listing(history.left_out)}.")
    if history.totals:
        notes.append(
            "Neither tested nor used as controls, since they hold or overlap other markets: "
            f"{listing(history.totals)}."
        )
    missing = sorted(set(settings.sizes) - set(map(_size, analyses)))
    if missing and found.is_affordable:
        notes.append(
            f"No design with {listing(missing, last='or')} test markets met the constraints."
        )
    if not any(np.isfinite(analysis.detectable_lift) for analysis in analyses):
        notes.append(
            "No design reaches 80% power at any lift. That takes an outcome that stays positive, "
            "and test markets that are not copies or totals of their controls."
        )
    return tuple(notes)
