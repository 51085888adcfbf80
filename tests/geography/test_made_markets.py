from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from engine import InputError, locate, make_markets, read_panel
from engine.cli import app
from engine.data.panel import Place
from engine.data.preparation import Preparation
from engine.geography.codes import zip_code_centres
from engine.geography.distances import distances_km
from engine.geography.grouping.groups_file import grouped, made_groups_file, zip_codes_by_market
from engine.tracking.fit import Needs
from engine.tracking.newer_data import add_newer_data
from tests.support import panel_of

CODES = [code for code in list(zip_code_centres())[::11] if "01" < code < "967"]
DAYS = pd.date_range("2025-01-06", periods=14)


def export(codes, days=DAYS):
    orders = np.random.default_rng(0).poisson(50, (len(codes), len(days))).ravel()
    index = pd.MultiIndex.from_product([codes, days], names=["zip", "date"])
    return pd.DataFrame({"orders": orders}, index).to_csv().encode()


@pytest.fixture(scope="module")
def shop():
    return read_panel(export(CODES))


def stores(spots, sales):
    panel = panel_of(sales=np.outer(sales, np.arange(1, 9)))
    places = {name: Place(name, *spot) for name, spot in zip(panel.markets, spots, strict=False)}
    return replace(panel, places=places)


def test_markets_are_compact_named_and_of_a_useful_size(shop):
    markets, places = make_markets(shop, outcome="orders", n_markets=40), locate(shop).iloc[:, 1:]
    centres = places.groupby(markets).transform("mean")
    km = distances_km(places.to_numpy()[:, None], centres.to_numpy()[:, None])

    assert (markets.index.tolist(), markets.nunique()) == (list(shop.markets), 40)
    # Forty equal circles that cover the country would have a radius of 250 km.
    assert km.mean() < 200
    assert markets.value_counts().min() > 0.2 * len(markets) / 40
    for district, name in {"606": "Chicago IL area", "770": "Houston TX area"}.items():
        assert set(markets[markets.index.str.startswith(district)]) == {name}


def test_a_large_city_stays_whole_and_the_currency_changes_nothing():
    rng = np.random.default_rng(0)
    towns = [(52.52, 13.4), (53.55, 10.0), (48.14, 11.58), (50.94, 6.96)]
    town_of = np.repeat(range(4), [60, 10, 10, 10])
    spots, sales = np.array(towns)[town_of] + rng.normal(0, 0.06, (90, 2)), rng.uniform(1, 9, 90)
    markets = make_markets(stores(spots, sales), outcome="sales", n_markets=4)
    names = ["Berlin area", "Hamburg area", "Munich area", "Köln area"]

    assert markets.tolist() == [names[town] for town in town_of]
    finer = [make_markets(stores(spots, sales * k), outcome="sales", n_markets=30) for k in (1, 7)]
    assert finer[0].nunique() == 30
    assert finer[0].equals(finer[1])


def test_a_unit_without_a_place_gets_no_market():
    panel = stores([(40, -100), (41, -100), (45, -90), (46, -90)], [1, 0, 1, 1, 1])

    assert make_markets(panel, outcome="sales", n_markets=2).isna().tolist() == [False] * 4 + [True]


@pytest.mark.parametrize(
    ("n_placed", "n_markets", "message"),
    [(0, 2, "5 of 5 have no place"), (4, 5, "only 4 places"), (4, 1, "from 2"), (4, 2.5, "whole")],
)
def test_what_cannot_be_made_is_refused(n_placed, n_markets, message):
    panel = stores([(40 + n, -100) for n in range(n_placed)], [1] * 5)
    with pytest.raises(InputError, match=message):
        make_markets(panel, outcome="sales", n_markets=n_markets)


def test_new_codes_in_newer_data_join_the_nearest_market(shop):
    groups = made_groups_file(shop, "orders", 40)
    # The second has only post office boxes, and the third is in Guam.
    new = ["60611", "60690", "96910"]
    assert not set(new) & set(CODES)
    newer = export([*CODES, *new], DAYS + pd.Timedelta(days=14))
    needs = Needs(outcome=["orders"], test_markets=["Chicago IL area"], unused_markets=[])
    before, asked = grouped(shop, groups), Preparation(grouped=True)
    after = add_newer_data(before, "new.csv", newer, needs, asked, groups).panel
    chicago = [*zip_codes_by_market(groups)["Chicago IL area"], *new[:2]]
    expected = read_panel(newer).wide("orders")[chicago].sum(axis=1)

    assert after.markets == before.markets
    assert after.wide("orders")["Chicago IL area"][14:].tolist() == expected.tolist()
    notes = " ".join(grouped(read_panel(newer), groups).notes)
    assert "joined the nearest one: 60611 and 60690." in notes
    assert "no market, 1 unit: 96910" in notes


def test_the_command_writes_the_groups(shop, tmp_path):
    data, output = tmp_path / "orders.csv", tmp_path / "markets.csv"
    data.write_bytes(export(CODES))
    CliRunner().invoke(app, ["markets", str(data), "--n-markets", "40", "--output", str(output)])

    written = pd.read_csv(output, dtype=str)["made market"]
    assert written.tolist() == make_markets(shop, outcome="orders", n_markets=40).tolist()
