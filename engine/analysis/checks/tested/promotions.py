"""Whether the data marks a promotion in the test markets that the analysis takes for lift."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.checks.base import Check, Observation, fault, note, passed
from engine.analysis.checks.remedies import AllowFor, Remedy, UseRecommended
from engine.analysis.checks.subject import Subject
from engine.analysis.checks.usual import ratio
from engine.data.formula import parse_formula
from engine.data.names import in_order
from engine.data.periods import period_text
from engine.phrases import listing, percent
from engine.spec import DEFAULT_METHOD
from engine.types import FloatArray

# A flag that was summed over the days of a week has eight values.
_MOST_LEVELS = 8
_WORDS = ("promo", "discount", "holiday", "event")


@dataclass(frozen=True)
class NoPromotions(Check):
    name, title, topic = "promotions", "No marked promotion passes for lift", "test markets"
    needs_peers = True
    least_score: float = 5.0
    """How clearly a flag must have moved the outcome before the test, in standard errors."""
    throughout: float = 0.9
    """A flag that is on for this share of the test in the test markets marks the campaign."""

    def observe(self, subject: Subject) -> Observation | None:
        if not subject.peers.has_level or not (flags := _flags(subject)):
            return None
        study = subject.study
        sizes = np.nan_to_num(study.series[:, : study.n_pre].mean(axis=1, keepdims=True))
        indexed = ratio(np.nan_to_num(study.series), sizes, otherwise=1)
        found = []
        for metric, flag in flags.items():
            slope, score = _slope(indexed[:, : study.n_pre], flag[:, : study.n_pre])
            if abs(score) >= self.least_score and flag[: study.n_tested, study.n_pre :].any():
                found.append(self._report(subject, metric, flag, slope, slope * sizes * flag))

        def size(each: Observation) -> float:
            return abs(each.impact.estimate) if each.impact else 0.0

        clear = f"The test markets were not moved by {listing(flags, last='or')} during the test."
        return max(found, key=size, default=passed(clear))

    def _report(
        self, subject: Subject, metric: str, flag: FloatArray, slope: float, part: FloatArray
    ) -> Observation:
        study = subject.study
        is_on = flag[: study.n_tested, study.n_pre :] != 0
        if is_on.mean() >= self.throughout:
            return note(f"{metric} is on throughout the test, so it is taken for the campaign.")
        markets = in_order(np.array(study.test_markets)[is_on.any(axis=1)].tolist())
        periods = study.periods[study.n_pre :][is_on.any(axis=0)]
        fact = (
            f"{metric} is on in {listing(markets, most=5)} between {period_text(periods[0])} and "
            f"{period_text(periods[-1])}. Before the test, it moved the outcome by "
            f"{percent(slope * flag.max(), signed=True)}."
        )
        remedy: Remedy = AllowFor(metric)
        advice = "allow for it as a covariate"
        if subject.analysis.spec.method != DEFAULT_METHOD:
            remedy, advice = UseRecommended(), "use the recommended method, which can allow for it"
        impact = subject.impact_of_values(study.series - part)
        return fault(fact, f"Unless it is part of the campaign, {advice}.", remedy, impact=impact)


def _flags(subject: Subject) -> dict[str, FloatArray]:
    """The study's (markets, periods) of each flag that was on before the test, and is not used."""
    panel, study = subject.analysis.panel, subject.study
    used = subject.analysis.spec.outcome, *subject.fit.allows_for()
    known = {metric for each in used for metric in parse_formula(each, panel.metrics).metrics}
    found = {}
    for metric, values in panel.values.items():
        if metric in known or metric == subject.analysis.spec.spend:
            continue
        is_named = any(word in metric.casefold() for word in _WORDS)
        if 0 < np.nanmax(values) <= (_MOST_LEVELS - 1 if is_named else 1) and np.any(values == 0):
            rows = panel.find_markets(study.extract.markets)
            flag = np.nan_to_num(values[np.ix_(rows, panel.periods.get_indexer(study.periods))])
            if flag[:, : study.n_pre].any() and (is_named or np.isin(flag, (0, 1)).all()):
                found[metric] = flag
    return found


def _slope(outcome: FloatArray, flag: FloatArray) -> tuple[float, float]:
    """Of the outcome on the flag, net of market and period effects, and its t statistic."""
    outcome, flag = (each - each.mean(axis=1, keepdims=True) for each in (outcome, flag))
    outcome, flag = (each - each.mean(axis=0) for each in (outcome, flag))
    if (variation := np.square(flag).sum()) < 1e-9:
        return 0.0, 0.0
    slope = (outcome * flag).sum() / variation
    return float(slope), float(
        slope * np.sqrt(variation) / ((outcome - slope * flag).std() + 1e-12)
    )
