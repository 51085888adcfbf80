import numpy as np
import pytest

from engine.models.matching import distances_between, nearest, nearest_candidates
from tests.support import simulated_values


@pytest.mark.parametrize("radius", [None, 0, 3])
@pytest.mark.parametrize("count", [1, 19, 100, 500])
def test_ruling_candidates_out_keeps_the_nearest_and_their_ties(radius, count):
    target, *others = simulated_values(n_markets=201, n_periods=30, noise=0.2)
    candidates = np.array(others * 2)
    every = distances_between(target[None], candidates, "dtw", radius)

    order, distances = nearest_candidates(target, candidates, count, radius)

    assert list(order) == list(nearest(every, count)[0])
    assert list(distances) == list(every[0, order])
