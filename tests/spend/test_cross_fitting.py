import numpy as np
import pytest

from engine.spend.cross_fitting import cross_fit, draw_folds, unexplained_shares
from engine.spend.learners import LEARNERS, on_a_sample


def test_folds_are_even_and_hold_whole_units():
    folds = draw_folds(np.repeat(np.arange(10), 3), 5, np.random.default_rng(0))
    assert list(np.bincount(folds)) == [6] * 5
    assert not np.ptp(folds.reshape(10, 3), axis=1).any()


def test_no_row_is_predicted_from_its_own_fold():
    outcome, folds = np.array([1.0, 1, 5, 5]), np.array([0, 0, 1, 1])
    residuals = cross_fit(
        outcome, 2 * outcome[:, None], np.ones((4, 1)), folds, LEARNERS["lasso"], 0
    )
    assert list(residuals.outcome[:, 0]) == [-4, -4, 4, 4]
    assert list(residuals.treatment[:, 0]) == [-8, -8, 8, 8]


def test_unexplained_shares_are_one_less_r_squared():
    control, noise = np.random.default_rng(0).normal(size=(2, 5000, 1))
    shares = unexplained_shares(np.hstack([control + noise, 1e6 * control]), control)
    assert shares == pytest.approx([0.5, 0], abs=0.02)


def test_a_sampled_learner_sees_few_rows_and_predicts_all():
    def count_rows(features, target, new, seed):
        assert (features[:, 0] == target).all()
        return np.full(len(new), len(set(target)))

    target = np.arange(100.0)
    for most_rows, seen in ((30, 30), (500, 100)):
        predicted = on_a_sample(count_rows, most_rows)(target[:, None], target, target[:, None], 0)
        assert list(predicted) == [seen] * 100
