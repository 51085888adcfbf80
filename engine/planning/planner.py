"""A Plan: the ranked designs for one set of settings, computed once and cached."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.cache import CACHE
from engine.data.panel import Panel, require_panel
from engine.data.periods import period_unit
from engine.json_safe import json_safe
from engine.parallel.batches import Workers, stage
from engine.phrases import counted, listing
from engine.planning.constraints import given_split, require_measurable, search_rules
from engine.planning.curve import ascending
from engine.planning.design import Design, design_of
from engine.planning.history import History, history_of
from engine.planning.power_analysis import PowerAnalysis, analyse_power, margins_of
from engine.planning.scoring import Candidate
from engine.planning.search import different, finalists, shortlisted
from engine.planning.settings import PlanSettings
from engine.spec import RECOMMENDED, permanent_name
from engine.types import Progress

_AMPLE_HISTORY = 5
"""In test lengths."""


@dataclass(frozen=True, eq=False)
class Plan:
    settings: PlanSettings
    designs: tuple[Design, ...]
    """The best first."""
    grid: pd.DataFrame
    """The best detectable lift by a cell's size (rows) and duration. NaN where none was found."""
    n_scored: int
    unit: str
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Safe for JSON."""
        designs = [design.row() for design in self.designs]
        settings = self.settings.model_dump(mode="json")
        summary = {"designs": designs, "n_scored": self.n_scored, "notes": self.notes}
        return json_safe({**summary, "settings": settings})

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame([design.row() for design in self.designs])
        table.attrs = {"n_scored": self.n_scored, "notes": list(self.notes)}
        return table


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
    with Workers(history) as workers:
        analyses, n_scored = (_score if settings.test else _search)(workers, settings, progress)
    ranked = [analyses[position] for position in ascending(p.detectable_lift for p in analyses)]
    best = ranked
    if not settings.test:
        candidates, required = [each.candidate for each in ranked], history.rows(settings.must_test)
        best = [ranked[place] for place in different(candidates, required, settings.n_designs)]
    designs = tuple(design_of(history, analysis) for analysis in best)
    unit = period_unit(history.extract.periods)
    notes = _notes(history, settings, analyses, unit)
    return Plan(settings, designs, _grid(ranked, settings), n_scored, unit, notes)


def _score(
    workers: Workers[History], settings: PlanSettings, progress: Progress | None
) -> tuple[list[PowerAnalysis], int]:
    cells, controls = given_split(workers.shared, settings)
    candidates = [Candidate(cells, duration, controls) for duration in settings.durations]
    margins_of(workers, settings, stage(progress, 0, 0.9))
    return analyse_power(workers, settings, candidates, stage(progress, 0.9, 1)), len(candidates)


def _search(
    workers: Workers[History], settings: PlanSettings, progress: Progress | None
) -> tuple[list[PowerAnalysis], int]:
    rules, sizes = search_rules(workers.shared, settings)
    candidates = shortlisted(workers.shared, settings, rules, sizes, stage(progress, 0, 0.1))
    return finalists(workers, settings, candidates, stage(progress, 0.1, 1)), len(candidates)


def _size(analysis: PowerAnalysis) -> int:
    return max(map(len, analysis.candidate.cells))


def _grid(ranked: list[PowerAnalysis], settings: PlanSettings) -> pd.DataFrame:
    sizes = pd.Index(settings.sizes or [_size(ranked[0])], name="size")
    grid = pd.DataFrame(np.nan, index=sizes, columns=pd.Index(settings.durations, name="duration"))
    for analysis in reversed(ranked):
        if np.isfinite(lift := analysis.detectable_lift):
            grid.loc[_size(analysis), analysis.candidate.duration] = settings.sign * lift
    return grid


def _notes(
    history: History, settings: PlanSettings, analyses: list[PowerAnalysis], unit: str
) -> tuple[str, ...]:
    notes = []
    if history.left_out:
        notes.append(f"Left out for lack of values: {listing(history.left_out)}.")
    if history.n_periods < _AMPLE_HISTORY * (longest := max(settings.durations)):
        notes.append(
            f"The history of {counted(history.n_periods, unit)} is short for a test of "
            f"{longest:,}, so the power is only a rough guide. It takes "
            f"{counted(_AMPLE_HISTORY * longest, unit)} to check it on separate windows."
        )
    if missing := sorted(set(settings.sizes) - set(map(_size, analyses))):
        notes.append(
            f"No design with {listing(missing, last='or')} test markets met the constraints."
        )
    if not any(np.isfinite(analysis.detectable_lift) for analysis in analyses):
        notes.append(
            "No design reaches 80% power at any lift. That takes an outcome that stays positive, "
            "and test markets that are not copies or totals of their controls."
        )
    return tuple(notes)
