from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import read_panel
from engine.data.panel import Panel
from engine.data.totals import find_totals
from engine.data.totals.sums import find_sums

REGIONS = [
    "California",
    "Great Lakes",
    "Midsouth",
    "Northeast",
    "Plains",
    "South Central",
    "Southeast",
    "West",
]


def sales(n_markets, n_periods, seed=0):
    rng = np.random.default_rng(seed)
    season = 1 + 0.12 * np.sin(2 * np.pi * np.arange(n_periods) / 7)
    noise = rng.normal(0, 0.04, (n_markets, n_periods))
    return np.round(np.exp(rng.normal(7, 0.8, (n_markets, 1)) + noise) * season)


def panel_with(values, **others):
    markets = (*(f"m{number}" for number in range(len(values))), *others)
    days = pd.date_range("2024-01-01", periods=values.shape[1])
    return Panel(markets, days, {"y": np.vstack([values, *others.values()])})


def totals(panel, tested=("m0",), n_pre=None):
    return find_totals(panel, ["y"], tested, n_pre or len(panel.periods))


@pytest.mark.parametrize("shape", [(4, 14), (40, 28), (40, 84), (210, 104), (600, 200)])
def test_ordinary_markets_are_no_totals(shape):
    for seed in range(3):
        counts = np.random.default_rng(seed).poisson(sales(*shape, seed) / 7).astype(float)
        assert totals(panel_with(sales(*shape, seed))) == totals(panel_with(counts)) == {}


def test_multiples_of_one_series_are_no_totals():
    assert totals(panel_with(np.outer([1, 2, 3, 6, 12], sales(1, 60)))) == {}


@pytest.mark.parametrize("shape", [(12, 60), (40, 84), (210, 150), (1000, 200)])
def test_regions_and_their_total_are_found(shape):
    values = sales(*shape)
    regions = {f"r{start}": values[start::4].sum(axis=0) for start in range(4)}
    assert set(totals(panel_with(values, **regions, t=values.sum(axis=0)))) == {*regions, "t"}


def test_the_reason_names_the_test_market_first():
    values = sales(30, 60)
    found = totals(panel_with(values, t=values[:3].sum(axis=0)), ["m2"])
    assert found["t"].startswith("t is the sum of m2, m")


def test_a_total_may_hold_places_that_are_not_listed():
    values = sales(50, 84)
    assert list(totals(panel_with(values[:40], t=values.sum(axis=0)))) == ["t"]
    state = values[0] + sales(1, 84, seed=9)[0] * values[0].mean() / 1000
    assert totals(panel_with(values, state=state)) == {"state": "state includes m0."}


def test_a_capital_that_outweighs_the_rest_is_a_market():
    values = sales(20, 84)
    values[1] *= 60
    assert totals(panel_with(values)) == {}


def test_the_test_periods_have_no_say():
    values = sales(20, 84)
    total = values.sum(axis=0)
    values[0, 56:] *= 3
    assert list(totals(panel_with(values, t=total), n_pre=56)) == ["t"]


def test_the_members_of_a_tested_region_are_no_controls():
    values = sales(30, 60)
    assert set(totals(panel_with(values, t=values[:2].sum(axis=0)), ["t"])) == {"m0", "m1"}


def test_a_name_settles_what_few_periods_cannot():
    values = sales(40, 6)
    assert list(totals(panel_with(values[:10], TotalUS=values.sum(axis=0)))) == ["TotalUS"]


@pytest.mark.parametrize("n_pre", [52, 150])
def test_the_regions_among_avocado_markets(shared_data, n_pre):
    panel = read_panel(shared_data / "avocado.csv", where={"type": "conventional"})
    assert list(find_totals(panel, ["average_price"], ["Los Angeles"], n_pre)) == REGIONS
    unaided = find_totals(replace(panel, regions=()), ["total_volume"], ["Los Angeles"], n_pre)
    assert {"California", "West"} <= set(unaided) <= set(REGIONS)
    assert unaided["California"].startswith("California includes Los Angeles, San ")


@pytest.mark.parametrize(
    "name", ["app_downloads", "chicago_stations", "geolift_pretest", "texas_home_sales"]
)
def test_other_public_panels_have_no_totals(shared_data, name):
    panel = read_panel(shared_data / f"{name}.csv")
    assert find_totals(panel, panel.metrics[:1], panel.markets[::5], 78) == {}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rate", [0.05, 0.3, 1])
def test_small_counts_that_add_up_by_chance_bar_no_town(seed, rate):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rate * rng.lognormal(0, 1, (100, 1)), (100, 20 + 10 * seed))
    assert find_sums(6.0 * counts, np.arange(3)) == {}
