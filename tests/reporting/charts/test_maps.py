import re

import numpy as np
import pandas as pd
import pytest

from engine import Panel, sample_panel
from engine.geography.outlines import encloses
from engine.reporting.charts.base import OBSERVED, faded
from engine.reporting.charts.maps import choice_map

MAINLAND = ["Seattle", "Miami", "Boston", "San Diego", "Chicago"]


def map_of(markets, **settings):
    values = {"sales": np.ones((len(markets), 5))}
    panel = Panel(tuple(markets), pd.date_range("2025-01-01", periods=5), values)
    return choice_map(panel, {"": markets[:1]}, **settings)


def spots(chart):
    traces = [trace for trace in chart.figure.data if trace.customdata is not None]
    found = {r: (x, y) for t in traces for r, x, y in zip(t.customdata, t.x, t.y, strict=True)}
    return np.array([found[row] for row in sorted(found)])


@pytest.mark.parametrize(
    "markets",
    [
        MAINLAND,
        [*MAINLAND, "Honolulu", "Anchorage"],
        ["Hamburg", "München", "Köln"],
        ["Japan", "Chile", "Norway", "Fiji", "Kenya"],
        ["Auckland", "Suva", "Apia", "Wellington"],
    ],
)
def test_every_market_lies_within_the_map_on_land_that_comes_with_it(markets):
    chart = map_of(markets)
    layout = chart.figure.layout
    lower, upper = np.transpose([layout.xaxis.range, layout.yaxis.range])

    assert len(spots(chart)) == len(markets)
    assert ((lower < spots(chart)) & (spots(chart) < upper)).all()
    assert {trace.type for trace in chart.figure.data} == {"scatter"}
    assert sum(len(trace.x) for trace in chart.figure.data if trace.fill) > 100
    assert not re.search(r"https?:", str(chart.figure.data))


def test_honolulu_does_not_shrink_the_mainland():
    alone, both = (map_of(each).figure.layout for each in (MAINLAND, [*MAINLAND, "Honolulu"]))

    assert np.ptp(both.xaxis.range) < 1.2 * np.ptp(alone.xaxis.range)


def test_west_is_left_and_north_is_up():
    seattle, miami, *_ = spots(map_of(MAINLAND))

    assert (seattle[0] < miami[0], seattle[1] > miami[1]) == (True, True)


def test_names_that_are_no_places_give_no_map():
    assert map_of(["m1", "m2", "m3", "m4"]) is None


def test_an_unplaced_market_is_named_under_the_map():
    assert "Not on the map: Depot 9." in map_of([*MAINLAND, "Depot 9"]).reading


def labels(chart):
    (trace,) = (each for each in chart.figure.data if each.mode == "markers+text")
    return list(trace.text)


def is_filled(chart):
    """For each market, whether its spot lies in the test markets' colour."""
    found = np.zeros(len(spots(chart)), dtype=bool)
    for trace in chart.figure.data:
        if trace.fillcolor == faded(OBSERVED, 0.55):
            points = np.column_stack([trace.x, trace.y])
            for ring in np.split(points, np.flatnonzero(np.isnan(trace.x))):
                ring = ring[~np.isnan(ring[:, 0])]
                found |= encloses(np.vstack([ring, ring[:1]]), spots(chart))
    return found.tolist()


@pytest.mark.parametrize(
    "markets",
    [
        ["Texas", "Oklahoma", "New Mexico", "Ohio"],
        ["Alaska", "Texas", "Ohio", "Maine", "Oregon", "Utah"],
        ["Spain", "Portugal", "France", "Italy"],
        ["Brandenburg", "Berlin", "Bayern", "Hessen", "Sachsen", "Thüringen"],
        ["Bretagne", "Normandie", "Occitanie", "Grand Est"],
    ],
)
def test_a_state_or_country_is_filled_and_its_neighbours_are_not(markets):
    assert is_filled(map_of(markets)) == [True] + [False] * (len(markets) - 1)


def test_a_state_among_cities_stays_a_dot():
    assert not any(is_filled(map_of(["Texas", *MAINLAND])))


def test_the_largest_test_markets_are_named_first():
    panel = sample_panel("national")
    largest = panel.wide("revenue").sum().idxmax()
    names = labels(choice_map(panel, {"": panel.markets}))

    assert largest.startswith(names[0])
    assert 6 <= len(names) <= 12
    assert not {"Abilene", "Amarillo"} & set(names)


def test_a_label_keeps_its_state_only_where_it_needs_it():
    markets = ["Albany GA", "Albany-Schenectady-Troy NY", "Dallas-Ft. Worth TX", "Denver CO"]
    values = {"sales": np.ones((4, 5))}
    panel = Panel(tuple(markets), pd.date_range("2025-01-01", periods=5), values)

    assert labels(choice_map(panel, {"": markets})) == [
        "Albany GA",
        "Albany NY",
        "Dallas",
        "Denver",
    ]
