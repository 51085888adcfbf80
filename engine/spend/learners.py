"""Regressions that predict a column from others, for double machine learning."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.types import FloatArray

Learner = Callable[[FloatArray, FloatArray, FloatArray, int], FloatArray]
"""Takes features (n, p), a target (n,), new features (k, p) and a seed. Predicts (k,)."""

_LASSO_FOLDS = 5
# The forest's cost is bounded by the rows that it sees in all, and by those that one tree sees.
_FOREST_ROWS, _TREE_ROWS, _N_TREES = 10_000, 1_000, 30


def linear(features: FloatArray, target: FloatArray, new: FloatArray, seed: int) -> FloatArray:
    """Ordinary least squares. Like the next two, it is given centred columns."""
    return new @ np.linalg.lstsq(features, target, rcond=1e-10)[0]


def lasso(features: FloatArray, target: FloatArray, new: FloatArray, seed: int) -> FloatArray:
    """The lasso, with its penalty chosen by cross-validation."""
    return new @ _lasso_coefficients(features, target)


def forest(features: FloatArray, target: FloatArray, new: FloatArray, seed: int) -> FloatArray:
    """The lasso, plus a random forest on what that leaves.

    Trees alone follow a steep straight line in steps. What they miss of a strong confounder
    stays in both residuals, and biases the effect. The forest counts as far as it predicts rows
    out of its bag, since noise in a treatment's residual pulls the effect towards zero.
    """
    from sklearn.ensemble import RandomForestRegressor

    coefficients = _lasso_coefficients(features, target)
    seen = np.random.default_rng(seed).permutation(len(target))[:_FOREST_ROWS]
    trees = RandomForestRegressor(
        n_estimators=_N_TREES,
        min_samples_leaf=5,
        max_features=min(features.shape[1], max(5, min(features.shape[1] // 3, 20))),
        max_samples=min(len(seen), _TREE_ROWS),
        oob_score=True,
        random_state=seed,
    )
    left = (target - features @ coefficients)[seen]
    unseen = trees.fit(features[seen], left).oob_prediction_
    weight = np.clip(unseen @ left / (unseen @ unseen), 0, 1) if unseen.any() else 0
    return new @ coefficients + weight * trees.predict(new)


def _lasso_coefficients(features: FloatArray, target: FloatArray) -> FloatArray:
    from sklearn.linear_model import LassoCV

    # With ample rows the best penalty may be almost none. With few, such fits never converge.
    has_ample_rows = len(target) > 10 * features.shape[1]
    model = LassoCV(
        alphas=20,
        eps=1e-4 if has_ample_rows else 1e-2,
        cv=min(_LASSO_FOLDS, len(target)),
        max_iter=20_000,
    )
    return model.fit(features, target).coef_


def _standardised(
    learner: Learner, features: FloatArray, target: FloatArray, new: FloatArray, seed: int
) -> FloatArray:
    """Run `learner` on columns of mean 0 and deviation 1, so that units cannot matter."""
    varies = np.ptp(features, axis=0) > 0
    if not varies.any() or np.ptp(target) == 0:
        return np.full(len(new), target.mean())
    features, new = features[:, varies], new[:, varies]
    centre, spread = features.mean(axis=0), features.std(axis=0)
    level, unit = target.mean(), target.std()
    scaled = (features - centre) / spread, (target - level) / unit, (new - centre) / spread
    return level + unit * learner(*scaled, seed)


LEARNERS: dict[str, Learner] = {
    learner.__name__: partial(_standardised, learner) for learner in (linear, lasso, forest)
}


def on_a_sample(learner: Learner, most_rows: int) -> Learner:
    """`learner`, trained on at most `most_rows` random rows. It still predicts every new one."""

    def sampled(features: FloatArray, target: FloatArray, new: FloatArray, seed: int) -> FloatArray:
        if len(target) <= most_rows:
            return learner(features, target, new, seed)
        # In their own order, so that the lasso's folds still hold whole markets.
        rows = np.sort(np.random.default_rng(seed).choice(len(target), most_rows, replace=False))
        return learner(features[rows], target[rows], new, seed)

    return sampled


def from_regressor(
    regressor: Any, features: FloatArray, target: FloatArray, new: FloatArray, seed: int
) -> FloatArray:
    """Fit a copy of a scikit-learn regressor, seeded wherever its owner set no seed."""
    from sklearn.base import clone

    if not features.shape[1]:
        return np.full(len(new), target.mean())
    model = clone(regressor)
    unseeded = [
        name
        for name, value in model.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    model.set_params(**dict.fromkeys(unseeded, seed))
    try:
        model.fit(features, target)
        predictions = np.asarray(model.predict(new), dtype=float).reshape(len(new))
    except ValueError as error:
        raise InputError(f"The learner cannot fit these data. Choose another. ({error})") from error
    if not np.isfinite(predictions).all():
        raise InputError("The learner predicts values that are not finite. Choose another.")
    return predictions
