import numpy as np
import pytest

import engine
from tests.support import panel_of, simulated_values


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize(("start", "n_pre"), [(None, 100), ("2024-02-20", 50)])
def test_ranks_by_the_distance_before_the_start(indexed, start, n_pre):
    values = simulated_values()
    history = values[:, :n_pre] / (values[:, :n_pre].mean(axis=1, keepdims=True) if indexed else 1)
    distances = np.linalg.norm(history[2:] - history[1], axis=1)

    found = engine.select_controls(
        panel_of(sales=values),
        outcome="sales",
        test=["m00", "M01"],
        start=start,
        n_controls=5,
        distance="euclidean",
        indexed=indexed,
    ).query("test_market == 'm01'")

    assert list(found["control"]) == [f"m{row + 2:02}" for row in distances.argsort()[:5]]
    assert list(found["distance"]) == pytest.approx(np.sort(distances)[:5])
    assert list(found["rank"]) == [1, 2, 3, 4, 5]


def test_dtw_finds_a_match_that_runs_late_unless_the_radius_forbids_it():
    values = np.zeros((3, 40))
    values[0, 10], values[1, 14], values[2, 10] = 10, 10, 7

    def nearest(**options):
        found = engine.select_controls(panel_of(y=values), outcome="y", test="m00", **options)
        return found["control"][0]

    assert (nearest(), nearest(radius=4), nearest(radius=3)) == ("m01", "m01", "m02")


def test_ties_go_by_values_and_then_by_name():
    values = np.array([[5.0] * 6, [6.0] * 6, [4.0] * 6, [4.0] * 6])

    found = engine.select_controls(panel_of(y=values), outcome="y", test=["m00"])

    assert list(found["control"]) == ["m02", "m03", "m01"]


def test_no_controls_left_is_refused():
    with pytest.raises(engine.InputError, match="No market is left"):
        engine.select_controls(panel_of(y=np.ones((2, 9))), outcome="y", test=["m00", "m01"])


def test_sparse_counts_are_indexed_by_their_mean():
    values = np.array([[0, 0, 0, 8], [0, 0, 4, 4]], dtype=float)

    found = engine.select_controls(
        panel_of(y=values), outcome="y", test="m00", distance="euclidean", indexed=True
    )

    assert found["distance"][0] == pytest.approx(np.sqrt(8))
