"""The spend that a column of the data shows: what lies above or below its own counterfactual."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.analysis.effect import effect_of
from engine.analysis.money.spend import Spend
from engine.data.formula import Formula, parse_formula
from engine.data.panel import Panel
from engine.data.periods import period_values
from engine.errors import InputError
from engine.methods.base import Fit
from engine.models.scaling import is_constant
from engine.settings import Period
from engine.spec import Spec
from engine.study.calendar import flights_of
from engine.study.controls import settled
from engine.study.indexed import market_sizes
from engine.study.study import Study, study_of
from engine.types import BoolArray, FloatArray

# With more of the test markets' spend made up than this, a period's spend is not known.
_MOST_FILLED = 0.25
_FEWEST_PAIRS = 8


class Unknown(NamedTuple):
    """The part of a test whose spend the column does not give."""

    markets: tuple[str, ...]
    periods: tuple[Period, ...]


class _Part(NamedTuple):
    """One cohort's, in totals."""

    by_period: pd.Series
    actual: float
    reach: float = 0.0
    covariance: float = 0.0
    """Its reach, times the effect's, times the correlation of their errors."""


def unknown_spend(panel: Panel, spec: Spec, study: Study, metric: str) -> Unknown:
    """A cooldown needs no spend of its own, unless the campaign's before it is unknown too."""
    formula = _formula(panel, metric)
    values = formula.evaluate(panel.values)[panel.find_markets(study.test_markets)]
    lacks_it = np.isnan(values[:, 0])
    if lacks_it.all():
        raise InputError(f"No test market has values of {metric}. Give the spend as an amount.")
    during = study.periods[study.n_pre :]
    unknown = during[during.isin(panel.periods[~_is_known(panel, study, formula)])]
    flights = flights_of(panel.periods, spec)
    markets = tuple(np.array(study.test_markets, dtype=object)[lacks_it])
    return Unknown(markets, tuple(period_values(unknown)) if unknown.isin(flights).any() else ())


def spend_from_column(
    panel: Panel, cohorts: Sequence[tuple[Spec, Fit]], metric: str, unknown: Unknown
) -> Spend:
    """`cohorts` are those of the test without its `unknown` part."""
    parts = [_of_cohort(panel, spec, fit, metric) for spec, fit in cohorts]
    by_period = pd.concat([part.by_period for part in parts]).groupby(level=0).sum()
    total, reach = float(by_period.sum()), float(np.hypot.reduce([part.reach for part in parts]))
    both = reach * np.hypot.reduce([effect_of(fit).incremental_reach for _, fit in cohorts])
    covariance = sum(part.covariance for part in parts)
    return Spend(
        "column",
        total,
        by_period,
        usual=sum(part.actual for part in parts) - total,
        reach=reach,
        correlation=float(covariance / both) if 0 < both < np.inf else 0.0,
        unknown_periods=unknown.periods,
        unknown_markets=unknown.markets,
    )


def _formula(panel: Panel, metric: str) -> Formula:
    formula = parse_formula(metric, panel.metrics)
    if formula.divisor:
        raise InputError(f"The spend {metric} is a ratio. Give an amount, or a column of amounts.")
    return formula


def _is_known(panel: Panel, study: Study, formula: Formula) -> BoolArray:
    """(periods,). An ad platform writes no row for no spend, so only its file's span counts."""
    rows, is_known = panel.find_markets(study.test_markets), np.ones(len(panel.periods), dtype=bool)
    sizes = np.abs(market_sizes(study.extract.take(range(study.n_tested)), study.n_pre)) + 1e-100
    for metric in formula.metrics:
        values, fills = panel.values[metric], panel.fills(metric)
        has_it = ~np.isnan(values[:, 0])
        is_filled = panel.filled.get(metric, np.zeros_like(fills))
        has_rows = ~np.all((is_filled | (fills & (values == 0)))[has_it], axis=0)
        # A week in which the file ends is a sum of days of which some are lacking everywhere.
        is_whole = ~fills[has_it].all(axis=0)
        has_rows = np.where(2 * is_whole.sum() > has_rows.sum(), is_whole, has_rows)
        is_known &= np.logical_or.accumulate(has_rows)
        is_known &= np.logical_or.accumulate(has_rows[::-1])[::-1]
        is_known &= _while_spending(np.nan_to_num(values) != 0, rows)
        is_known &= sizes @ (is_filled & (values != 0))[rows] <= _MOST_FILLED * sizes.sum()
    # With nothing known in the test, the column shows no change, and a check says so.
    has_any = is_known[panel.periods.isin(study.periods[study.n_pre :])].any()
    return is_known if has_any else np.ones_like(is_known)


def _while_spending(has_spend: BoolArray, tested: list[int]) -> BoolArray:
    """(periods,). Zeros in every market at once look just like a file that stops or begins late."""
    is_within, active = (
        np.ones(has_spend.shape[1], dtype=bool),
        np.flatnonzero(has_spend.any(axis=0)),
    )
    if len(active) > 1:
        # A last weekend without spend is like those before it.
        usual_break = int(np.diff(active[-14:]).max()) - 1
        is_within[active[-1] + 1 :] = len(is_within) - 1 - active[-1] <= min(usual_break, 2)
        # Before a new campaign there really was no spend.
        is_within[: active[0]] = not np.delete(has_spend, tested, axis=0).any()
    return is_within


def _of_cohort(panel: Panel, spec: Spec, fit: Fit, metric: str) -> _Part:
    study, formula = fit.study, _formula(panel, metric)
    is_known = _is_known(panel, study, formula)
    columns = panel.periods.get_indexer(study.periods)
    n_pre, columns = int(is_known[columns[: study.n_pre]].sum()), columns[is_known[columns]]
    values = np.nan_to_num(formula.evaluate(panel.values)[:, columns])
    spent = values[panel.find_markets(study.test_markets)].sum(axis=0)
    during, actual = panel.periods[columns[n_pre:]], float(spent[n_pre:].sum())
    with suppress(InputError):
        left_out = (*spec.exclude_periods, *period_values(panel.periods[~is_known]))
        own = settled(panel, spec).replace(outcome=metric, exclude_periods=left_out)
        covariates = getattr(fit.options, "covariates", ())
        spending = type(fit).of(study_of(panel, own, covariates), fit.options)
        added = spending.gaps[spending.study.n_pre :] * study.n_tested
        reach = effect_of(spending).incremental_reach
        both = reach * effect_of(fit).incremental_reach
        covariance = both * _correlation(fit, spending) if np.isfinite(both) else 0.0
        return _Part(pd.Series(added, during), actual, reach, covariance)
    controls = values[panel.find_markets(study.control_markets)].sum(axis=0)
    return _Part(pd.Series(spent[n_pre:] - _usual(study, spent, controls, n_pre), during), actual)


def _usual(study: Study, spent: FloatArray, controls: FloatArray, n_pre: int) -> FloatArray:
    """Where the method has no error to fit: the spend was steady, on one schedule, or is new."""
    if not n_pre:
        tested, others = np.split(market_sizes(study.extract, study.n_pre), [study.n_tested])
        return controls * (tested.sum() / others.sum() if others.sum() > 0 else 0)
    if is_constant(spent[:n_pre]) or controls[:n_pre].sum() <= 0:
        return np.full(len(spent) - n_pre, spent[:n_pre].mean())
    return spent[:n_pre].sum() * controls[n_pre:] / controls[:n_pre].sum()


def _correlation(*fits: Fit) -> float:
    """Between the two errors of each placebo that both fits have. Budgets often follow sales."""
    errors = [
        pd.Series(placebos.errors.mean(axis=1), placebos.markets).groupby(level=0).first()
        for fit in fits
        if (placebos := fit.inference.placebo_errors())
    ]
    if len(errors) < len(fits):
        return 0.0
    paired = pd.concat(errors, axis=1, join="inner").to_numpy()
    if len(paired) < _FEWEST_PAIRS:
        return 0.0
    # One wild placebo must not decide it.
    limits = np.quantile(np.abs(paired), 0.9, axis=0)
    one, other = paired.clip(-limits, limits).T
    size = np.sqrt((one @ one) * (other @ other))
    return float(one @ other / size) if size > 0 else 0.0
