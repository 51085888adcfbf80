"""Ridge weights for some targets and for every control, all from one inverse.

With Z the controls, z a target and e the emphasis on each period, P = (Z·diag(e)·Zᵀ + c +
κ·diag(d))⁻¹ and w = P(Z·diag(e)·z + c). d is each control's own variance, so noisy controls get
little weight, and c holds the weights' sum near 1. Row j of P over its diagonal entry is control j
less its own counterfactual from the other controls.

Series are stacked with the targets first. Leading axes are separate problems.
"""

from collections.abc import Callable

import numpy as np

from engine.types import BoolArray, FloatArray

_SUM_PENALTY = 1000
_LEAST_VARIANCE = 0.1
# Keeps the inverse well defined where most controls move exactly alike.
_ROUNDING = 1e-9


def moments(series: FloatArray, emphasis: FloatArray, n_targets: int) -> FloatArray:
    """(..., series, controls): the products of (..., series, periods), summed with `emphasis`."""
    return (series * emphasis) @ series[..., n_targets:, :].mT


def ridge_weights(
    products: FloatArray,
    penalty: float,
    barred: BoolArray | None = None,
    distrust: Callable[[FloatArray], FloatArray] | None = None,
) -> FloatArray:
    """(..., series, controls) from `moments` of that shape. No control has a weight on itself.

    `barred` (targets, controls) marks the controls that a target may not use. `distrust` turns
    the variances d into others that take their place.
    """
    n_controls = products.shape[-1]
    crosses, gram = products[..., :-n_controls, :], products[..., -n_controls:, :]
    variances = _own_variances(gram)
    tie = _SUM_PENALTY * _median(variances)[..., None]
    penalised, diagonal = gram + tie, np.arange(n_controls)
    penalised[..., diagonal, diagonal] += penalty * (distrust(variances) if distrust else variances)
    precision = np.linalg.inv(penalised).astype(float, copy=False)
    placebos = np.eye(n_controls) - precision / precision.diagonal(0, -2, -1)[..., None]
    targets = (crosses + tie) @ precision
    if barred is not None:
        targets = _without(targets, precision, barred)
    return np.concatenate([targets, placebos], axis=-2)


def gaps_of(series: FloatArray, weights: FloatArray) -> FloatArray:
    """(..., series, periods): each series less its blend of the controls."""
    return series - weights @ series[..., -weights.shape[-1] :, :]


def _own_variances(gram: FloatArray) -> FloatArray:
    """d: each control's mean squared difference from the controls' mean, weighted by 1 / d."""
    squares = gram.diagonal(0, -2, -1)
    least = _ROUNDING * (_median(squares) + _ROUNDING * squares.max(-1, keepdims=True)) + 1e-30
    variances = np.ones(squares.shape)
    for _ in range(2):
        shares = 1 / variances / np.sum(1 / variances, axis=-1, keepdims=True)
        with_mean = (gram @ shares[..., None])[..., 0]
        variances = squares - 2 * with_mean + np.vecdot(with_mean, shares)[..., None]
        variances = np.maximum(variances, np.maximum(_LEAST_VARIANCE * _median(variances), least))
    return variances


def _median(values: FloatArray) -> FloatArray:
    """Along the last axis, which stays. np.median takes ten times as long on arrays this small."""
    ranked, count = np.sort(values), values.shape[-1]
    return (ranked[..., (count - 1) // 2, None] + ranked[..., count // 2, None]) / 2


def _without(weights: FloatArray, precision: FloatArray, barred: BoolArray) -> FloatArray:
    """The best weights with those of a set S held at zero: w − P[:, S]·P[S, S]⁻¹·w[S]."""
    pulls, counts = np.zeros_like(weights), barred.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)[:, None]
        sets = np.nonzero(barred[rows[:, 0]])[1].reshape(-1, count)
        blocks = precision[..., sets[:, :, None], sets[:, None, :]]
        pulls[..., rows, sets] = np.linalg.solve(blocks, weights[..., rows, sets, None])[..., 0]
    return np.where(barred, 0.0, weights - pulls @ precision)
