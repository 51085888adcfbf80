"""The file's other metrics under the same test."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.analysis.analysis import Analysis
from engine.analysis.effect import Verdict, verdict_of
from engine.analysis.money.plausible import outcome_kind
from engine.analysis.money.returns import Returns, returns_of
from engine.data.channels import guess_channels, guess_claims
from engine.data.formula import parse_formula, quote_metric
from engine.data.quality import outcome_rank, plausible_outcomes
from engine.errors import InputError
from engine.inference.multiplicity import holm
from engine.types import Progress

MOST_METRICS = 8
# From this rank on, a metric is spend, a flag or a code: the test's input and not its result.
_NO_OUTCOME = 7


@dataclass(frozen=True)
class MetricResult:
    metric: str
    analysis: Analysis
    p_adjusted: float
    """By Holm, over the other metrics. The outcome, chosen beforehand, is not among them."""
    verdict: Verdict
    returns: Returns | None
    """For a count, which then has a cost for each."""


def other_outcomes(analysis: Analysis) -> list[str]:
    """The likeliest outcomes first. Spend and the platform's claim are none."""
    panel, spec = analysis.panel, analysis.spec
    inputs = {*guess_channels(panel), *guess_claims(panel), analysis.study.extract.outcome.metric}
    for given in (spec.spend, spec.reported, *spec.options.get("covariates", ())):
        inputs.update(parse_formula(given, panel.metrics).metrics if isinstance(given, str) else ())
    return [
        metric
        for metric in plausible_outcomes(panel)
        if metric not in inputs
        and outcome_rank(metric, panel.values[metric], panel.rates) < _NO_OUTCOME
    ]


def other_metrics(
    analysis: Analysis, metrics: Sequence[str], progress: Progress | None = None
) -> list[MetricResult]:
    """Less those that the method refuses."""
    others = {}
    for done, metric in enumerate(metrics, 1):
        with suppress(InputError):
            others[metric] = analysis.of_outcome(quote_metric(metric))
        if progress:
            progress(done / len(metrics))
    adjusted = holm(np.array([other.effect.p_value for other in others.values()]))
    return [
        MetricResult(
            metric,
            other,
            p,
            verdict_of(p, analysis.spec.alpha, other.effect.att_interval, other.effect.att),
            _returns(analysis, other),
        )
        for (metric, other), p in zip(others.items(), adjusted, strict=True)
    ]


def metrics_frame(results: Sequence[MetricResult]) -> pd.DataFrame:
    rows, nothing = [], (None, None)
    for each in results:
        effect, returns = each.analysis.effect, each.returns
        is_rate = each.metric in each.analysis.panel.rates
        rows.append(
            (
                effect.lift,
                *(effect.lift_interval or nothing),
                None if is_rate else effect.incremental,
                effect.p_value,
                each.p_adjusted,
                returns.cost_per_incremental if returns else None,
                *((returns and returns.cost_interval) or nothing),
            )
        )
    costs = [f"cost_per_incremental{end}" for end in ("", "_lower", "_upper")]
    columns = ["lift", "lift_lower", "lift_upper", "incremental", "p_value", "p_adjusted", *costs]
    table = pd.DataFrame(rows, columns=columns, dtype=float)
    table.insert(0, "metric", pd.Series([each.metric for each in results], dtype="str"))
    return table


def _returns(analysis: Analysis, other: Analysis) -> Returns | None:
    if analysis.spend is None or outcome_kind(other.panel, other.spec.outcome) != "count":
        return None
    with suppress(InputError):
        matched = analysis.matched.of_outcome(other.spec.outcome)
        spend = replace(analysis.spend, correlation=0.0)
        return returns_of(matched.effect, spend, None, matched.chance_above, other.spec.alpha)
    return None
