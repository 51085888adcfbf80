from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import engine
from engine import InputError
from engine.data.panel import Place
from engine.planning.planner import make_plan
from engine.planning.settings import PlanSettings
from tests.support import panel_of, simulated_values

ASKED = {"outcome": "sales", "sizes": 3, "durations": 10, "n_designs": 3}


@pytest.fixture(scope="module")
def on_a_line():
    """Along the equator, 111 km apart. The first six are much the steadiest."""
    panel = panel_of(sales=simulated_values(noise=np.where(np.arange(30) < 6, 0.01, 0.05)[:, None]))
    places = {name: Place(name, 0, degree) for degree, name in enumerate(panel.markets)}
    return replace(panel, places=places)


def degrees(markets):
    return [int(market[1:]) for market in markets]


def test_a_buffer_keeps_the_neighbours_out_of_the_controls(on_a_line):
    for design in engine.plan(on_a_line, **ASKED, buffer_km=250).itertuples():
        far = [n for n in range(30) if min(abs(n - at) for at in degrees(design.markets)) > 2]
        assert degrees(design.controls) == far
    asked = {"outcome": "sales", "test": design.markets, "duration": 10}
    asked["lifts"] = design.detectable_lift * np.array([0.999, 1])
    buffered, plain = (engine.power(on_a_line, **asked, buffer_km=km)["power"] for km in (250, 0))
    assert buffered[0] < 0.8 <= buffered[1] != plain[1]


def test_a_buffer_that_cannot_be_kept_says_why(on_a_line, panel):
    with pytest.raises(InputError, match="narrow the buffer"):
        engine.plan(on_a_line, **ASKED, buffer_km=3000)
    with pytest.raises(InputError, match=r"m00, m01.* have no place"):
        engine.plan(panel, **ASKED, buffer_km=100)


def test_spread_markets_lie_at_least_as_far_apart_as_random_ones(on_a_line):
    def apart(design):
        return np.mean([abs(a - b) for a, b in combinations(degrees(design.markets), 2)])

    assert apart(make_plan(on_a_line, PlanSettings(**ASKED)).designs[0]) < 4
    assert min(map(apart, make_plan(on_a_line, PlanSettings(**ASKED, spread=True)).designs)) > 9
