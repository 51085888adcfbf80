"""Mystique's counterfactual: a synthetic control that pays for using distant controls.

After Abadie and L'Hour (2021), A Penalized Synthetic Control Estimator for Disaggregated Data, but
with norms that are not squared: minimise ‖X_i − X₀w‖_V + λ Σ w_j ‖X_i − X_j‖ on the simplex.
"""

import numpy as np

from engine.kernels.group_lasso import lasso_path
from engine.kernels.simplex import solve_with_costs
from engine.models.scaling import is_constant
from engine.types import FloatArray

PENALTIES = np.geomspace(0.001, 10, 9)
_LASSO_FOLDS, _LASSO_GRID = 3, np.geomspace(1, 1e-3, 5)
# Counts tie often, and the last digits, which change with the currency, must not break a tie.
_DECIMALS = 10


def standardise(features: FloatArray) -> FloatArray:
    """Scale (1 + controls, features), the target first, by each feature's spread over the controls.

    A feature that the controls share, or that some market lacks, becomes zero.
    """
    known = np.where(np.isfinite(features).all(axis=0), features, 0.0)
    spread = np.where(is_constant(known[1:].T), np.inf, known[1:].std(axis=0))
    return np.round((known - known[1:].mean(axis=0)) / spread, _DECIMALS)


def penalised_weights(
    target: FloatArray, controls: FloatArray, importance: FloatArray, penalties: FloatArray
) -> FloatArray:
    """Weights (penalties, controls) from features (features,) and (controls, features).

    `importance` is the diagonal of V.
    """
    differences = controls - target
    gram = (differences * importance) @ differences.T
    return solve_with_costs(gram, np.linalg.norm(differences, axis=1), penalties)


def leave_one_out_gaps(
    features: FloatArray, outcomes: FloatArray, importance: FloatArray, penalties: FloatArray
) -> FloatArray:
    """Each control's gaps when the other controls fit it: (controls, penalties, periods)."""
    gaps = np.empty((len(features), len(penalties), outcomes.shape[1]))
    for control in range(len(features)):
        others = np.arange(len(features)) != control
        weights = penalised_weights(features[control], features[others], importance, penalties)
        gaps[control] = outcomes[control] - weights @ outcomes[others]
    return gaps


def learn_importance(features: FloatArray, later: FloatArray) -> FloatArray:
    """How well each of the controls' features predicts their `later` outcomes, with mean 1.

    These are the row norms of a cross-validated multi-task lasso's coefficients, or all ones where
    they vanish or the controls are too few to cross-validate.
    """
    equal = np.ones(features.shape[1])
    if len(features) < 2 * _LASSO_FOLDS or is_constant(later.T).all() or not features.any():
        return equal
    # Rotating the tasks changes neither the loss nor the row norms, and leaves no more than J.
    left, singular, _ = np.linalg.svd(later - later.mean(axis=0), full_matrices=False)
    norms = np.linalg.norm(cross_validated_lasso(features, left * singular / singular[0]), axis=1)
    return np.round(norms / norms.mean(), _DECIMALS) if norms.any() else equal


def cross_validated_lasso(features: FloatArray, targets: FloatArray) -> FloatArray:
    """The coefficients (features, tasks) at the penalty that best predicts held-out rows.

    Neighbouring windows are nearly collinear and V needs only rough sizes, so the grid is short.
    """
    features, targets = features - features.mean(axis=0), targets - targets.mean(axis=0)
    rows = np.arange(len(features))
    # For each row of data. The largest is the least at which every coefficient is zero.
    penalties = np.linalg.norm(features.T @ targets, axis=1).max() / len(rows) * _LASSO_GRID
    errors = np.zeros(len(penalties))
    for held_out in np.array_split(rows, _LASSO_FOLDS):
        kept = np.delete(rows, held_out)
        x, y = features - features[kept].mean(axis=0), targets - targets[kept].mean(axis=0)
        path = lasso_path(x[kept], y[kept], len(kept) * penalties)
        errors += np.square(x[held_out] @ path - y[held_out]).mean(axis=(1, 2))
    return lasso_path(features, targets, len(rows) * penalties[[errors.argmin()]])[0]
