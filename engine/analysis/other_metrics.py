"""The file's other metrics under the same test."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from engine.analysis.analysis import Analysis
from engine.analysis.effect import Verdict, verdict_of
from engine.data.formula import quote_metric
from engine.data.quality import outcome_rank, plausible_outcomes
from engine.errors import InputError
from engine.inference.multiplicity import holm
from engine.types import Progress

MOST_METRICS = 8
# From this rank on, a metric is spend, a flag or a code: the test's input and not its result.
_NO_OUTCOME = 7


@dataclass(frozen=True)
class MetricResult:
    analysis: Analysis
    p_adjusted: float
    """By Holm, over the other metrics. The outcome, chosen beforehand, is not among them."""
    verdict: Verdict


def other_outcomes(analysis: Analysis) -> list[str]:
    """The likeliest outcomes first."""
    panel, own = analysis.panel, (analysis.study.extract.outcome.metric, analysis.spec.spend)
    return [
        metric
        for metric in plausible_outcomes(panel)
        if metric not in own
        and outcome_rank(metric, panel.values[metric], panel.rates) < _NO_OUTCOME
    ]


def other_metrics(analysis: Analysis, progress: Progress | None = None) -> list[MetricResult]:
    """The first MOST_METRICS of them, less those that the method refuses."""
    metrics, others = other_outcomes(analysis)[:MOST_METRICS], []
    for done, metric in enumerate(metrics, 1):
        spec = analysis.spec.replace(outcome=quote_metric(metric), spend=None, unit_value=None)
        with suppress(InputError):
            others.append(Analysis(analysis.panel, spec))
        if progress:
            progress(done / len(metrics))
    effects = [other.effect for other in others]
    adjusted = holm(np.array([effect.p_value for effect in effects]))
    return [
        MetricResult(other, p, verdict_of(p, analysis.spec.alpha, effect.att_interval, effect.att))
        for other, effect, p in zip(others, effects, adjusted, strict=True)
    ]
