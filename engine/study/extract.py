"""The part of a panel that one analysis reads: some markets, some periods, some metrics."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.data.formula import Formula, parse_formula
from engine.data.gaps import values_as_of
from engine.data.panel import Panel
from engine.data.periods import locate_period, parse_period
from engine.errors import InputError
from engine.settings import THROUGH
from engine.types import BoolArray, FloatArray, IntArray

# Squares and their sums must stay inside floating point.
_LARGEST, _SMALLEST = 1e60, 1e-60
_MOST_UNDEFINED = 0.2


@dataclass(frozen=True, eq=False)
class Extract:
    outcome: Formula
    markets: tuple[str, ...]
    periods: pd.Index
    values: Mapping[str, FloatArray]
    """Metric to (markets, periods), for the metrics of the outcome and of any covariate."""

    @property
    def is_ratio(self) -> bool:
        return self.outcome.divisor is not None

    def take(self, markets: Iterable[int], periods: slice | BoolArray = slice(None)) -> "Extract":
        rows = np.fromiter(markets, dtype=np.int64)
        # A mask as a plain index would lay the result out by period, which slows all that follows.
        cells: Any = (rows, periods) if isinstance(periods, slice) else np.ix_(rows, periods)
        return replace(
            self,
            markets=tuple(self.markets[row] for row in rows.tolist()),
            periods=self.periods[periods],
            values={name: values[cells] for name, values in self.values.items()},
        )

    def lacking(self) -> BoolArray:
        """Which markets have no values for one of the metrics."""
        return np.any([np.isnan(values[:, 0]) for values in self.values.values()], axis=0)

    def series(self, n_history: int) -> FloatArray:
        """The outcome (markets, periods), with a ratio's few undefined periods interpolated.

        The history is filled from itself alone. A row that is undefined too often is all NaN.
        """
        series = self.outcome.evaluate(self.values)
        undefined = np.isnan(series)
        if not undefined.any():
            return series
        series = series.copy()
        for row in np.flatnonzero(undefined.any(axis=1)):
            known = np.flatnonzero(~undefined[row])
            before = known[known < n_history]
            if undefined[row].mean() > _MOST_UNDEFINED or not len(before):
                series[row] = np.nan
                continue
            history = np.interp(np.arange(n_history), before, series[row, before])
            series[row] = np.interp(np.arange(len(self.periods)), known, series[row, known])
            series[row, :n_history] = history
        return series

    def pooled(self, markets: slice | IntArray) -> FloatArray:
        """The outcome (periods,) of these markets together: their mean, or a ratio of sums."""
        values = {name: values[markets] for name, values in self.values.items()}
        return self.outcome.evaluate(values, lambda part: part.mean(axis=0))

    def window_means(self, formula: Formula, n_periods: int, n_windows: int) -> FloatArray:
        """(markets, windows): a formula over consecutive windows of the first `n_periods`."""
        edges = np.linspace(0, n_periods, n_windows + 1).round().astype(int)

        def pool(part: FloatArray) -> FloatArray:
            return np.add.reduceat(part[:, :n_periods], edges[:-1], axis=1) / np.diff(edges)

        return formula.evaluate(self.values, pool)


def extract_of(
    panel: Panel, outcome: str, *, n_history: int, covariates: Sequence[str] = ()
) -> Extract:
    """All markets and periods, with gaps in the first `n_history` periods filled from those."""
    formula = parse_formula(outcome, panel.metrics)
    formulas = [formula, *(parse_formula(text, panel.metrics) for text in covariates)]
    metrics = dict.fromkeys(metric for each in formulas for metric in each.metrics)
    values = {metric: values_as_of(panel, metric, n_history) for metric in metrics}
    for metric, table in values.items():
        size = np.fmax.reduce(np.abs(table), axis=None)
        if size > _LARGEST or 0 < size < _SMALLEST:
            raise InputError(
                f"The values of {metric} reach {size:.3g}, a size that cannot be computed with. "
                "Check that column, or give it in other units."
            )
    return Extract(formula, panel.markets, panel.periods, values)


def kept_periods(
    periods: pd.Index, history_start: object, exclude_periods: Iterable[object]
) -> BoolArray:
    """Which periods are neither before `history_start` nor excluded."""
    kept = np.ones(len(periods), dtype=bool)
    if history_start is not None:
        kept[: locate_period(history_start, periods, "start of the history")] = False
    return kept & ~among(exclude_periods, periods, "excluded period")


def among(given: Iterable[object], periods: pd.Index, role: str) -> BoolArray:
    """(periods,): those that are given, one by one or as runs from a first to a last."""
    found, step = np.zeros(len(periods), dtype=bool), pd.Series(periods).diff().median()
    for each in given:
        first, is_run, last = each.partition(THROUGH) if isinstance(each, str) else (each, "", "")
        position = locate_period(first, periods, role, before=True)
        # A date stands for the week or month that it falls in, but not for the day before a gap.
        into = parse_period(first, periods, role) - periods[position]
        stop = locate_period(last, periods, role, before=True) + 1 if is_run else position + 1
        if stop <= position:
            raise InputError(f'The {role} "{each}" ends before it begins. Swap the two.')
        found[position + int(bool(into) and into >= step) : stop] = True
    return found
