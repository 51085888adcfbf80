"""Partialling out: what is left of an outcome and a treatment once the controls have had their say.

Chernozhukov and others (2018), "Double/debiased machine learning for treatment and structural
parameters", Econometrics Journal 21(1), section 4.1.
"""

from typing import NamedTuple

import numpy as np

from engine.spend.learners import Learner
from engine.types import FloatArray, IntArray, Progress


class Residuals(NamedTuple):
    """Each is (rows, m), with column j predicted from the controls and all treatments but j."""

    outcome: FloatArray
    treatment: FloatArray


def draw_folds(units: IntArray, n_folds: int, rng: np.random.Generator) -> IntArray:
    """(rows,) folds that hold whole units, as many in each as can be. Units count from 0."""
    return (rng.permutation(int(units.max()) + 1) % n_folds)[units]


def cross_fit(
    outcome: FloatArray,
    treatments: FloatArray,
    controls: FloatArray,
    folds: IntArray,
    learner: Learner,
    seed: int,
    progress: Progress | None = None,
) -> Residuals:
    """Predict each fold from the other folds, so that overfitting cannot bias the effect.

    `outcome` and `folds` are (rows,), `treatments` is (rows, m) and `controls` is (rows, p).
    """
    residuals = Residuals(np.empty_like(treatments), np.empty_like(treatments))
    n_treatments, n_folds = treatments.shape[1], int(folds.max()) + 1
    for column in range(n_treatments):
        features = np.hstack([controls, np.delete(treatments, column, axis=1)])
        for fold in range(n_folds):
            held = folds == fold
            training, new = features[~held], features[held]
            for target, left in zip((outcome, treatments[:, column]), residuals, strict=True):
                predicted = learner(training, target[~held], new, seed)
                left[held, column] = target[held] - predicted
            if progress:
                progress((column * n_folds + fold + 1) / (n_treatments * n_folds))
    return residuals


def effects_and_scores(residuals: Residuals, units: IntArray) -> tuple[FloatArray, FloatArray]:
    """θ = Σvu / Σv² (m,), and the scores v(u − θv) / Σv² summed within each unit (units, m)."""
    u, v = residuals
    variation = np.sum(v**2, axis=0)
    effects = np.sum(v * u, axis=0) / variation
    return effects, unit_sums(v * (u - effects * v) / variation, units)


def unit_sums(values: FloatArray, units: IntArray) -> FloatArray:
    """(units, m) from (rows, m)."""
    return np.column_stack([np.bincount(units, weights=column) for column in values.T])


def unexplained_shares(treatments: FloatArray, controls: FloatArray) -> FloatArray:
    """(m,) 1 − R² of each treatment on the controls and the other treatments, by least squares.

    A learner that shrinks leaves a residual even of an exact copy, so it cannot tell. This cannot
    either once there are nearly as many columns as rows, and then it answers 1.
    """
    columns = np.hstack([treatments, controls[:, np.ptp(controls, axis=0) > 0]])
    shares = np.ones(treatments.shape[1])
    if len(columns) <= columns.shape[1] + 5:
        return shares
    columns = columns - columns.mean(axis=0)
    # R of a QR has the same inner products as the columns, and only as many rows as columns.
    compact = np.asarray(np.linalg.qr(columns / np.linalg.norm(columns, axis=0), mode="r"))
    for column in range(len(shares)):
        others, target = np.delete(compact, column, axis=1), compact[:, column]
        fitted = others @ np.linalg.lstsq(others, target, rcond=1e-10)[0]
        shares[column] = np.sum((target - fitted) ** 2)
    return shares
