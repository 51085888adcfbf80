import numpy as np
import pytest

from engine.kernels.permutations import draw_subsets, share_reaching


@pytest.mark.parametrize("absolute", [False, True])
@pytest.mark.parametrize("size", [1, 2, 3, 4, 8])
def test_counts_the_subsets_that_reach_each_threshold(size, absolute):
    rng = np.random.default_rng(size)
    scores, thresholds = rng.normal(size=(20, 37)), rng.normal(size=37)
    subsets = draw_subsets(rng.random((200, size)), 20)
    sums = scores[subsets].sum(axis=1)

    shares = share_reaching(scores, subsets, thresholds, absolute)

    assert all(len(set(subset)) == size for subset in subsets)
    assert shares == pytest.approx(np.mean((abs(sums) if absolute else sums) >= thresholds, axis=0))
