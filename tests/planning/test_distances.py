from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import engine
from engine import InputError
from engine.analysis.analysis import Analysis
from engine.data.panel import Place
from engine.geography.places import places_of
from engine.geography.spillover import close_controls
from engine.planning.planner import make_plan
from engine.planning.settings import PlanSettings
from engine.spec import Spec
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


def test_the_planners_own_design_gets_no_warning_of_spillover():
    panel, asked = engine.sample_panel(), {"outcome": "revenue", "start": "2025-06-09"}

    def is_warned(**buffer):
        design = engine.plan(panel, **asked, test=["Baltimore"], durations=14, **buffer).iloc[0]
        spec = Spec(**asked, test=design["markets"], exclude=design["exclude"])
        weights = Analysis(panel, spec).fit.weights
        return bool(close_controls(places_of(panel), spec.test, dict.fromkeys(weights, 1)))

    assert is_warned(buffer_km=0)
    assert not is_warned()


def test_a_buffer_that_nobody_asked_for_gives_way_where_it_leaves_too_few_controls():
    panel = panel_of(sales=simulated_values())
    # Twelve stores share one town, and the rest are far off and may not be controls.
    spots = [(40, -100 + (n * 0.01 if n < 12 else n)) for n in range(30)]
    places = {name: Place(name, *spot) for name, spot in zip(panel.markets, spots, strict=True)}
    asked = {"outcome": "sales", "test": "m00", "durations": 7, "never_control": panel.markets[12:]}
    designs = engine.plan(replace(panel, places=places), **asked)

    assert len(designs["controls"][0]) == 11
    assert "closer ones serve too" in designs.attrs["notes"][0]
