"""The Adaptive counterfactual: ridge weights on whitened series, tuned on the pre-period.

Series are indexed, and stacked with the targets first and then their controls. Each control is
also fitted from the other controls, as a placebo.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.models.drift import DRIFTS, Drift, Filtered
from engine.models.error_scale import ErrorEvidence, earlier_windows
from engine.models.ridge import gaps_of, moments, ridge_weights
from engine.types import BoolArray, FloatArray

N_CONTROLS = 39
_PENALTIES = (0.3, 1.0, 3.0)
_FOLDS = 5
_HALF_LIFE = 4


class Tuning(NamedTuple):
    drift: Drift
    penalty: float


@dataclass(frozen=True, eq=False)
class AdaptiveFits(ErrorEvidence):
    """`noise` is the mean absolute error on periods that the fit did not see."""

    tuning: Tuning
    weights: FloatArray
    """(series, controls)."""


def fit_adaptive(
    series: FloatArray, n_targets: int, n_pre: int, tuning: Tuning, barred: BoolArray | None = None
) -> AdaptiveFits:
    """`barred` (targets, controls) marks the controls that a target may not use."""
    n_test = series.shape[1] - n_pre
    filtered = Filtered.of(series, n_pre, tuning.drift)
    whitened, emphasis = filtered.whitened(), _emphasis(n_pre - 1, n_test)

    def weights_before(start: int) -> FloatArray:
        products = moments(whitened[:, : start - 1], _emphasis(start - 1, n_test), n_targets)
        return ridge_weights(products, tuning.penalty, barred)

    weights = weights_before(n_pre)
    first = np.zeros((len(series), 1))
    departures = np.hstack([first, filtered.surprises(), filtered.departures(n_pre, n_test)])
    starts, length = earlier_windows(n_pre, n_test)
    earlier = [gaps_of(filtered.departures(at, length), weights_before(at)) for at in starts]
    noise = _Folds(whitened, n_targets, emphasis).errors(tuning.penalty, barred) @ emphasis
    gaps = gaps_of(departures, weights)
    return AdaptiveFits(gaps, n_pre, noise, np.array(earlier), tuning, weights)


def tune(history: FloatArray, n_targets: int, n_test: int) -> Tuning:
    """The drift and the penalty under which held-out periods of `history` are likeliest."""
    n_pre = history.shape[1]
    emphasis = _emphasis(n_pre - 1, n_test)
    filtered = {drift: Filtered.of(history, n_pre, drift) for drift in DRIFTS}
    folds = {drift: _Folds(own.whitened(), n_targets, emphasis) for drift, own in filtered.items()}

    @cache
    def score(tuning: Tuning) -> float:
        errors = folds[tuning.drift].errors(tuning.penalty).mean(axis=1) + np.finfo(float).tiny
        # Rounded, so that a change of currency cannot break a tie.
        return round(np.log(errors).mean() + np.log(filtered[tuning.drift].spreads).mean(), 9)

    best = min((Tuning(drift, 1.0) for drift in DRIFTS), key=score)
    best = min((Tuning(best.drift, penalty) for penalty in _PENALTIES), key=score)
    return min((Tuning(drift, best.penalty) for drift in DRIFTS), key=score)


def _emphasis(n_periods: int, n_test: int) -> FloatArray:
    emphasis = 0.5 ** (np.arange(n_periods)[::-1] / (_HALF_LIFE * n_test))
    return emphasis / emphasis.sum()


class _Folds:
    """Five runs of the whitened periods, each to be predicted from the other four."""

    def __init__(self, whitened: FloatArray, n_targets: int, emphasis: FloatArray) -> None:
        n_folds = min(_FOLDS, len(emphasis))
        length, n_longer = divmod(len(emphasis), n_folds)
        edges = [fold * length + min(fold, n_longer) for fold in range(n_folds + 1)]
        spans = [slice(*pair) for pair in pairwise(edges)]
        self.runs = [whitened[:, span] for span in spans]
        own = np.array([moments(whitened[:, span], emphasis[span], n_targets) for span in spans])
        # Summed anew, since taking the last run from the whole can leave nothing but rounding.
        others = 1 - np.eye(n_folds)
        totals = others @ np.add.reduceat(emphasis, edges[:-1]) + np.finfo(float).tiny
        self.products = (others / totals[:, None] @ own.reshape(n_folds, -1)).reshape(own.shape)

    def errors(self, penalty: float, barred: BoolArray | None = None) -> FloatArray:
        """(series, periods): the absolute gaps."""
        weights = ridge_weights(self.products, penalty, barred)
        return np.abs(np.hstack(list(map(gaps_of, self.runs, weights))))
