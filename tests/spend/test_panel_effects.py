import numpy as np
import pytest

from engine.spend.panel_effects import grows_with_size, precision_weights, without_effects

SIZES = np.array([1.0, 5, 10, 40, 900])


def test_only_small_markets_lose_weight():
    assert precision_weights(SIZES) == pytest.approx([0.1, 0.5, 1, 1, 1])


def test_effects_are_removed_as_by_weighted_least_squares_on_dummies():
    values, weights = np.random.default_rng(0).normal(size=(5, 8)), precision_weights(SIZES)
    roots = np.repeat(np.sqrt(weights), 8)
    dummies = roots[:, None] * np.c_[np.repeat(np.eye(5), 8, axis=0), np.tile(np.eye(8), (5, 1))]
    target = roots * values.ravel()
    expected = target - dummies @ np.linalg.lstsq(dummies, target)[0]
    assert without_effects(values, weights).ravel() == pytest.approx(expected)


def test_visits_grow_with_size_and_rain_does_not():
    rain = np.random.default_rng(0).uniform(0, 20, (5, 30))
    assert grows_with_size(SIZES[:, None] * rain, SIZES)
    assert not grows_with_size(rain, SIZES)
