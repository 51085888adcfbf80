"""What a fit says, in each of the units that users think in."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from engine.inference.base import tail_level
from engine.methods.base import Fit
from engine.types import Alternative, Interval

Verdict = Literal["increase", "decrease", "inconclusive"]

POWER = 0.8


@dataclass(frozen=True)
class Effect:
    """What does not apply is None: the total of a ratio, a lift over nothing or over a loss."""

    verdict: Verdict
    p_value: float
    att: float
    att_interval: Interval
    incremental: float | None
    incremental_interval: Interval | None
    lift: float | None
    lift_interval: Interval | None
    baseline: float
    """The mean counterfactual during the test, for one market and period."""
    standard_error: float
    """Of the ATT, as the interval's width implies it."""
    incremental_error: float | None
    """The standard error of the incremental."""
    incremental_reach: float
    """How far its interval reaches, on the side that is tested."""
    detectable_lift: float | None
    """The lift that a test like this one finds 4 times in 5."""


def effect_of(fit: Fit) -> Effect:
    study = fit.study
    att = float(np.average(fit.gaps[study.n_pre :], weights=study.tested_share))
    observed = study.observed
    p_value, interval = fit.inference.p_value(), fit.inference.interval()
    baseline = observed - att
    has_total, has_lift = not study.extract.is_ratio, baseline > 1e-12 * abs(att)
    total = study.n_tested * float(study.tested_share.sum())

    reach = {
        "two-sided": (interval.upper - interval.lower) / 2,
        "greater": abs(att - interval.lower),
        "less": abs(interval.upper - att),
    }[study.alternative]
    critical = critical_z(study.alpha, study.alternative)
    error = reach / critical
    detectable = error * (critical + NormalDist().inv_cdf(POWER))
    return Effect(
        verdict=verdict_of(p_value, study.alpha, interval, att),
        p_value=p_value,
        att=att,
        att_interval=interval,
        incremental=att * total if has_total else None,
        incremental_interval=interval.times(total) if has_total else None,
        lift=att / baseline if has_lift else None,
        lift_interval=lift_range(interval, observed) if has_lift else None,
        baseline=baseline,
        standard_error=error,
        incremental_error=error * total if has_total else None,
        incremental_reach=reach * total,
        detectable_lift=detectable / baseline if has_lift else None,
    )


def critical_z(alpha: float, alternative: Alternative) -> float:
    """The standard errors in an interval's reach. A one-sided level of a half has none."""
    return NormalDist().inv_cdf(1 - min(tail_level(alpha, alternative), 0.49))


def verdict_of(p_value: float, alpha: float, interval: Interval, estimate: float) -> Verdict:
    """An effect is declared only where the p-value, the interval and the estimate all show it."""
    if p_value <= alpha and interval.lower > 0 and estimate > 0:
        return "increase"
    if p_value <= alpha and interval.upper < 0 and estimate < 0:
        return "decrease"
    return "inconclusive"


def lift_range(effects: Interval, observed: float) -> Interval:
    """A bound b on the effect is a bound b / (observed − b) on the lift, while that is positive."""
    lower, upper = effects
    if observed <= 0:
        # The lift is then −100% or less, and falls as the effect rises.
        if upper >= observed:
            return Interval(-np.inf, np.inf)
        return Interval(observed / (observed - upper) - 1, observed / (observed - lower) - 1)
    return Interval(
        *(
            bound if np.isinf(bound) else bound / (observed - bound) if bound < observed else np.inf
            for bound in effects
        )
    )
