from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import spillover
from engine import InputError, analyze, sample_panel
from engine.geography.places import places_of
from engine.geography.spillover import close_controls, within_buffer
from engine.geography.spread import are_spread, clustering

PLACES = places_of(sample_panel())
EAST, APART = ["Baltimore", "Philadelphia", "Washington"], ["Seattle", "Miami", "Boston"]


def test_a_buffer_holds_the_markets_within_it_and_no_others():
    # Washington lies 57 km from Baltimore, and Philadelphia 145.
    assert within_buffer(sample_panel(), ["Baltimore"], 100) == ("Washington",)
    assert set(within_buffer(sample_panel(), ["Baltimore"], 150)) == {"Washington", "Philadelphia"}


def test_a_buffer_names_the_markets_without_a_place_unless_they_are_excluded():
    panel = sample_panel()
    panel = replace(panel, markets=("Depot 9", *panel.markets[1:]))
    test = {"outcome": "revenue", "test": "Baltimore", "start": "2025-06-09", "buffer_km": 100}

    with pytest.raises(InputError, match="Depot 9 has no place"):
        analyze(panel, **test)
    assert "Washington" not in analyze(panel, **test, exclude="Depot 9").summary()["weights"]


def test_a_buffer_removes_the_bias_of_simulated_spillover():
    spilt, clean = (
        pd.DataFrame(spillover.estimates(seed, share) for seed in range(10)) for share in (0.5, 0)
    )

    without_buffer, with_buffer = (spilt - clean).mean()

    assert without_buffer < -0.003
    assert with_buffer == 0


def test_only_a_close_control_with_weight_is_named():
    weights = {"Washington": 0.4, "Denver": 0.6}

    (near,) = close_controls(PLACES, ["Baltimore"], weights)

    assert (near.control, near.km) == ("Washington", pytest.approx(57, abs=3))
    assert close_controls(PLACES, ["Baltimore"], weights | {"Washington": 0.001}) == []


def test_one_region_is_told_from_a_spread_group():
    assert clustering(PLACES, EAST).is_clustered
    assert not clustering(PLACES, APART).is_clustered
    assert are_spread(PLACES, np.array([PLACES.rows(EAST), PLACES.rows(APART)])).tolist() == [0, 1]
