"""The Adaptive counterfactual: ridge weights on the controls, plus a forecast of the gap.

Series are indexed, and stacked with the targets first and then their controls. Each control is
also fitted from the other controls, as a placebo.

On fake tests in public panels these gained next to nothing: fitting logarithms, a seasonal
term in the gap, clipping outliers, matching on size, and 79 controls in place of 39.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.models.forecasting.drift import Drift, Filtered
from engine.models.forecasting.error_scale import ErrorEvidence, window_length
from engine.models.forecasting.gap_forecast import GapForecast, recency_weights
from engine.models.ridge import gaps_of, ridge_weights
from engine.types import BoolArray, FloatArray

N_CONTROLS = 39
_FOLDS = 5
_HALF_LIFE_IN_TESTS = 4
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
class AdaptiveFits:
    weights: FloatArray
    """(series, controls)."""
    evidence: ErrorEvidence


def fit_adaptive(
    series: FloatArray, n_targets: int, n_pre: int, barred: BoolArray | None = None
) -> AdaptiveFits:
    """`barred` (targets, controls) marks the controls that a target may not use."""
    (slow, slow_held_out), (quick, quick_held_out) = (
        _fit_weights(series, n_targets, n_pre, weighting, barred) for weighting in _WEIGHTINGS
    )
    weights = (slow + quick) / 2
    forecast = GapForecast.of((slow_held_out + quick_held_out) / 2, series.shape[1] - n_pre)
    # The two weightings part ways where the test markets are unlike any blend of the controls.
    both = np.vstack([gaps_of(series, weights), (slow - quick) @ series[n_targets:]])
    (gaps, apart), (disagreement, _) = (np.split(each, 2) for each in forecast.departures(both))
    evidence = ErrorEvidence(
        gaps=gaps,
        n_pre=n_pre,
        noise=forecast.noise,
        variances=forecast.variances + disagreement + apart[:, n_pre:].mean(axis=1) ** 2 * _APART,
        concentrations=np.vecdot(weights, weights),
        levels=(series - gaps)[:, n_pre:].mean(axis=1),
    )
    return AdaptiveFits(weights, evidence)


def _fit_weights(
    series: FloatArray, n_targets: int, n_pre: int, weighting: _Weighting, barred: BoolArray | None
) -> tuple[FloatArray, FloatArray]:
    """The weights (series, controls), and the gaps (series, pre-periods) that they leave in each
    fifth of the pre-period when they are fitted on the other four."""
    n_test = series.shape[1] - n_pre
    filtered = Filtered.of(series, n_pre, weighting.drift)
    whitened, periods = filtered.whitened(), np.arange(n_pre - 1)
    runs = np.array_split(periods, min(_FOLDS, len(periods)))
    emphasis = np.tile(
        recency_weights(len(periods), _HALF_LIFE_IN_TESTS * n_test), (1 + len(runs), 1)
    )
    for row, run in zip(emphasis[1:], runs, strict=True):
        row[run] = 0
    roots = np.sqrt(emphasis / (emphasis.sum(axis=1, keepdims=True) + 1e-300))[:, :, None]
    controls = roots * whitened[n_targets:].T
    if share := weighting.slow_share:
        controls = (1 - share) * controls + share * _smoothed(
            controls, window_length(n_pre, n_test)
        )
    weights = ridge_weights(whitened @ (roots * controls), weighting.penalty, barred)
    held_out = [gaps_of(whitened[:, run], own) for run, own in zip(runs, weights[1:], strict=True)]
    return weights[0], filtered.unwhitened(np.hstack(held_out))


def _smoothed(values: FloatArray, length: int) -> FloatArray:
    """(problems, periods, controls) summed over nearby periods, with the weights 1 − lag / length.

    A product with these is the mean product of the two series' sums over `length` periods.
    """
    length, n_periods = max(2, length), values.shape[1]
    # A triangle is the second difference of the second running sum.
    sums = np.pad(values, ((0, 0), (length + 1, length - 1), (0, 0))).cumsum(axis=1).cumsum(axis=1)
    before, now, after = (sums[:, k * length : k * length + n_periods] for k in range(3))
    return (after - 2 * now + before) / length
