import numpy as np
import pytest
from sklearn.linear_model import MultiTaskLassoCV

from engine.kernels.group_lasso import MOST_SWEEPS, TOLERANCE
from engine.models.penalised import cross_validated_lasso, standardise


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(20))
def test_the_cross_validated_fit_is_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    n_rows, n_features = rng.integers(6, 40), rng.integers(2, 25)
    sizes = rng.normal(0, rng.choice([0, 1, 30]), (n_rows + 1, 1))
    features = standardise(sizes + rng.normal(size=(n_rows + 1, n_features)))[1:]
    features[:, 0] *= seed % 2
    targets = features[:, -2:] @ rng.normal(size=(2, 6)) + rng.normal(size=(n_rows, 6))
    expected = MultiTaskLassoCV(alphas=5, eps=1e-3, cv=3, max_iter=MOST_SWEEPS, tol=TOLERANCE)

    found = cross_validated_lasso(features, targets)

    np.testing.assert_allclose(found, expected.fit(features, targets).coef_.T, atol=1e-9)
