import numpy as np
import pytest

from engine.kernels.dtw import dtw_distances
from engine.models.matching import warping_path


def test_distances_and_paths_equal_tslearns():
    from tslearn.metrics import dtw_path

    rng = np.random.default_rng(0)
    for radius in (None, 0, 1, 2, 7):
        band = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": radius}
        for n_periods in (2, 3, 25):
            targets, candidates = rng.normal(size=(2, n_periods)), rng.normal(size=(131, n_periods))
            found = dtw_distances(targets, candidates, n_periods if radius is None else radius)
            for row, column in [(0, 0), (1, 5), (0, 127), (1, 128), (1, 130)]:
                pair = targets[row], candidates[column]
                path, distance = dtw_path(*pair, **({} if radius is None else band))
                assert found[row, column] == pytest.approx(distance, rel=1e-12)
                assert list(map(tuple, warping_path(*pair, radius))) == path


def test_no_room_to_warp_gives_the_euclidean_distance():
    series = np.random.default_rng(1).normal(size=(5, 12))

    expected = np.linalg.norm(series[:, None] - series[None], axis=2)

    assert dtw_distances(series, series, 0) == pytest.approx(expected)
