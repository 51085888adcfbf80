"""What if the test markets were drifting anyway? The lift's interval as the allowed bend grows.

Rambachan and Roth (2023), "A more credible approach to parallel trends", Review of Economic
Studies 90(5). A bend is a second difference of the gap over bins of periods. Bends and effects
are given as shares of the counterfactual, so that 0.01 is one percentage point of lift.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from engine.errors import InputError
from engine.inference.arguments import check_alpha
from engine.inference.trends.event_study import Bins, covariance, gap_coefficients
from engine.inference.trends.smoothness import Extrapolations
from engine.models.scaling import index_scales, is_constant, root_mean_square
from engine.phrases import counted
from engine.types import FloatArray, IntArray, Interval

_N_POINTS = 10
_LEAST_HISTORY = 8
_LEAST_CONTROLS = 5
_ROUND_STEPS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


@dataclass(frozen=True, eq=False)
class EventStudy:
    """The test series' gap to the controls' mean. All arrays are (bins,)."""

    first: IntArray
    """The position of each bin's first period."""
    last: IntArray
    estimate: FloatArray
    """The bin's gap less the reference's, as a share of the counterfactual during the test."""
    lower: FloatArray
    upper: FloatArray
    reference: int
    """The last bin before the test, whose estimate and interval are zero."""


@dataclass(frozen=True, eq=False)
class TrendSensitivity:
    """The interval of the lift at ten bounds M on the bend, from 0 (a straight drift) upwards."""

    smoothness_bound: FloatArray
    lift_lower: FloatArray
    lift_upper: FloatArray
    """Infinite where the effect may be all that was observed."""
    breakdown: float
    """The least M at which the interval holds zero. It is 0 where a straight drift is enough."""
    largest_bend: float
    """The largest bend seen before the test, noise included."""
    bin_length: int
    """The periods in a bin before the test. M bounds the change of slope from bin to bin."""
    event_study: EventStudy


@dataclass(frozen=True, eq=False)
class GapTrend:
    """A test's event study, ready for any bound. Its unit is the indexed test series'."""

    bins: Bins
    coefficients: FloatArray
    """(bins − 1,) β"""
    margins: FloatArray
    """(bins − 1,) the half-lengths of β's pointwise intervals."""
    estimators: Extrapolations
    observed: float
    """The test series' mean during the test."""
    alpha: float

    @classmethod
    def of(cls, test: FloatArray, controls: FloatArray, n_pre: int, alpha: float) -> Self:
        from scipy.special import ndtri, stdtrit

        check_alpha(alpha)
        series, others = _indexed(test.mean(axis=0), controls, n_pre)
        bins = Bins.of(n_pre, len(series) - n_pre)
        coefficients, placebos = gap_coefficients(series, others, bins)
        # The covariance is only as good as the placebos are many, so widen it as Student's t does.
        quantile = -stdtrit(len(placebos) - 1, alpha / 2)
        widened = covariance(placebos, bins) * (quantile / ndtri(alpha / 2)) ** 2
        margins = quantile * root_mean_square(placebos.T)
        observed = float(series[n_pre:].mean())
        return cls(bins, coefficients, margins, bins.extrapolations(widened), observed, alpha)

    def interval(self, bound: float) -> Interval:
        """For the mean effect during the test, if no bend exceeds `bound`."""
        return self.estimators.shortest(bound, self.alpha).interval(self.coefficients)

    @property
    def largest_bend(self) -> float:
        return float(np.abs(self.coefficients @ self.estimators.steps).max())

    @property
    def ample_bound(self) -> float:
        """A bound at which every estimator's worst bias exceeds its estimate."""
        estimate = abs(float(self.estimators.base @ self.coefficients))
        return 1.01 * max(self.largest_bend, estimate / self.estimators.least_exposure)


def trend_sensitivity(
    test: FloatArray, controls: FloatArray, n_pre: int, *, alpha: float
) -> TrendSensitivity:
    """Fixed-length intervals for the lift of `test` (K, periods) over `controls` (J, periods)."""
    trend = GapTrend.of(test, controls, n_pre, alpha)
    interval_at, observed = cache(trend.interval), trend.observed
    straight = interval_at(0.0)
    counterfactual = observed - (straight.lower + straight.upper) / 2
    if min(observed, counterfactual) <= 0:
        raise InputError(
            "Drift is measured in points of lift, and lift does not apply here: the test markets' "
            "total during the test is not positive, or would not have been without it. Choose an "
            "outcome that stays above zero, such as revenue in place of profit."
        )
    breakdown = _breakdown(interval_at, trend.ample_bound)
    bias_equals_noise = (straight.upper - straight.lower) / 2 / trend.estimators.least_exposure
    reach = max(1.5 * breakdown, trend.largest_bend, bias_equals_noise)
    bounds = _round_grid(reach / counterfactual)
    effects = np.array([interval_at(float(bound * counterfactual)) for bound in bounds])
    lifts = np.divide(
        effects, observed - effects, out=np.full_like(effects, np.inf), where=effects < observed
    )
    return TrendSensitivity(
        smoothness_bound=bounds,
        lift_lower=lifts[:, 0],
        lift_upper=lifts[:, 1],
        breakdown=breakdown / counterfactual,
        largest_bend=trend.largest_bend / counterfactual,
        bin_length=trend.bins.length,
        event_study=_event_study(trend, counterfactual),
    )


def _indexed(series: FloatArray, controls: FloatArray, n_pre: int) -> tuple[FloatArray, FloatArray]:
    """The test series and the controls that can be, each divided by its size before the test."""
    if n_pre < _LEAST_HISTORY:
        raise InputError(
            f"A trend cannot be judged from {counted(n_pre, 'period')} before the test: at least "
            f"{_LEAST_HISTORY} are needed. Load more history."
        )
    if len(series) <= n_pre or not np.isfinite(series).all():
        raise InputError(
            "Drift can only be judged where the test markets have a value in every period, before "
            "the test and during it. Fill the gaps, or leave those periods out."
        )
    if is_constant(series[:n_pre]):
        raise InputError(
            "The test markets' outcome never changes before the test, so it shows no trend. "
            "Choose another outcome, or load more history."
        )
    controls = controls[np.isfinite(controls).all(axis=1)]
    scale, scales = index_scales(series[:n_pre], controls[:, :n_pre])
    usable = scales > 0
    if usable.sum() < _LEAST_CONTROLS:
        raise InputError(
            f"Drift cannot be told from noise with {counted(int(usable.sum()), 'usable control')}: "
            f"at least {_LEAST_CONTROLS} are needed. Exclude fewer markets, or load more."
        )
    return series / scale, controls[usable] / scales[usable, None]


def _breakdown(interval_at: Callable[[float], Interval], ceiling: float) -> float:
    """The first bound up to `ceiling` at which the interval reaches zero."""
    from scipy.optimize import brentq

    if interval_at(0.0).holds(0):
        return 0.0
    sign = np.sign(interval_at(0.0).lower)

    def clearance(bound: float) -> float:
        return interval_at(bound).times(sign).lower

    # The interval's centre moves with the bound, so it may reach zero, leave it and come back.
    # Mostly it moves early on, where the steps are short.
    below = 0.0
    for above in ceiling * np.linspace(0, 1, _N_POINTS)[1:] ** 2:
        if clearance(above) <= 0:
            break
        below = above
    return float(brentq(clearance, below, above, xtol=1e-6 * above, rtol=1e-5))


def _round_grid(reach: float) -> FloatArray:
    """Ten evenly spaced round numbers from 0 to `reach` or a little more."""
    least_step = reach / (_N_POINTS - 1)
    steps = _ROUND_STEPS * 10 ** np.floor(np.log10(least_step))
    step = steps[np.searchsorted(steps[:-1], least_step)]
    return np.array([float(f"{point * step:.6g}") for point in range(_N_POINTS)])


def _event_study(trend: GapTrend, counterfactual: float) -> EventStudy:
    bins = trend.bins
    estimates = np.insert(trend.coefficients, bins.reference, 0) / counterfactual
    margins = np.insert(trend.margins, bins.reference, 0) / counterfactual
    return EventStudy(
        first=bins.edges[:-1],
        last=bins.edges[1:] - 1,
        estimate=estimates,
        lower=estimates - margins,
        upper=estimates + margins,
        reference=bins.reference,
    )
