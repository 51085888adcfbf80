"""Tables as people read them: every cell is text, with its unit."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.other_metrics import MetricResult
from engine.data.names import named
from engine.data.periods import period_text
from engine.methods.base import MethodDetail
from engine.phrases import amount, counted, listing
from engine.reporting.text.units import Units, confidence, p_text, range_text, signed_percent
from engine.reporting.text.words import VERDICT_LABELS
from engine.types import Interval

NOT_APPLICABLE = "–"
COHORTS_READING = (
    "Markets that start together are a cohort. Each is compared with the markets that were never "
    "tested, and the verdict above is for their sum."
)
METRICS_READING = (
    "The same markets and dates, with another outcome. Looking at several gives chance more tries, "
    "so each verdict rests on the adjusted p-value."
)


def markets_table(analysis: Analysis) -> pd.DataFrame:
    units, alpha = Units.of(analysis), analysis.spec.alpha
    per = "" if units.is_ratio else f" per {units.period}"
    return pd.DataFrame(
        {
            "Market": row.Index,
            **lift_columns(row, alpha),
            f"Effect{per}": units.change(row.att),
            "p-value": p_text(row.p_value, alpha),
            "Adjusted p": p_text(row.p_adjusted, alpha),
        }
        for row in analysis.markets.itertuples()
    )


def markets_reading(analysis: Analysis) -> str:
    placebos, n_tested = analysis.fit.inference.placebo_errors(), analysis.study.n_tested
    reading = (
        "Each market is analysed alone. Looking at several gives chance more tries, which the "
        f"adjusted p allows for: trust a market's effect where that is {analysis.spec.alpha:g} or "
        "less."
    )
    if (
        placebos is None
        or placebos.smooth_from
        or n_tested / (len(placebos.markets) + 1) <= analysis.spec.alpha
    ):
        return reading
    return (
        f"Single markets are only indicative here: with {counted(n_tested, 'test market')} and "
        f"{counted(len(placebos.markets), 'placebo')}, no adjusted p can reach "
        f"{analysis.spec.alpha:g}."
    )


def markets_caveat(analysis: Analysis) -> str | None:
    """Why a market's p-value and range disagree, where a method lets them."""
    table = analysis.markets.dropna()
    holds_zero = (table["lift_lower"] <= 0) & (table["lift_upper"] >= 0)
    at_odds = table.index[(table["p_value"] <= analysis.spec.alpha) == holds_zero]
    if not len(at_odds):
        return None
    return (
        f"The p-value and the interval disagree for {listing(at_odds)}, as this method finds them "
        "by different tests. Read that as inconclusive, or use the recommended method."
    )


def cohorts_table(analysis: Analysis) -> pd.DataFrame:
    units, alpha = Units.of(analysis), analysis.spec.alpha
    return pd.DataFrame(
        {
            "Start": period_text(row.Index),
            "Markets": named(row.markets, 4),
            f"{units.period.capitalize()}s": f"{row.periods:,}",
            "Verdict": VERDICT_LABELS[row.verdict],
            **lift_columns(row, alpha),
            "Incremental, in total": written(row.incremental, units.change),
            "p-value": p_text(row.p_value, alpha),
        }
        for row in analysis.by_cohort.itertuples()
    )


def metrics_table(results: Sequence[MetricResult]) -> pd.DataFrame:
    rows = []
    for result in results:
        effect, units, alpha = (
            result.analysis.effect,
            Units.of(result.analysis),
            result.analysis.spec.alpha,
        )
        span = effect.lift_interval and range_text(effect.lift_interval, signed_percent)
        is_rate = result.metric in result.analysis.panel.rates
        rows.append(
            {
                "Metric": result.metric,
                "Verdict": VERDICT_LABELS[result.verdict],
                "Lift": written(effect.lift, signed_percent),
                f"{confidence(alpha)} interval": span or NOT_APPLICABLE,
                "Incremental, in total": written(
                    None if is_rate else effect.incremental,
                    partial(units.rough_change, interval=effect.incremental_interval),
                ),
                "Cost of each": _cost(result),
                "p-value": p_text(effect.p_value, alpha),
                "Adjusted p": p_text(result.p_adjusted, alpha),
            }
        )
    shown = pd.DataFrame(rows)
    return shown.loc[:, (shown != NOT_APPLICABLE).any()]


def _cost(result: MetricResult) -> str:
    returns, money = result.returns, Units.of(result.analysis).money
    if not (returns and returns.cost_interval) or (cost := returns.cost_per_incremental or 0) <= 0:
        return NOT_APPLICABLE
    return f"{money(cost)} ({range_text(returns.cost_interval, money)})"


def shared_table(headline: Mapping[str, Any]) -> pd.DataFrame:
    """The figures that a link stored."""
    rows = []
    for cell, result in headline["results"].items():
        span = NOT_APPLICABLE
        if bounds := result["lift_interval"]:
            lower, upper = bounds
            ends = -math.inf if lower is None else lower, math.inf if upper is None else upper
            span = range_text(Interval(*ends), signed_percent)
        rows.append(
            {
                **({"Cell": cell} if cell else {}),
                "Verdict": VERDICT_LABELS[result["verdict"]],
                "Lift": written(result["lift"], signed_percent),
                "Interval": span,
                "Incremental": written(result["incremental"], amount),
                "ATT": written(result["att"], amount),
                "p-value": f"{result['p_value']:.3f}",
            }
        )
    return pd.DataFrame(rows)


def detail_table(detail: MethodDetail) -> pd.DataFrame:
    def write(value: object) -> str:
        if isinstance(value, bool):
            return "Yes" if value else "No"
        return amount(value) if isinstance(value, float) else str(value)

    return detail.table.reset_index().astype(object).map(write)


def points(share: float) -> str:
    """A difference between lifts, in percentage points."""
    return signed_percent(share).replace("%", " points")


def lift_columns(row: Any, alpha: float) -> dict[str, str]:
    span = NOT_APPLICABLE
    if not math.isnan(row.lift):
        span = range_text(Interval(row.lift_lower, row.lift_upper), signed_percent)
    return {"Lift": written(row.lift, signed_percent), f"{confidence(alpha)} interval": span}


def written(value: float | None, write: Callable[[float], str]) -> str:
    return NOT_APPLICABLE if value is None or math.isnan(value) else write(value)
