"""The Adaptive counterfactual: ridge weights on the controls, plus a forecast of the gap.

Series are indexed, and stacked with the targets first and then their controls. Each control is
also fitted from the other controls, as a placebo.

On fake tests in public panels these gained next to nothing: fitting logarithms, clipping
outliers before the test, and matching on size.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.models.forecasting.carry_over import carry_over, outlying_parts
from engine.models.forecasting.drift import Drift, Filtered
from engine.models.forecasting.error_scale import ErrorEvidence, window_length
from engine.models.forecasting.gap_forecast import GapForecast, recency_weights
from engine.models.ridge import gaps_of, ridge_weights
from engine.types import BoolArray, FloatArray, IntArray

N_CONTROLS = 39
_FOLDS = 5
_HALF_LIFE_IN_TESTS, _LEARNING_HALF_LIFE = 4, 10
# The part of the emphasis that lies on and around the test's dates in earlier years.
_SAME_SEASON = 0.25
# How much of the squared difference between the two weightings' effects counts as error.
_APART = 1 / 3


class _Weighting(NamedTuple):
    drift: Drift
    """What the series are whitened by."""
    slow_share: float
    """The part of the fit that is on sums over a test's length, and not on single periods."""
    penalty: float


# One matches slow movements, such as growth, and the other the moves from period to period. Their
# mean predicts better than either, and as well as any choice tuned on the pre-period did.
_WEIGHTINGS = (_Weighting(Drift(1, 0.98), 0.5, 1), _Weighting(Drift(4, 0.98), 0, 2))


@dataclass(frozen=True, eq=False)
class Learning:
    """What a fit needs in order to learn from the placebos and from earlier years."""

    concentrations: FloatArray
    """(targets,): Σ share² over each one's markets."""
    years: Sequence[IntArray]
    """For each earlier year, where the test's dates lie in the pre-period, or −1."""
    counts: IntArray
    """(controls,): how many markets each series is the mean of."""
    sizes: FloatArray
    """(controls,): the mean size of those markets."""
    distances: FloatArray
    """(controls,): their mean distance from the target."""

    def distrust(self, variances: FloatArray) -> FloatArray:
        """Each control's ridge penalty, from its own variance (problems, controls).

        That is taken halfway to the median, since the steadiest seldom stay so. Far and small
        markets get more. Many controls need less, since each has little weight.
        """
        each = variances * self.counts
        far = _over_median(self.distances).clip(1 / 4, 4) ** 0.5
        small = _over_median(self.sizes).clip(1 / 10, 10) ** -0.3
        crowd = 0.8 * max(1, len(self.counts) / N_CONTROLS) ** -0.6
        halfway = (each + np.median(each, axis=-1, keepdims=True)) / 2
        return halfway * far * small * crowd / self.counts

    def emphasis(self, n_pre: int, n_test: int) -> FloatArray:
        """(pre-periods − 1,): on recent periods, and on this season in earlier years."""
        recent, season = recency_weights(n_pre - 1, _LEARNING_HALF_LIFE * n_test), np.zeros(n_pre)
        for positions in self.years:
            first = positions[positions >= 0].min()
            season[max(0, first - n_test // 2) : positions.max() + 1 + n_test // 2] = 1
        if not season[1:].any():
            return recent
        return (1 - _SAME_SEASON) * recent + _SAME_SEASON * season[1:] / season[1:].sum()


@dataclass(frozen=True, eq=False)
class AdaptiveFits:
    weights: FloatArray
    """(series, controls)."""
    evidence: ErrorEvidence


def fit_adaptive(
    series: FloatArray,
    n_targets: int,
    n_pre: int,
    barred: BoolArray | None = None,
    learning: Learning | None = None,
) -> AdaptiveFits:
    """`barred` (targets, controls) marks the controls that a target may not use."""
    (slow, slow_held_out), (quick, quick_held_out) = (
        _fit_weights(series, n_targets, n_pre, each, barred, learning) for each in _WEIGHTINGS
    )
    weights, n_test = (slow + quick) / 2, series.shape[1] - n_pre
    concentrations, years = (learning.concentrations, learning.years) if learning else (None, ())
    forecast = GapForecast.of((slow_held_out + quick_held_out) / 2, n_test, concentrations, years)
    raw = gaps_of(series, weights)
    gaps, disagreement = forecast.departures(raw)
    # The two weightings part ways where the test markets are unlike any blend of the controls.
    apart = forecast.mean_departures((slow - quick) @ series[n_targets:])
    variances, doubts = forecast.variances + disagreement + apart**2 * _APART, np.zeros(len(gaps))
    if learning:
        during, scales = gaps[:, n_pre:], np.sqrt(variances + 1e-30)
        during += weights @ outlying_parts(*(x[n_targets:] for x in (during, weights, scales)))
        carried, doubts = carry_over(raw[:, :n_pre], during, forecast.earlier, scales, n_targets)
        during -= carried
    evidence = ErrorEvidence(
        gaps=gaps,
        n_pre=n_pre,
        noise=forecast.noise,
        variances=variances,
        concentrations=np.vecdot(weights, weights / (learning.counts if learning else 1)),
        levels=(series - gaps)[:, n_pre:].mean(axis=1),
        doubts=doubts,
    )
    return AdaptiveFits(weights, evidence)


def _fit_weights(
    series: FloatArray,
    n_targets: int,
    n_pre: int,
    weighting: _Weighting,
    barred: BoolArray | None,
    learning: Learning | None,
) -> tuple[FloatArray, FloatArray]:
    """The weights (series, controls), and the gaps (series, pre-periods) that they leave in each
    fifth of the pre-period when they are fitted on the other four."""
    n_test = series.shape[1] - n_pre
    filtered = Filtered.of(series, n_pre, weighting.drift)
    whitened = filtered.whitened()
    roots = np.sqrt(
        learning.emphasis(n_pre, n_test)
        if learning
        else recency_weights(n_pre - 1, _HALF_LIFE_IN_TESTS * n_test)
    )
    runs = [slice(run[0], run[-1] + 1) for run in _runs(n_pre - 1)]
    products = _products(whitened * roots, n_targets, runs, weighting.slow_share, n_test)
    shares = [np.square(np.delete(roots, run)).sum() for run in (slice(0), *runs)]
    products /= np.array(shares)[:, None, None] + 1e-300
    distrust = learning.distrust if learning else None
    weights = ridge_weights(products, weighting.penalty, barred, distrust)
    held_out = [gaps_of(whitened[:, run], own) for run, own in zip(runs, weights[1:], strict=True)]
    return weights[0], filtered.unwhitened(np.hstack(held_out))


def _runs(n_periods: int) -> list[IntArray]:
    return np.array_split(np.arange(n_periods), min(_FOLDS, n_periods))


def _products(
    series: FloatArray, n_targets: int, runs: list[slice], slow_share: float, n_test: int
) -> FloatArray:
    """(1 + runs, series, controls): X·K·Zᵀ over all periods, then without each run in turn.

    K blends single periods with sums over a test's length, for which periods a lag apart count
    1 − lag / length. Only periods that near a run have a product with it.
    """
    controls, length = series[n_targets:], max(2, window_length(series.shape[1] + 1, n_test))
    blended = controls
    if slow_share:
        sums = _smoothed(controls, length)[:, length:-length]
        blended = (1 - slow_share) * controls + slow_share * sums
    lost = np.array([series[:, run] @ blended[:, run].T for run in runs])
    whole = lost.sum(axis=0)
    if slow_share:
        padded = np.pad(series, ((0, 0), (length, length)))
        for own, run in zip(lost, runs, strict=True):
            near, beside = padded[:, run.start : run.stop + 2 * length], np.r_[:length, -length:0]
            own += slow_share * near[:, beside] @ _smoothed(controls[:, run], length)[:, beside].T
    return np.concatenate([whole[None], whole - lost])


def _smoothed(values: FloatArray, length: int) -> FloatArray:
    """(series, periods) summed with weights 1 − lag / length, to `length` beyond each end."""
    # A triangle is the second difference of the second running sum.
    sums = np.pad(values, ((0, 0), (2 * length + 1, 2 * length - 1))).cumsum(axis=1).cumsum(axis=1)
    width = values.shape[1] + 2 * length
    before, now, after = (sums[:, k * length : k * length + width] for k in range(3))
    return (after - 2 * now + before) / length


def _over_median(values: FloatArray) -> FloatArray:
    return values / (np.median(values) + 1e-300)
