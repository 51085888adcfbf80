from collections import Counter

import numpy as np
import pytest

import engine
from engine.planning.candidates.strata import _clusters, strata_of
from engine.planning.history import history_of
from engine.planning.settings import PlanSettings
from tests.support import panel_of, simulated_values

ASKED = {"outcome": "sales", "durations": 14, "n_designs": 3}
SHAPES = np.arange(40) % 4


@pytest.fixture(scope="module")
def shaped():
    """Markets that rise, fall, peak or dip. Those that rise are much the steadiest."""
    time = np.linspace(-1, 1, 200)
    curves = np.array([time, -time, 1 - 2 * time**2, 2 * time**2 - 1])
    values = simulated_values(3, 40, 200, noise=np.where(SHAPES == 0, 0.01, 0.05)[:, None])
    return panel_of(sales=values * (1 + 0.5 * curves[SHAPES]))


def counts(classes, markets):
    found = Counter(classes[int(market[1:])] for market in markets)
    return sorted(found[number] for number in range(4))


def quarters(panel):
    return panel.values["sales"].sum(axis=1).argsort().argsort() // 10


def test_the_shapes_that_were_put_in_are_found(shaped):
    history = history_of(shaped, PlanSettings(**ASKED, sizes=8))
    known = SHAPES[[int(market[1:]) for market in history.extract.markets]]
    found = strata_of(history).shapes
    assert len(set(zip(known, found, strict=True))) == len(set(found)) == 4


def test_representative_groups_hold_every_size_and_shape_where_others_do_not(shaped):
    assert counts(SHAPES, engine.plan(shaped, **ASKED, sizes=8)["markets"][0]) != [2] * 4
    designs = engine.plan(shaped, **ASKED, sizes=8, representative=True)
    for markets in designs["markets"]:
        assert counts(SHAPES, markets) == counts(quarters(shaped), markets) == [2] * 4
    assert list(designs["balance"]) == pytest.approx([1] * 3)


def test_two_cells_of_13_among_40_markets(shaped):
    designs = engine.plan(shaped, **ASKED, sizes=13, n_cells=2, representative=True)
    assert designs["detectable_lift"].between(0, 0.2).all()
    assert (designs["balance"] > 0.85).all()
    for cells in designs["cells"]:
        assert [len(cell) for cell in cells.values()] == [13, 13]
        assert all(min(counts(SHAPES, cell)) >= 2 for cell in cells.values())


def test_a_given_group_gets_its_balance(shaped):
    risers = [f"m{number:02}" for number in range(0, 32, 4)]
    by_size = np.minimum(np.array(counts(quarters(shaped), risers)) / 8, 0.25).sum()
    design = engine.plan(shaped, **ASKED, test=risers, representative=True).iloc[0]
    assert design["balance"] == pytest.approx((by_size + 0.25) / 2)


def test_curves_that_differ_only_by_a_shift_are_one_shape():
    curves = np.ones((6, 12))
    curves[:3, 5:7] = curves[3:, 6:8] = 2

    assert set(_clusters(curves)) == {0}
