"""What the placebos and earlier years say a gap would have done in the test.

Gaps in the test are (series, test periods): the targets, then the placebos. No target's test
periods play a part, and no placebo's help to correct its own.
"""

from typing import NamedTuple

import numpy as np

from engine.models.forecasting.error_scale import window_length
from engine.types import FloatArray

# The standard deviation of a normal variable, over the median of its size.
_PER_MEDIAN = 1.4826
_OUTLYING = 5
_HUBER, _ROUNDS = 1.345, 6
# The share of a feature that carries over, before the placebos are seen: its mean and its spread.
_RECENT_PRIOR, _YEARLY_PRIOR = (0.0, 0.12), (0.4, 0.3)
# A departure of this many usual sizes is as likely to be a season of the series' own as not.
_SEASON, _SEASON_SHARPNESS = 3, 2
# Years that agree still differ by this share of a season.
_SEASON_CHANGE = 0.15
_TINY = 1e-30


class CarryOver(NamedTuple):
    gaps: FloatArray
    """(series, test periods): what to take away."""
    doubts: FloatArray
    """(series,): the variance that a season of its own adds to each mean gap."""


def outlying_parts(gaps: FloatArray, weights: FloatArray, scales: FloatArray) -> FloatArray:
    """Of the placebos' gaps in the test, what lies beyond any usual error, as when a store closes.

    `weights` (placebos, placebos) are their counterfactuals, and `scales` (placebos,) the sizes
    that each one's history expects of its mean gap.
    """
    parts = np.zeros_like(gaps)
    # Those that lean on an outlier seem to stray too, until its part is taken out.
    for _ in range(_ROUNDS):
        own = gaps + weights @ parts
        effects = np.abs(own.mean(axis=1))
        usual = _PER_MEDIAN * np.maximum(np.median(effects), scales * np.median(effects / scales))
        parts = own * np.maximum(0, 1 - _OUTLYING * usual / (effects + _TINY))[:, None]
        if not parts.any():
            break
    return parts


def carry_over(
    history: FloatArray, gaps: FloatArray, earlier: FloatArray, scales: FloatArray, n_targets: int
) -> CarryOver:
    """Regress the placebos' mean gaps on their recent gaps and on those of earlier years.

    `history` (series, pre-periods) holds the raw gaps, and `earlier` (years, series, test periods)
    what the forecast missed on the test's dates. `scales` (series,) are as in `outlying_parts`.
    """
    n_pre, n_test = history.shape[1], gaps.shape[1]
    length, history = window_length(n_pre, n_test), history - history.mean(axis=1, keepdims=True)
    windows = slice(-max(1, length // 4), None), slice(-length, None), slice(-2 * length, -length)
    features = [history[:, window].mean(axis=1) for window in windows]
    priors = [_RECENT_PRIOR] * len(windows)
    units = np.sqrt(scales * np.median(scales[n_targets:]))
    found = CarryOver(np.zeros_like(gaps), np.zeros(len(gaps)))
    if len(earlier):
        path = earlier.mean(axis=0)
        chance, share, doubts = _seasons(earlier.mean(axis=2), units, n_targets)
        found = CarryOver((chance * share)[:, None] * path, chance * doubts)
        shared = (1 - chance)[:, None] * path
        features, priors = [*features, shared.mean(axis=1)], [*priors, _YEARLY_PRIOR]
    effects = (gaps - found.gaps).mean(axis=1) / units
    design = np.column_stack(features) / units[:, None]
    predicted, slopes = _predict(design, effects, n_targets, np.array(priors))
    taken = found.gaps + (predicted * units)[:, None]
    if len(earlier):
        taken += slopes[-1] * (shared - features[-1][:, None])
    return CarryOver(taken, found.doubts)


def _seasons(
    departures: FloatArray, units: FloatArray, n_targets: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """From (years, series): the chance of a season that the placebos lack, the share of it that
    will return, and the variance of what that leaves.

    One year cannot tell a festival from a campaign that will not be repeated, so half returns.
    """
    n_years, mean = len(departures), departures.mean(axis=0)
    usual = max(_PER_MEDIAN * np.median(np.abs(mean / units)[n_targets:]), n_years**-0.5)
    chance = (1 + np.tanh(_SEASON_SHARPNESS / 2 * (np.abs(mean) / units / usual - _SEASON))) / 2
    if n_years == 1:
        return chance, np.full(len(mean), 0.5), (mean / 2) ** 2
    spread = departures.var(axis=0, ddof=1)
    share = np.maximum(0, 1 - spread / (mean**2 + _TINY))
    return chance, share, spread * (1 + 1 / n_years) + (_SEASON_CHANGE * mean) ** 2


def _predict(
    design: FloatArray, effects: FloatArray, n_targets: int, priors: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each series' effect by Huber's regression on the placebos, and the slopes."""
    features, seen = design[n_targets:], effects[n_targets:]
    slopes, firmness = priors[:, 0], priors[:, 1] ** -2
    for _ in range(_ROUNDS):
        misses = np.abs(seen - features @ slopes)
        # A few placebos can all lie close by chance.
        spread = max(_PER_MEDIAN * np.median(misses), 1.0)
        weights = np.minimum(1, _HUBER * spread / (misses + _TINY)) / spread**2
        covariance = np.linalg.inv((features.T * weights) @ features + np.diag(firmness))
        slopes = covariance @ ((features.T * weights) @ seen + firmness * priors[:, 0])
    predicted = design @ slopes
    leverages = np.minimum(weights * np.vecdot(features @ covariance, features), 0.9)
    predicted[n_targets:] = seen - (seen - predicted[n_targets:]) / (1 - leverages)
    return predicted, slopes
