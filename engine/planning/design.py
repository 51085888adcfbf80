"""A Design: a power analysis in the user's own terms, with its fit over the history."""

from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from engine.models.scaling import is_constant
from engine.planning.history import History
from engine.planning.power_analysis import PowerAnalysis
from engine.planning.window_fits import Window, fit_groups
from engine.types import FloatArray


@dataclass(frozen=True, eq=False)
class Design:
    """What does not apply is None. Lifts and spend are negative where spend is cut."""

    cells: dict[str, tuple[str, ...]]
    controls: tuple[str, ...]
    exclude: tuple[str, ...]
    """What the analysis must keep out of its controls, to be the one that was planned."""
    share: float
    correlation: float | None
    """Of the test markets' total with that of all others, as GeoLift's planner gives it."""
    periods: pd.Index
    observed: FloatArray
    """(cells, periods): each cell's total, or its ratio."""
    counterfactual: FloatArray
    """Likewise, from a fit that did not see the last `duration` periods."""
    analysis: PowerAnalysis

    @property
    def markets(self) -> tuple[str, ...]:
        return tuple(sorted(market for cell in self.cells.values() for market in cell))

    @property
    def duration(self) -> int:
        return self.analysis.candidate.duration

    @property
    def detectable_lift(self) -> float | None:
        return self._signed(self.analysis.detectable_lift)

    @property
    def spend(self) -> float | None:
        """The total for the whole test, over all its markets, that buys the detectable lift."""
        return self._signed(self.analysis.spend)

    @property
    def budget_lift(self) -> float | None:
        return self._signed(self.analysis.budget_lift)

    @property
    def budget_power(self) -> float | None:
        return _finite(self.analysis.budget_power)

    @property
    def fit_error(self) -> float | None:
        """How far the counterfactual misses in one period that it did not see, as a share."""
        return _finite(self.analysis.noise)

    def spend_by_cell(self, total: float) -> list[float]:
        """A total spend, divided so that every cell gets the same lift."""
        baselines = self.observed[:, -self.duration :].sum(axis=1)
        return (total * baselines / baselines.sum()).tolist()

    def power_curve(self, lifts: FloatArray) -> pd.DataFrame:
        return pd.DataFrame({"lift": lifts, "power": self.analysis.power(lifts)}, copy=True)

    def row(self) -> dict[str, Any]:
        figures = ("detectable_lift", "spend", "budget_lift", "budget_power", "share", "fit_error")
        numbers = {name: getattr(self, name) for name in (*figures, "correlation")}
        return {
            "markets": self.markets,
            "duration": self.duration,
            **{name: np.nan if value is None else value for name, value in numbers.items()},
            "margin": self.analysis.margin,
            "cells": dict(self.cells),
            "controls": self.controls,
            "exclude": self.exclude,
        }

    def _signed(self, size: float) -> float | None:
        return _finite(self.analysis.settings.sign * size)


def design_of(history: History, analysis: PowerAnalysis) -> Design:
    cells, duration, given_controls = candidate = analysis.candidate
    tested = np.array([candidate.markets])
    is_tested = np.isin(np.arange(len(history.series)), tested)
    is_control = history.may_control & ~is_tested
    if given_controls is not None:
        is_control &= np.isin(np.arange(len(is_control)), given_controls)

    window = Window(history.n_periods - duration, duration, given_controls)
    observed, counterfactual = [], []
    for cell in cells:
        group, summed = np.array([cell]), 1 if history.extract.is_ratio else len(cell)
        gaps, _ = fit_groups(history, window, group, tested)
        observed.append(summed * history.pooled(group)[0])
        counterfactual.append(observed[-1] - summed * gaps[0])

    names = [cell.name for cell in analysis.settings.test] or ascii_uppercase
    pair = np.vstack([history.pooled(tested), history.pooled(np.flatnonzero(~is_tested)[None])])
    return Design(
        cells={name: history.names(cell) for name, cell in zip(names, cells, strict=False)},
        controls=history.names(np.flatnonzero(is_control)),
        exclude=history.names(np.flatnonzero(~is_control & ~is_tested)),
        share=float(history.shares[is_tested].sum()),
        correlation=None if is_constant(pair).any() else float(np.corrcoef(*pair)[0, 1]),
        periods=history.extract.periods,
        observed=np.array(observed),
        counterfactual=np.array(counterfactual),
        analysis=analysis,
    )


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
