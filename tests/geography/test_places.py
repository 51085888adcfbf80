import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.places import public_names
from engine import InputError, locate, read_panel, sample_panel
from engine.data.panel import Place
from engine.geography.distances import centre_of, distances_km
from engine.geography.gazetteer import read_bundled
from tests.support import INPUTS

US_CITIES = ["Chicago", "Denver", "Boston", "Houston"]
STATES = ["Ohio", "Texas", "Utah"]
TEXAN = ["Waco", "Tyler", "Lufkin", "Abilene", "Laredo", "Amarillo", "Nacogdoches", "Galveston"]
TEXAN += ["Beaumont", "Irving", "McAllen", "San Angelo", "Texarkana", "Port Arthur"]
GERMAN = ["Hamburg", "Berlin", "Stuttgart"]


@pytest.mark.parametrize(
    ("name", "among", "latitude", "longitude"),
    [
        ("Georgia", STATES, 32.6, -83.4),
        ("Georgia", ["Armenia", "France", "Turkey"], 42.2, 43.5),
        ("Washington", STATES, 47.4, -120.5),
        ("Washington", US_CITIES, 38.9, -77.0),
        ("Portland", US_CITIES, 45.5, -122.7),
        ("Portland, ME", US_CITIES, 43.7, -70.3),
        ("Paris", TEXAN, 33.7, -95.6),
        ("Paris", ["Lyon", "Marseille"], 48.9, 2.35),
        ("Frankfurt", GERMAN, 50.1, 8.7),
        ("München", GERMAN, 48.1, 11.6),
        ("Munich", GERMAN, 48.1, 11.6),
        ("Koeln", GERMAN, 50.9, 7.0),
        ("sao_paulo", ["recife", "manaus", "curitiba"], -23.5, -46.6),
        ("Dallas-Ft. Worth TX", ["New York NY", "Denver CO"], 32.8, -96.8),
        ("Washington DC (Hagerstown MD)", ["New York NY", "Denver CO"], 38.9, -77.0),
        ("GA", ["TX", "CA", "OR", "IN"], 32.6, -83.4),
    ],
)
def test_the_other_markets_settle_a_name(name, among, latitude, longitude):
    found = locate([name, *among]).loc[name]

    assert (found["latitude"], found["longitude"]) == pytest.approx((latitude, longitude), abs=0.7)


@pytest.mark.parametrize(
    "names",
    [
        ["North", "South", "East", "West"],
        ["apple", "banana", "orange", "lime", "mango", "cherry"],
        ["store 17", "store 18", "10115", ""],
        ["<b>x</b>", "=1+1", "x" * 10_000],
    ],
)
def test_names_that_are_no_places_stay_unplaced(names):
    assert locate(names).isna().all(axis=None)


def test_a_doubtful_name_stays_unplaced():
    assert locate(["Springfield", *US_CITIES])["place"].isna().tolist() == [True] + [False] * 4


def test_the_order_of_the_names_changes_nothing():
    names = list(sample_panel().markets)

    shuffled = locate(np.random.default_rng(0).permutation(names).tolist())

    assert shuffled.loc[names].equals(locate(names))
    assert shuffled["place"].str.endswith("United States").all()


def test_given_coordinates_take_precedence():
    panel = replace(sample_panel(), places={"Denver": Place("Our depot", 1.5, 2.5)})

    assert locate(panel).loc["Denver"].tolist() == ["Our depot", 1.5, 2.5]


def test_something_that_is_no_list_is_refused():
    with pytest.raises(InputError, match="list of names"):
        locate(7)


@pytest.mark.usefixtures("shared_data")
def test_the_public_panels_lie_in_their_own_countries():
    names = public_names()
    homes = {"geolift_test": "United States", "app_downloads": "Brazil", "mexico_shop": "Mexico"}

    for panel, country in (homes | {"kansas": "United States"}).items():
        assert locate(names[panel])["place"].str.endswith(country).all(), panel
    for panel in ("google_geo_experiment", "beer_wholesalers", "chicago_stations"):
        assert locate(names[panel])["place"].isna().all(), panel


def test_distances_are_great_circles():
    km = distances_km([(0, 0)], [(0, 0), (90, 0), (0, 180), (np.nan, np.nan)])[0]

    np.testing.assert_allclose(km, [0, 6371 * math.pi / 2, 6371 * math.pi, np.nan], rtol=1e-5)
    assert abs(centre_of([(0, 179), (0, -179)])[1]) == pytest.approx(180)


IOWA = ["Des Moines", "Ames", "Dubuque", "Pella", "Grinnell", "Ottumwa", "Keokuk", "Storm Lake"]
VILLAGES = ["Madrid", "Tripoli", "Denver", "Peru", "Monona"]


def test_a_village_is_not_taken_for_its_namesake_far_away():
    places = locate([*IOWA, "Oskaloosa", "Decorah", *VILLAGES, "Omaha", "Austin, TX"])["place"]

    assert places[IOWA].str.endswith("Iowa, United States").all()
    assert places[VILLAGES].isna().all()
    assert places[["Omaha", "Austin, TX"]].notna().all()


def test_large_cities_abroad_are_no_outliers():
    assert locate([*GERMAN, "Köln", "Leipzig", "Essen", "Wien", "Lisbon"])["place"].notna().all()


@pytest.mark.parametrize("states", [["ME", "IL", "OH", "IA"], ["Ohio"] * 4])
def test_a_column_of_states_settles_each_name(states):
    cities = ["Portland", "Springfield", "Dublin", "Madrid"]
    rows = [
        f"2025-01-0{day},{city},{state},{day + len(city)}"
        for day in (1, 2, 3)
        for city, state in zip(cities, states, strict=True)
    ]
    places = locate(read_panel("\n".join(["date,city,state,orders", *rows]).encode()))["place"]

    assert places["Dublin"] == "Dublin, Ohio, United States"
    assert places["Springfield"].split(", ")[1] == {"IL": "Illinois", "Ohio": "Ohio"}[states[1]]
    assert places.isna()["Madrid"]


def test_counties_stay_counties():
    counties = ["Polk", "Linn", "Black Hawk", "Story", "Des Moines", "Dallas", "Cerro Gordo"]
    counties += ["Pottawattamie", "Wapello", "Dubuque"]
    assert locate(counties)["place"].tolist() == [
        f"{name} County, Iowa, United States" for name in counties
    ]


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("code_prefix", "France$"), ("london_label", "^[A-Za-z]+, United Kingdom$")],
)
def test_codes_and_boroughs(name, pattern):
    places = locate(read_panel(INPUTS / "guesses" / f"places_{name}.csv"))["place"]
    assert places.str.contains(pattern).all()


def test_every_place_lies_in_a_region_of_its_own_country():
    rows = (line.split("\t") for line in read_bundled("places.tsv").split("\n"))
    assert all(region[:2] in ("", country) for _, _, country, region, *_ in rows)
