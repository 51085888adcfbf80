import numpy as np
import pytest

from engine.inference.multiplicity import bonferroni, holm, romano_wolf


def test_bonferroni_multiplies_up_to_one():
    assert bonferroni(np.array([0.01, 0.2, 0.5])) == pytest.approx([0.03, 0.6, 1])


def test_holm_steps_down_and_keeps_the_order():
    assert holm(np.array([0.04, 0.01, 0.03, 0.9])) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_holm_counts_a_missing_p_value_as_a_test():
    assert holm(np.array([np.nan, 0.02])) == pytest.approx([np.nan, 0.04], nan_ok=True)


def test_romano_wolf_charges_for_independent_tests_but_not_for_copies():
    draws = np.random.default_rng(0).standard_normal((100_000, 2))
    t_values = np.array([1.0, -1.96])
    assert romano_wolf(t_values, draws) == pytest.approx([0.317, 1 - 0.95**2], abs=0.004)
    assert romano_wolf(t_values, draws[:, [0, 0]]) == pytest.approx([0.317, 0.05], abs=0.004)
