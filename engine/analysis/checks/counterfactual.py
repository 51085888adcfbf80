"""Whether the counterfactual is a good one: it fits, and no one control decides it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.analysis.checks.base import Check, Obstacle, Outcome, Subject
from engine.analysis.checks.disturbances import DEPARTURES
from engine.analysis.checks.remedies import ExcludeMarkets, GoTo, UseRecommended
from engine.errors import InputError
from engine.methods.base import Fit
from engine.models.scaling import has_level, root_mean_square
from engine.spec import RECOMMENDED
from engine.study.indexed import concentration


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
    """Misses are shares of the outcome. From `good` to `poor`, the controls' set the limit."""

    name = "fit"
    good: float = 0.1
    rough: float = 0.2
    poor: float = 0.35
    times_the_controls: float = 2.0
    unexplained_swing: float = 0.9

    def measure(self, subject: Subject) -> Outcome:
        is_level, own, least = subject.peers.has_level, pre_period_miss(subject.fit), 0.0
        limit = self.rough if is_level else self.unexplained_swing
        if is_level and not subject.lack:
            misses = subject.departures.gaps[1:, : subject.peers.n_pre].std(axis=1)
            # Pooling markets averages out their noise, but not what they share.
            usual = np.median(misses) * concentration(subject.study) ** 0.25
            limit = float(np.clip(self.times_the_controls * usual, self.good, self.poor))
            # A method that follows drift misses little even where no blend of controls fits.
            reported = [check.shift(subject) for check in DEPARTURES if check.is_unusual(subject)]
            least = subject.departures.miss(apart_from=reported)
        miss = max(own, least)
        is_mended = least <= limit < own and _recommended_miss(subject) <= limit
        remedy = UseRecommended() if is_mended else GoTo("test")
        return self.judged(miss <= limit, Miss(miss, is_level, is_mended), remedy)


def _recommended_miss(subject: Subject) -> float:
    try:
        return pre_period_miss(subject.analysis.with_method(RECOMMENDED).fit)
    except InputError:
        return np.inf


class HeaviestControl(NamedTuple):
    market: str
    weight: float
    is_twin: bool
    """It follows the test markets so closely that it may share their customers."""
    is_replaceable: bool
    """It carries too much, but the estimate stays within its interval without it."""


@dataclass(frozen=True)
class SpreadWeights(Check):
    name = "weights"
    most_weight: float = 0.5
    most_correlation: float = 0.92

    def obstacle(self, subject: Subject) -> Obstacle | None:
        return None if subject.fit.weights else Obstacle.NO_WEIGHTS

    def measure(self, subject: Subject) -> Outcome:
        market, weight = next(iter((subject.fit.weights or {}).items()))
        is_twin, is_heavy = self._is_twin(subject, market), weight > self.most_weight
        # Methods that match on size often pick one neighbour where others would do as well.
        is_replaceable = is_heavy and not is_twin and _is_replaceable(subject, market)
        facts = HeaviestControl(market, weight, is_twin, is_replaceable)
        passed = is_replaceable or not (is_heavy or is_twin)
        return self.judged(passed, facts, ExcludeMarkets((market,)))

    def _is_twin(self, subject: Subject, market: str) -> bool:
        peers = subject.peers.markets
        if subject.lack or market not in peers:
            return False
        return subject.departures.correlation(peers.index(market)) > self.most_correlation


def _is_replaceable(subject: Subject, market: str) -> bool:
    study = subject.study
    try:
        gaps = subject.fit.refit(study.without(market)).gaps
    except InputError:
        return False
    return subject.analysis.effect.att_interval.holds(gaps[study.n_pre :].mean())
