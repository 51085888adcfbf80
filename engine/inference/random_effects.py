"""What several tests of one channel say together, given that its return differs between campaigns.

Test i estimates r[i] ~ N(μ, s[i]² + τ²), where s[i] is its standard error, μ the channel's mean
return and τ the spread of true returns. μ has a flat prior. A few tests cannot tell τ, so it has
a half-normal prior, and is integrated out on a grid. With w = 1 / (s² + τ²):

    μ | τ  ~  N(m, 1 / Σw),   m = Σwr / Σw
    p(τ | r)  ∝  p(τ) · √(Πw / Σw) · exp(−½ Σw(r − m)²)

The next campaign's return has the same mean, and the variance 1 / Σw + τ².
"""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from engine.types import FloatArray, Interval

# The prior's scale, as a share of the pooled return or, if that is larger, of the median error.
_PRIOR_SHARE = 0.3
_N_SPREADS = 400


class Mixture(NamedTuple):
    """Normal distributions with these weights."""

    weights: FloatArray
    means: FloatArray
    deviations: FloatArray

    def chance_above(self, value: float) -> float:
        from scipy.special import ndtr

        return min(float(self.weights @ ndtr((self.means - value) / self.deviations)), 1.0)

    def quantile(self, share: float) -> float:
        from scipy.optimize import brentq

        reach = 10 * self.deviations.max()
        ends = self.means.min() - reach, self.means.max() + reach
        tolerance = 1e-9 * self.deviations.min()
        return float(brentq(lambda x: 1 - self.chance_above(x) - share, *ends, xtol=tolerance))

    def interval(self, alpha: float) -> Interval:
        return Interval(self.quantile(alpha / 2), self.quantile(1 - alpha / 2))


class Combined(NamedTuple):
    mean: Mixture
    """The channel's mean return."""
    next: Mixture
    """The true return of one more campaign."""

    @property
    def estimate(self) -> float:
        return self.mean.quantile(0.5)


def combine_returns(returns: Sequence[float], errors: Sequence[float]) -> Combined:
    """From one or more independent estimates, each with a finite standard error above zero."""
    estimates, variances = np.array(returns, dtype=float), np.square(errors, dtype=float)
    pooled = np.average(estimates, weights=1 / variances)
    scale = _PRIOR_SHARE * max(abs(pooled), float(np.median(errors)))
    # The grid is finest near zero, and reaches as far as tests that disagree can pull the spread.
    steps = (np.arange(_N_SPREADS) + 0.5) / _N_SPREADS
    spreads = (6 * scale + np.ptp(estimates)) * steps**2
    precisions = 1 / (variances + spreads[:, None] ** 2)
    totals = precisions.sum(axis=1)
    means = precisions @ estimates / totals
    misfits = np.sum(precisions * (estimates - means[:, None]) ** 2, axis=1)
    logs = np.log(precisions).sum(axis=1) - np.log(totals) - misfits - (spreads / scale) ** 2
    weights = steps * np.exp((logs - logs.max()) / 2)
    weights /= weights.sum()
    return Combined(
        Mixture(weights, means, np.sqrt(1 / totals)),
        Mixture(weights, means, np.sqrt(1 / totals + spreads**2)),
    )


def implied_error(
    estimate: float, interval: Interval, alpha: float, *, two_sided: bool = True
) -> float | None:
    """The standard error that an interval stands for. None if it is unbounded or has no width."""
    arms = np.abs(np.subtract(interval, estimate))
    reach = float(arms.mean() if two_sided else arms.min())
    critical = NormalDist().inv_cdf(1 - min(alpha / 2 if two_sided else alpha, 0.49))
    return reach / critical if 0 < reach < np.inf else None
