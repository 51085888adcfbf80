"""Adaptive as first specified, built from the engine's parts.

It tuned one drift and one penalty for all series, and took its error scale from earlier fake tests.
An independent prototype's figures for it still pin those parts: the index, the choice of controls,
the filter, the ridge weights and the interval.
"""

import numpy as np

from engine.inference.placebo import critical_value
from engine.models.forecasting.drift import DRIFTS, Filtered
from engine.models.forecasting.error_scale import earlier_windows
from engine.models.forecasting.gap_forecast import recency_weights
from engine.models.ridge import gaps_of, moments, ridge_weights
from engine.study.indexed import concentration

MIXES = np.array([(i, 10 - i - j, j) for j in range(2, 11) for i in range(11 - j)]) / 10


def first_specification(fit):
    """The ATT and the ends of its interval, on the study and the controls of an Adaptive `fit`."""
    n_pre, n_test = fit.study.n_pre, fit.study.n_post
    emphasis = recency_weights(n_pre - 1, 4 * n_test)

    def weights(whitened, emphasis, penalty):
        return ridge_weights(moments(whitened, emphasis / emphasis.sum(), 1), penalty)

    def held_out(drift, penalty):
        whitened, errors = Filtered.of(fit.series, n_pre, drift).whitened(), []
        for run in np.array_split(np.arange(n_pre - 1), 5):
            others = weights(np.delete(whitened, run, axis=1), np.delete(emphasis, run), penalty)
            errors.append(gaps_of(whitened[:, run], others))
        return np.abs(np.hstack(errors))

    def score(drift, penalty):
        spreads = Filtered.of(fit.series, n_pre, drift).spreads
        return np.log(held_out(drift, penalty).mean(axis=1)).mean() + np.log(spreads).mean()

    drift = min(DRIFTS, key=lambda each: score(each, 1))
    penalty = min((0.3, 1, 3), key=lambda each: score(drift, each))
    drift = min(DRIFTS, key=lambda each: score(each, penalty))
    filtered = Filtered.of(fit.series, n_pre, drift)

    def effects(start, length):
        own = weights(filtered.whitened()[:, : start - 1], emphasis[: start - 1], penalty)
        return gaps_of(filtered.departures(start, length), own).mean(axis=1)

    found, (starts, length) = effects(n_pre, n_test), earlier_windows(n_pre, n_test)
    parts = np.array(
        [
            (held_out(drift, penalty) @ emphasis) ** 2,
            [concentration(fit.study), *np.ones(len(found) - 1)],
            np.mean([effects(start, length) ** 2 for start in starts], axis=0),
        ]
    )
    shapes = np.sqrt(MIXES @ (parts / np.median(parts[:, 1:], axis=1, keepdims=True)))
    sizes = np.mean(np.abs(found[1:]) / shapes[:, 1:], axis=1)
    likelihoods = np.prod(sizes.min() / sizes[:, None] / shapes[:, 1:], axis=1)
    scales = (likelihoods * sizes) @ shapes
    margin = scales[0] * critical_value(np.abs(found[1:]) / scales[1:], fit.study.alpha)
    return (found[0] + margin * np.array([0, -1, 1])) * fit.indexed.scale
