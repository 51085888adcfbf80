"""What the spend bought: return on spend, cost per incremental and profit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.analysis.effect import Effect
from engine.data.formula import parse_formula
from engine.data.panel import Panel
from engine.errors import InputError
from engine.methods.base import Fit
from engine.models.scaling import is_constant
from engine.spec import Spec
from engine.study.controls import settled
from engine.study.study import Study, study_of
from engine.types import FloatArray, Interval

Payback = Literal["paid", "did not pay", "may have paid"]

# A smaller change in spend is about as large as the error of its counterfactual.
_CLEAR_CHANGE = 0.1


@dataclass(frozen=True)
class Returns:
    spend: float
    """The incremental spend, negative where spend was cut."""
    iroas: float | None
    iroas_interval: Interval | None
    cost_per_incremental: float | None
    cost_interval: Interval | None
    profit: float | None
    profit_interval: Interval | None

    @property
    def payback(self) -> Payback | None:
        if self.profit_interval is None:
            return None
        if self.profit_interval.holds(0):
            return "may have paid"
        return "paid" if self.profit_interval.lower > 0 else "did not pay"


def returns_of(effect: Effect, spend: float, unit_value: float | None) -> Returns | None:
    """None for a ratio, which has no total to set against the spend."""
    total, bounds = effect.incremental, effect.incremental_interval
    if total is None or bounds is None:
        return None
    iroas = iroas_interval = cost = cost_interval = profit = profit_interval = None
    if spend:
        iroas, iroas_interval = total / spend, bounds.times(1 / spend)
        cost, cost_interval = spend / total if total else None, _inverse(iroas_interval, iroas)
    if unit_value is not None:
        profit = total * unit_value - spend
        profit_interval = Interval(*(bound * unit_value - spend for bound in bounds))
    return Returns(spend, iroas, iroas_interval, cost, cost_interval, profit, profit_interval)


def share_spent(cohorts: Sequence[Study], cooldown: int) -> float:
    """How much of a running test's budget is gone, if it is spent evenly on markets and periods."""
    sizes = np.array([study.n_tested for study in cohorts])
    seen = np.array([study.n_post for study in cohorts])
    planned = np.maximum(seen + cohorts[0].n_remaining - cooldown, 1)
    return float(sizes @ np.minimum(seen, planned) / (sizes @ planned))


class Spending(NamedTuple):
    """The test markets' spend during the test."""

    added: float
    """Above its own counterfactual."""
    total: float

    @property
    def barely_moved(self) -> bool:
        return abs(self.added) < _CLEAR_CHANGE * abs(self.total)


def spend_from_metric(panel: Panel, spec: Spec, metric: str, fit: Fit) -> Spending:
    formula = parse_formula(metric, panel.metrics)
    if formula.divisor:
        raise InputError(f"The spend {metric} is a ratio. Give an amount, or a column of amounts.")
    study = fit.study
    rows = [panel.markets.index(market) for market in study.test_markets]
    columns = panel.periods.get_indexer(study.periods)
    by_market = formula.evaluate(panel.values)[:, columns]
    spent = by_market[rows].sum(axis=0)
    if np.isnan(spent).any():
        raise InputError(f"A test market has no values of {metric}. Give the spend as an amount.")
    try:
        covariates = getattr(fit.options, "covariates", ())
        spending = study_of(panel, settled(panel, spec).replace(outcome=metric), covariates)
        gaps = type(fit)(spending, fit.options).gaps
    except InputError:
        names = set(study.control_markets)
        controls = by_market[[market in names for market in panel.markets]]
        added = _unmatched_spend(spent, np.nansum(controls, axis=0), study.n_pre)
    else:
        added = float(gaps[spending.n_pre :].sum() * spending.n_tested)
    return Spending(added, float(spent[study.n_pre :].sum()))


def _unmatched_spend(spent: FloatArray, controls: FloatArray, n_pre: int) -> float:
    """The added spend where the method has no error to fit: it was steady, or on one schedule."""
    before, during = np.split(spent, [n_pre])
    if is_constant(before) or controls[:n_pre].sum() <= 0:
        return float(during.sum() - before.mean() * len(during))
    return float(during.sum() - before.sum() * controls[n_pre:].sum() / controls[:n_pre].sum())


def _inverse(interval: Interval, estimate: float) -> Interval:
    """The range of 1 / x. Across zero it is unbounded, and the estimate's side is kept."""
    lower, upper = interval
    if not interval.holds(0):
        return Interval(1 / upper, 1 / lower)
    if estimate > 0 and upper > 0:
        return Interval(1 / upper, np.inf)
    return Interval(-np.inf, np.inf)
