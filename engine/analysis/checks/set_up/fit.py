"""Whether the counterfactual follows the test markets before the test."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.checks.base import Check, Observation, fault, note, passed
from engine.analysis.checks.peers import Peers
from engine.analysis.checks.remedies import GoTo, UseRecommended
from engine.analysis.checks.subject import Subject
from engine.analysis.checks.tested.departures import unusual_shifts
from engine.errors import InputError
from engine.methods.base import Fit
from engine.models.scaling import has_level, root_mean_square
from engine.phrases import percent
from engine.spec import RECOMMENDED
from engine.study.indexed import concentration


def pre_period_miss(fit: Fit) -> float:
    """The typical gap before the test, over the outcome, or over its swing if it has no level."""
    n_pre = fit.study.n_pre
    before = fit.study.test[:n_pre]
    scale = before.mean() if has_level(before) else before.std()
    return float(root_mean_square(fit.gaps[:n_pre]) / scale)


@dataclass(frozen=True)
class GoodFit(Check):
    """Misses are shares of the outcome. From `good` to `poor`, the controls' set the limit."""

    name, title = "fit", "The controls fit the history"
    good: float = 0.1
    rough: float = 0.2
    poor: float = 0.25
    times_the_controls: float = 1.5
    unexplained_swing: float = 0.9
    like_noise: float = 0.85
    """Misses this jagged beside the controls' average out, and the interval allows for them."""

    def observe(self, subject: Subject) -> Observation:
        peers, own, least = subject.peers, pre_period_miss(subject.fit), 0.0
        limit = self.rough if peers.has_level else self.unexplained_swing
        if peers.has_level and not peers.lack:
            misses = peers.departures.gaps[1:, : peers.n_pre].std(axis=1)
            # Pooling markets averages out their noise, but not what they share.
            usual = np.median(misses) * concentration(subject.study) ** 0.25
            limit = float(np.clip(self.times_the_controls * usual, self.good, self.poor))
            limit *= subject.leniency
            # A method that follows drift misses little even where no blend of controls fits.
            least = peers.departures.miss(apart_from=unusual_shifts(subject))
        measure = "the outcome" if peers.has_level else "the outcome's usual swing"
        fact = (
            f"Before the test, the counterfactual missed a typical {subject.study.unit} by "
            f"{percent(max(own, least))} of {measure}."
        )
        if max(own, least) <= limit:
            return passed(fact)
        poor = "That is a poor fit, so the estimate is rough."
        if least <= limit and _recommended_miss(subject) <= limit:
            advice = "Use the recommended method, which fits these markets well."
            return fault(fact, f"{poor} {advice}", UseRecommended())
        if peers.has_level and not peers.lack and _jaggedness(peers) >= self.like_noise:
            return note(f"{fact} The misses are plain noise, which widens the interval.")
        advice = "Add markets like the test markets, or start the history after any break in it."
        return fault(fact, f"{poor} {advice}", GoTo("test"))


def _jaggedness(peers: Peers) -> float:
    """The gap's moves from period to period over its size, as a multiple of a typical control's."""
    gaps = peers.departures.gaps[:, : peers.n_pre]
    jagged = np.diff(gaps).std(axis=1) / (gaps.std(axis=1) + 1e-12)
    return float(jagged[0] / (np.median(jagged[1:]) + 1e-12))


def _recommended_miss(subject: Subject) -> float:
    try:
        return pre_period_miss(subject.analysis.with_method(RECOMMENDED).fit)
    except InputError:
        return np.inf
