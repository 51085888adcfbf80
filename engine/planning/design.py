"""A Design: a power analysis in the user's own terms, with its fit over the history."""

from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from engine.models.scaling import is_constant
from engine.planning.candidates.strata import Strata, balance_of
from engine.planning.history import History
from engine.planning.margin import MARGIN
from engine.planning.power_analysis import PowerAnalysis
from engine.planning.settings import PlanSettings, level_name
from engine.types import FloatArray


@dataclass(frozen=True, eq=False)
class Design:
    """One way to run a test, and what it can be expected to find.

    What does not apply is None. Lifts and spend are negative where spend is cut.

    Examples:
        >>> from engine import sample_panel
        >>> from engine.planning.planner import make_plan
        >>> asked = PlanSettings(outcome="revenue", sizes=(3,), durations=(14,), start="2025-06-09")
        >>> best = make_plan(sample_panel(), asked).designs[0]
        >>> len(best.markets), best.duration, best.detectable_lift < 0.1
        (3, 14, True)
    """

    cells: dict[str, tuple[str, ...]]
    """The test markets of each cell, by its name. A test without cells has one, named A."""
    controls: tuple[str, ...]
    """The markets to leave alone."""
    exclude: tuple[str, ...]
    """What the analysis must keep out of its controls, to be the one that was planned."""
    largest_first: tuple[str, ...]
    """The test markets by size."""
    share: float
    """The test markets' part of the outcome."""
    correlation: float | None
    """Of the test markets' total with that of all others, as GeoLift's planner gives it."""
    periods: pd.Index
    """The history that it was tried on."""
    observed: FloatArray
    """(cells, periods): each cell's total, or its ratio."""
    counterfactual: FloatArray
    """Likewise, from a fit that did not see the last `duration` periods."""
    analysis: PowerAnalysis
    """The power curves and fits behind the figures."""
    buffered: tuple[str, ...]
    """Those that would be controls if they lay farther from the test markets."""
    n_years: int
    """How many earlier years its sales and spend were forecast from."""
    mixes: dict[str, pd.DataFrame] | None = None
    """Each cell's sizes and shapes beside the whole's, where the plan made strata."""

    @property
    def settings(self) -> PlanSettings:
        return self.analysis.settings

    @property
    def markets(self) -> tuple[str, ...]:
        return tuple(sorted(market for cell in self.cells.values() for market in cell))

    @property
    def duration(self) -> int:
        return self.analysis.candidate.duration

    @property
    def detectable_lift(self) -> float | None:
        """The minimum detectable effect: the least lift that is found 4 times in 5."""
        return _finite(self.settings.sign * self.analysis.detectable_lift)

    @property
    def spend(self) -> float | None:
        """The total for the whole test, over all its markets, that buys the detectable lift.

        For a channel it is the change in its spend, in which cuts and additions offset each other.
        """
        if self.settings.spend:
            return _finite(self.analysis.changes.sum())
        return _finite(self.settings.spend_sign * self.analysis.spend)

    @property
    def detectable_return(self) -> float | None:
        """The least return on a channel's spend that every cell finds 4 times in 5."""
        return _finite(self.analysis.returns.max())

    @property
    def budget_lift(self) -> float | None:
        """The lift that the budget, or a channel's change in spend, should buy."""
        return _finite(self.settings.sign * self.analysis.budget_lift)

    @property
    def budget_power(self) -> float | None:
        """The chance of finding that lift."""
        return _finite(self.analysis.budget_power)

    @property
    def fit_error(self) -> float | None:
        """The worst cell's miss in a typical period, as the result's check of the fit gives it."""
        return _finite(np.max([fit.miss for fit in self.analysis.latest]))

    @property
    def balance(self) -> float | None:
        """How far the worst cell's mix of sizes and shapes overlaps the whole's, from 0 to 1."""
        return min(map(balance_of, self.mixes.values())) if self.mixes else None

    def spend_by_cell(self) -> dict[str, float]:
        """A channel's change, or else the budget or the spend needed, divided by the cells' sizes.

        Empty where none is known.
        """
        if self.settings.spend:
            return dict(zip(self.cells, self.analysis.changes.tolist(), strict=True))
        budget = self.settings.budget
        total = self.settings.spend_sign * budget if budget else self.spend
        sizes = self.analysis.expected.sales.clip(0)
        if not total or not sizes.any():
            return {}
        return dict(zip(self.cells, (total * sizes / sizes.sum()).tolist(), strict=True))

    def power_curve(self, lifts: FloatArray) -> pd.DataFrame:
        return pd.DataFrame({"lift": lifts, "power": self.analysis.power(lifts)}, copy=True)

    def row(self) -> dict[str, Any]:
        figures = ("detectable_lift", "spend", "budget_lift", "budget_power", "share", "fit_error")
        numbers = {name: getattr(self, name) for name in (*figures, "correlation")}
        if self.settings.spend:
            numbers["detectable_return"] = self.detectable_return
        balance = {} if self.balance is None else {"balance": self.balance}
        return {
            "markets": self.markets,
            "duration": self.duration,
            **{name: np.nan if value is None else value for name, value in numbers.items()},
            "margin": MARGIN,
            "cells": dict(self.cells),
            "controls": self.controls,
            "exclude": self.exclude,
            **balance,
        }


def design_of(history: History, analysis: PowerAnalysis, strata: Strata | None) -> Design:
    candidate, cells = analysis.candidate, analysis.candidate.cells
    tested, everyone = np.array([candidate.markets]), np.arange(len(history.series))
    is_tested, is_control = (
        np.isin(everyone, tested),
        np.isin(everyone, history.controls_of(candidate)),
    )
    summed = np.array([[1 if history.extract.is_ratio else len(cell)] for cell in cells])
    observed = summed * np.vstack([history.pooled(np.array([cell])) for cell in cells])
    gaps = summed * np.array([fit.gaps for fit in analysis.latest])

    by_size = sorted(candidate.markets, key=lambda row: -history.shares[row])
    settings, is_reached = analysis.settings, history.reached_by(tested)[0]
    names, by_level = [cell.name for cell in settings.test], map(level_name, settings.cell_levels)
    # Cells keep the names that the user gave them.
    if settings.spend and ascii_uppercase.startswith("".join(names)):
        names = list(by_level)
    named = dict(zip(names or ascii_uppercase, cells, strict=False))
    others = np.flatnonzero(~is_tested & ~np.isin(history.extract.markets, history.totals))
    pair = np.vstack([history.pooled(tested), history.pooled(others[None])])
    return Design(
        cells={name: history.names(cell) for name, cell in named.items()},
        controls=history.names(np.flatnonzero(is_control)),
        exclude=history.names(np.flatnonzero(~is_control & ~is_tested)),
        largest_first=tuple(history.extract.markets[row] for row in by_size),
        share=float(history.shares[is_tested].sum()),
        correlation=None if is_constant(pair).any() else float(np.corrcoef(*pair)[0, 1]),
        periods=history.extract.periods,
        observed=observed,
        counterfactual=observed - gaps,
        analysis=analysis,
        buffered=history.names(np.flatnonzero(is_reached & ~is_tested & history.may_control)),
        n_years=len(history.years(settings.planned_start, candidate.duration)),
        mixes={name: strata.mix(cell) for name, cell in named.items()} if strata else None,
    )


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
