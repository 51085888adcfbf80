"""A result as the row with which a marketing mix model is calibrated, in each tool's own form.

The columns are those of `MMM.add_lift_test_measurements` in PyMC-Marketing 0.19 and 1.3, of
`CalibrationBuilder.with_incrementality_experiment_result` in Meridian 2.1, and of
`calibration_input` in Robyn.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.data.formula import parse_formula
from engine.data.periods import period_text
from engine.data.totals import find_totals
from engine.errors import InputError
from engine.phrases import counted, listing
from engine.reporting.text.units import Units
from engine.study.calendar import periods_after

# An interval is lopsided where one arm is this many times as long as the other.
_LOPSIDED = 1.25
# Meridian refuses a return that is below zero by this many standard errors.
_CLEARLY_NEGATIVE = 1.96
_ROBYN_LEAST_CONFIDENCE = 0.8
_DAY = pd.Timedelta(days=1)


class Calibration(NamedTuple):
    rows: pd.DataFrame
    reading: str
    """What the figures mean, and where they go."""
    cautions: list[str]
    """What is assumed or lost in this result's figures."""


@dataclass(frozen=True)
class _Experiment:
    """Totals over the test markets and the test. A cut has a negative `spend`."""

    analysis: Analysis
    channel: str
    incremental: float
    spend: float

    @property
    def standard_error(self) -> float:
        """Of the incremental, with what the error of a column's spend adds."""
        returns = self.analysis.returns
        error = returns and returns.iroas_error and returns.iroas_error * abs(self.spend)
        if not error or not error < math.inf:
            raise InputError(
                "This result's confidence interval is unbounded or has no width, so it has no "
                "standard error to calibrate with. Use the recommended method, more controls, or a "
                "spend that clearly changed."
            )
        return error

    @property
    def span(self) -> pd.DatetimeIndex:
        """The data's periods from the first that was measured to the last."""
        study, periods = self.analysis.study, self.analysis.panel.periods
        if not isinstance(periods, pd.DatetimeIndex):
            raise InputError(
                "This tool needs the test's dates, and the data's periods are numbered. Load the "
                "data with dates, or calibrate PyMC-Marketing, which needs none."
            )
        return periods[(periods >= study.periods[study.n_pre]) & (periods <= study.periods[-1])]

    @property
    def days(self) -> tuple[str, str]:
        """The first and the last day that were measured."""
        study, periods = self.analysis.study, self.analysis.panel.periods
        first, last = self.span[[0, -1]]
        # A week or a month goes on after the day that names it, unless that is its last day.
        if periods.is_month_end.all():
            first = periods[periods < first][-1] + _DAY
        elif study.unit != "day":
            last = periods_after(periods[periods <= last], 1)[0] - _DAY
        return period_text(first), period_text(last)


Row = tuple[dict[str, Any], list[str]]
"""The columns, and the cautions that they need."""


def _for_pymc_marketing(test: _Experiment) -> Row:
    """Its response curve is that of one period, so the totals are spread over those with spend."""
    analysis, cautions = test.analysis, list(_interval_cautions(test.analysis))
    if test.incremental * test.spend < 0:
        cautions.append(
            "The outcome moved against the spend. PyMC-Marketing 1.3 takes such a test, but 0.19 "
            "refuses it."
        )
    # Where starts differ, this is the mean over the test markets.
    n_measured = fmean(
        each.study.n_post for each in analysis.cohorts for _ in each.study.test_markets
    )
    n_periods = n_measured - max(analysis.spec.cooldown - analysis.study.n_remaining, 0)
    usual = max(-test.spend / n_periods, 0.0)
    if analysis.spend and analysis.spend.usual is not None:
        usual = max(usual, analysis.spend.usual / n_measured)
    else:
        cautions.append(
            f"x assumes that the channel was {'cut to nothing' if usual else 'off before the test'}"
            ". If it was not, set x to its usual spend, or give the spend as a column of the data."
        )
    return {
        "channel": test.channel,
        "x": usual,
        "delta_x": test.spend / n_periods,
        "delta_y": test.incremental / n_periods,
        "sigma": test.standard_error / n_periods,
    }, cautions


def _for_meridian(test: _Experiment) -> Row:
    estimate, error = test.incremental / test.spend, test.standard_error / abs(test.spend)
    if estimate + _CLEARLY_NEGATIVE * error < 0:
        raise InputError(
            "The return on spend is clearly negative, and Meridian takes no such test. Check the "
            "sign of the spend, or lower the channel's prior by hand."
        )
    units, (start, end) = Units.of(test.analysis), test.days
    if start == end:
        raise InputError("Meridian takes no test of a single day. Choose a later end.")
    cautions = list(_interval_cautions(test.analysis))
    if not units.is_money:
        cautions.append(
            f"{units.outcome} is taken to be no revenue, so Meridian will multiply it by its "
            "revenue_per_kpi. If it is revenue, set experiment_kpi_types to revenue."
        )
    usual, assumed = _usual_spend_everywhere(test)
    return {
        "channel_name": test.channel,
        "point_estimates": estimate,
        "standard_errors": error,
        # Its docstring has a hyphen here, which its code refuses.
        "experiment_kpi_types": "revenue" if units.is_money else "non_revenue",
        "experiment_total_spends": usual,
        "experiment_start_dates": start,
        "experiment_end_dates": end,
    }, cautions + assumed


def _usual_spend_everywhere(test: _Experiment) -> tuple[float, list[str]]:
    """Meridian widens the error by as much as this differs from the channel's rate in its model."""
    analysis, study, panel = test.analysis, test.analysis.study, test.analysis.panel
    column = analysis.spec.spend if isinstance(analysis.spec.spend, str) else None
    unknown = (
        "experiment_total_spends should be the channel's usual spend over all markets on these "
        "dates, or Meridian widens the error. {} Correct it, or give the spend as a column."
    )
    if column is None and test.spend > 0:
        return test.spend, [unknown.format("Only the added spend is known, so it holds that.")]
    formula = parse_formula(column or analysis.spec.outcome, panel.metrics)
    values = np.nan_to_num(formula.evaluate(panel.values))
    before = values[:, panel.periods.isin(study.periods[: study.n_pre])].sum(axis=1)
    n_before = panel.periods.get_loc(test.span[0])
    totals = find_totals(panel, study.extract.outcome.metrics, study.test_markets, n_before)
    everywhere = ~np.isin(panel.markets, list(totals))
    if column is None:
        share = before[panel.find_markets(study.test_markets)].sum() / before[everywhere].sum()
        scaled = -test.spend / share if 0 < share < 1 else -test.spend
        return float(scaled), [unknown.format("It is the cut, scaled up by the markets' size.")]
    # The controls spent as usual, and stand for the markets that were tested or excluded.
    during = values[:, panel.periods.isin(test.span)].sum(axis=1)
    controls = panel.find_markets(study.control_markets)
    if analysis.kind == "holdout" or min(before[controls].sum(), during[controls].sum()) <= 0:
        return max(float(during[everywhere].sum()), abs(test.spend)), []
    return float(during[controls].sum() * before[everywhere].sum() / before[controls].sum()), []


def _for_robyn(test: _Experiment) -> Row:
    """Its dates are the periods' labels.

    Robyn scales its prediction by the days between our two dates over the days between the labels
    of its first and last period. The last day of a fourth week would make that 27 / 21.
    """
    analysis, span, cautions = test.analysis, test.span, []
    (start, end), confidence = map(period_text, span[[0, -1]]), 1 - analysis.effect.p_value
    if start == end:
        cautions.append(
            "Robyn cannot use a test of a single period: it divides by the days between the first "
            "and the last. Choose a later end, or load data with shorter periods."
        )
    n_unknown = len(analysis.spend.unknown_periods) if analysis.spend else 0
    if n_lacking := len(span) - analysis.study.n_post + n_unknown:
        cautions.append(
            f"liftAbs and spend leave out {counted(n_lacking, analysis.study.unit)} between these "
            "dates, which Robyn counts. If the campaign ran then, scale both up."
        )
    if re.search(r"[+,;\s]", test.channel):
        cautions.append("Robyn reads a plus, comma, semicolon or space as joining two channels.")
    if test.spend < 0:
        cautions.append("Spend was cut, so liftAbs is what the spend would have brought.")
    if confidence < _ROBYN_LEAST_CONFIDENCE:
        cautions.append("Robyn takes liftAbs as exact, and advises against so low a confidence.")
    return {
        "channel": test.channel,
        "liftStartDate": start,
        "liftEndDate": end,
        "liftAbs": test.incremental * math.copysign(1, test.spend),
        "spend": abs(test.spend),
        "confidence": confidence,
        "metric": Units.of(test.analysis).outcome,
        "calibration_scope": "immediate",
    }, cautions


class Tool(NamedTuple):
    title: str
    row: Callable[[_Experiment], Row]
    reading: str


TOOLS = {
    "pymc-marketing": Tool(
        "PyMC-Marketing",
        _for_pymc_marketing,
        "Pass this to add_lift_test_measurements. Its figures are per {period}, for the test "
        "markets together, so scale them if your model has other periods or markets. A model with "
        "dims needs a column for each, such as geo. One with time_varying_media needs a column "
        "date, which holds one of its own dates within the test.",
    ),
    "meridian": Tool(
        "Meridian",
        _for_meridian,
        "These are the arguments of CalibrationBuilder's with_incrementality_experiment_result. "
        "The estimate and its error are {outcome} per unit of spend.",
    ),
    "robyn": Tool(
        "Robyn",
        _for_robyn,
        "Pass this to robyn_inputs as calibration_input. Robyn takes liftAbs for the channel's "
        "whole effect on these dates, so the tested spend needs a column of its own there. The "
        "dates are those that name the first and the last {period}. If your model has other "
        "periods, give the dates that name its own.",
    ),
}


def calibration_of(analysis: Analysis, tool: str, channel: str) -> Calibration:
    if not isinstance(tool, str) or tool not in TOOLS:
        raise InputError(f"There is no tool named {tool}. Choose {listing(TOOLS, last='or')}.")
    if not isinstance(channel, str) or not channel.strip():
        raise InputError("The channel has no name. Give the one that it has in your model.")
    incremental, spend = analysis.effect.incremental, analysis.spend and analysis.spend.total
    if analysis.returns:
        incremental = analysis.returns.incremental
    if incremental is None:
        raise InputError(
            "A ratio has no incremental total, so it cannot calibrate a model. Choose its "
            "numerator as the outcome."
        )
    if not spend:
        raise InputError(
            "A calibration sets the effect against the spend, and this test has none. Give the "
            "spend, as an amount or as a column of the data."
        )
    row, cautions = TOOLS[tool].row(_Experiment(analysis, channel, incremental, spend))
    if analysis.status == "running":
        cautions.append(
            "The test is still running, so these are the effect and the spend so far, with a "
            "widened error. Calibrate again once it has finished."
        )
    if analysis.cohorts[1:]:
        cautions.append("The starts differ, so the row pools all cohorts from the first start on.")
    units = Units.of(analysis)
    reading = TOOLS[tool].reading.format(period=units.period, outcome=units.outcome)
    return Calibration(pd.DataFrame([row]), reading, cautions)


def _interval_cautions(analysis: Analysis) -> Iterator[str]:
    """A standard error stands for an interval that is the same on both sides."""
    effect = analysis.effect
    below, above = effect.att - effect.att_interval.lower, effect.att_interval.upper - effect.att
    if math.isinf(below) or math.isinf(above):
        yield (
            "The confidence interval is unbounded on one side, so the standard error comes from "
            "the other side alone. A two-sided test uses both."
        )
    elif max(below, above) > _LOPSIDED * min(below, above):
        yield (
            "The confidence interval is lopsided: it reaches further "
            f"{'above' if above > below else 'below'} the estimate than a standard error can show."
        )
