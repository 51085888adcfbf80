"""Whether the spend column shows the campaign where it should run, and nowhere else."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.analysis.analysis import Analysis
from engine.analysis.checks.base import Check, Observation, fault, not_run, passed
from engine.analysis.checks.remedies import ExcludeMarkets, GoTo
from engine.analysis.checks.subject import Subject
from engine.data.formula import parse_formula
from engine.data.names import in_order
from engine.data.periods import period_values
from engine.phrases import listing
from engine.study.calendar import flights_of
from engine.study.indexed import market_sizes
from engine.study.study import Study
from engine.types import FloatArray

_MEDIAN_TO_DEVIATION = 1.4826
_FEWEST_FOR_A_SPREAD = 5


@dataclass(frozen=True)
class RunsAsPlanned(Check):
    name, title = "delivery", "The campaign ran where it should"
    is_of_the_whole = True
    least_share: float = 1 / 3
    """Of the test markets' mean change in spend. A market with less was not reached."""
    deviations: float = 5.0
    """By how much a control's change must exceed the usual ups and downs of spend."""

    def observe(self, subject: Subject) -> Observation:
        analysis = subject.analysis
        if not isinstance(metric := analysis.spec.spend, str):
            return not_run("This needs the spend as a column of the data.")
        spending = analysis.spend
        if spending is None or spending.barely_moved:
            return fault(
                f"Compared with the controls, {metric} hardly changed in the test markets, so its "
                "return means little.",
                "Check that the campaign runs there and only there, and that this column holds its "
                "spend.",
                GoTo("test"),
            )
        idle, reached = set[str](), set[str]()
        for cohort in analysis.cohorts:
            study = cohort.study
            spend = _spend_of(cohort, metric, spending.unknown_periods)
            if spend.shape[1] == study.n_pre:
                continue
            sizes = market_sizes(study.extract, study.n_pre)
            for row in self._astray(study, spend * np.sign(spending.total), np.abs(sizes)):
                (idle if row < study.n_tested else reached).add(study.extract.markets[row])
        idle -= set(spending.unknown_markets)
        if not (idle or reached):
            return passed(f"The spend in {metric} changed in every test market and no control.")
        reached_most = 2 * len(reached) > len(subject.study.controls)
        return _misdelivered(metric, in_order(idle), in_order(reached), reached_most)

    def _astray(self, study: Study, spend: FloatArray, sizes: FloatArray) -> list[int]:
        """The rows of idle test markets and of reached controls. The campaign adds to `spend`."""
        is_tested = np.arange(len(spend)) < study.n_tested
        changes, noise = _changes(spend, study.n_pre, study.n_tested)
        # A budget may be split evenly or by size, so a test market is idle only by both measures.
        evenly = self.least_share * changes[is_tested].mean()
        by_size = evenly * sizes / (sizes[is_tested].mean() or 1)
        is_idle = is_tested & (changes <= np.minimum(evenly, by_size).clip(0))
        active = is_tested & ~is_idle
        least = self.least_share * changes[active].sum() * sizes / (sizes[active].sum() or 1)
        is_reached = ~is_tested & (changes > np.maximum(least, self.deviations * noise))
        return np.flatnonzero(is_idle | is_reached).tolist()


def _misdelivered(
    metric: str, idle: list[str], reached: list[str], reached_most: bool
) -> Observation:
    found, advice = [], []
    if idle:
        found.append(f"did not change in {_named(idle, 'test market')}")
        advice.append(
            "A test market without the campaign dilutes the lift: start it there, or take that "
            "market out of the test."
        )
    if reached:
        found.append(f"also changed in {_named(reached, 'control')}")
        remedy = "check the column and the test markets" if reached_most else "exclude it"
        advice.append(f"A control with the campaign hides the effect: {remedy}.")
    exclude = [ExcludeMarkets(tuple(reached))] if reached and not reached_most else []
    change = [GoTo("test")] if idle or reached_most else []
    fact = f"The spend in {metric} {', and '.join(found)}."
    return fault(fact, " ".join(advice), *exclude, *change)


def _named(markets: list[str], noun: str) -> str:
    return f"the {noun}{'s' * (len(markets) > 1)} {listing(markets, most=5)}"


def _spend_of(cohort: Analysis, metric: str, unknown: Collection[object]) -> FloatArray:
    """(markets, periods) in the study's order, while the campaign was on. No value is no spend."""
    panel, study = cohort.panel, cohort.study
    is_on = study.periods.isin(flights_of(panel.periods, cohort.spec))
    is_on &= [each not in unknown for each in period_values(study.periods)]
    rows = {market: row for row, market in enumerate(panel.markets)}
    columns = panel.periods.get_indexer(
        study.periods[is_on | (np.arange(len(is_on)) < study.n_pre)]
    )
    values = parse_formula(metric, panel.metrics).evaluate(panel.values)
    return np.nan_to_num(values[np.ix_([rows[name] for name in study.extract.markets], columns)])


def _changes(spend: FloatArray, n_pre: int, n_tested: int) -> tuple[FloatArray, FloatArray]:
    """(markets,): the mean spend in the test less what was due, and the noise of that.

    What was due is the spend just before the test, changed as the typical control's did.
    """
    n_test = spend.shape[1] - n_pre
    before = spend[:, max(0, n_pre - max(2 * n_test, 14)) : n_pre].mean(axis=1)
    during = spend[:, n_pre:].mean(axis=1)
    spending = n_tested + np.flatnonzero(before[n_tested:])
    growth = during[spending] / before[spending]
    shared, spread = 1.0, 0.0
    if len(spending) >= min(_FEWEST_FOR_A_SPREAD, len(spend) - n_tested):
        shared = float(np.median(growth))
        spread = _MEDIAN_TO_DEVIATION * float(np.median(np.abs(growth - shared)))
    windows = sliding_window_view(spend[:, :n_pre], max(1, min(n_test, n_pre // 3)), axis=1)
    own = windows.mean(axis=2).std(axis=1) * max(1, shared)
    # Rounding to a cent must not count as a change in a market whose spend is steady.
    return during - shared * before, np.maximum(own, max(spread, 0.01) * np.abs(before))
