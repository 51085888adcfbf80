"""Ridge weights for some targets and for every control, all from one inverse.

With Z the controls, z a target and e the emphasis on each period, P = (Z·diag(e)·Zᵀ + c +
κ·diag(d))⁻¹ and w = P(Z·diag(e)·z + c). d is each control's own variance, so noisy controls get
little weight, and c holds the weights' sum near 1. Row j of P over its diagonal entry is control j
less its own counterfactual from the other controls.

Series are stacked with the targets first. Leading axes are separate problems.
"""

import numpy as np

from engine.kernels.precision import precisions
from engine.types import BoolArray, FloatArray


def moments(series: FloatArray, emphasis: FloatArray, n_targets: int) -> FloatArray:
    """(..., series, controls): the products of (..., series, periods), summed with `emphasis`."""
    return (series * emphasis) @ series[..., n_targets:, :].mT


def ridge_weights(
    products: FloatArray, penalty: float, barred: BoolArray | None = None
) -> FloatArray:
    """(..., series, controls) from `moments` of that shape. No control has a weight on itself.

    `barred` (targets, controls) marks the controls that a target may not use.
    """
    n_controls = products.shape[-1]
    crosses, gram = products[..., :-n_controls, :], products[..., -n_controls:, :]
    precision, tie = precisions(gram, penalty)
    placebos = np.eye(n_controls) - precision / precision.diagonal(0, -2, -1)[..., None]
    targets = (crosses + tie) @ precision
    if barred is not None:
        targets = _without(targets, precision, barred)
    return np.concatenate([targets, placebos], axis=-2)


def gaps_of(series: FloatArray, weights: FloatArray) -> FloatArray:
    """(..., series, periods): each series less its blend of the controls."""
    return series - weights @ series[..., -weights.shape[-1] :, :]


def _without(weights: FloatArray, precision: FloatArray, barred: BoolArray) -> FloatArray:
    """The best weights with those of a set S held at zero: w − P[:, S]·P[S, S]⁻¹·w[S]."""
    pulls, counts = np.zeros_like(weights), barred.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)[:, None]
        sets = np.nonzero(barred[rows[:, 0]])[1].reshape(-1, count)
        blocks = precision[..., sets[:, :, None], sets[:, None, :]]
        pulls[..., rows, sets] = np.linalg.solve(blocks, weights[..., rows, sets, None])[..., 0]
    return np.where(barred, 0.0, weights - pulls @ precision)
