"""Whether the counterfactual is a good one: it fits, and no one control decides it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.analysis.checks.base import Check, Obstacle, Outcome, Subject
from engine.analysis.checks.remedies import ExcludeMarkets, GoTo, UseRecommended
from engine.errors import InputError
from engine.methods.base import Fit
from engine.models.scaling import has_level, root_mean_square


def pre_period_miss(fit: Fit) -> float:
    """The typical gap before the test, over the outcome, or over its swing if it has no level."""
    n_pre = fit.study.n_pre
    before = fit.study.test[:n_pre]
    scale = before.mean() if has_level(before) else before.std()
    return float(root_mean_square(fit.gaps[:n_pre]) / scale)


class Miss(NamedTuple):
    share: float
    has_level: bool
    recommended_fits: bool


@dataclass(frozen=True)
class GoodFit(Check):
    """Misses are shares of the outcome. From `good` to `poor`, the placebos' set the limit."""

    name = "fit"
    good: float = 0.05
    rough: float = 0.2
    poor: float = 0.35
    times_the_placebos: float = 2.5
    unexplained_swing: float = 0.9

    def measure(self, subject: Subject) -> Outcome:
        study, reference = subject.study, subject.reference
        before = study.test[: study.n_pre]
        if is_level := bool(has_level(before)):
            limit = self.rough
            if reference:
                usual = np.median(reference.placebo_fits().scales)
                limit = np.clip(self.times_the_placebos * usual, self.good, self.rough)
                limit = max(limit, min(usual, self.poor))
        else:
            limit = self.unexplained_swing
        own, recommended = (
            pre_period_miss(fit) if fit else np.inf for fit in (subject.fit, reference)
        )
        facts = Miss(float(own), is_level, bool(recommended <= limit))
        remedy = UseRecommended() if facts.recommended_fits else GoTo("test")
        return self.judged(own <= limit, facts, remedy)


class HeaviestControl(NamedTuple):
    market: str
    weight: float
    is_replaceable: bool
    """It carries too much, but the estimate stays within its interval without it."""


@dataclass(frozen=True)
class SpreadWeights(Check):
    name = "weights"
    most_weight: float = 0.5

    def obstacle(self, subject: Subject) -> Obstacle | None:
        return None if subject.fit.weights else Obstacle.NO_WEIGHTS

    def measure(self, subject: Subject) -> Outcome:
        market, weight = next(iter((subject.fit.weights or {}).items()))
        is_spread = weight <= self.most_weight
        is_replaceable = not is_spread and self._is_replaceable(subject, market)
        facts = HeaviestControl(market, weight, is_replaceable)
        return self.judged(is_spread or is_replaceable, facts, ExcludeMarkets((market,)))

    def _is_replaceable(self, subject: Subject, market: str) -> bool:
        # Methods that match on size often pick one neighbour where others would do as well.
        reference, study = subject.reference, subject.study
        if reference is None or (reference.weights or {}).get(market, 0) > self.most_weight:
            return False
        try:
            gaps = subject.fit.refit(study.without(market)).gaps
        except InputError:
            return False
        return subject.analysis.effect.att_interval.holds(gaps[study.n_pre :].mean())
