import pandas as pd
import pytest

from engine import locate
from engine.data.panel import Place
from engine.data.reading.mapping import places_in
from engine.data.reshape import group_markets
from tests.data.exports import assert_reads, dates_across, long, long_rows, read, text, truth

POINTS = {"Store 1": (41.878, -87.63), "Store 2": (-33.925, 18.424), "Store 3": (52.52, 13.405)}
WIDE = truth(POINTS)


def assert_placed(panel):
    assert {name: place[1:] for name, place in panel.places.items()} == {
        name: pytest.approx(point) for name, point in POINTS.items()
    }


@pytest.mark.parametrize(
    ("names", "spell"),
    [
        (["latitude", "longitude"], lambda *point: point),
        (["Store Long", "Store Lat"], lambda *point: point[::-1]),
        (["Breitengrad", "Längengrad"], lambda *point: [str(x).replace(".", ",") for x in point]),
        (["lat", "lng"], lambda y, x: [f"{abs(y)}° {'NS'[y < 0]}", f"{abs(x)}°{'EW'[x < 0]}"]),
        (["Location"], lambda y, x: [f"POINT ({x} {y})"]),
        (["Coordinates"], lambda y, x: [f"({y}, {x})"]),
    ],
)
def test_coordinates_place_the_markets_and_are_no_metrics(names, spell):
    rows = [[*row, *spell(*POINTS[row[1]])] for row in long_rows(WIDE)]
    content = text([["Datum", "Filiale", "Umsatz", *names], *rows], ";")

    assert assert_reads(content, WIDE) == ""
    assert_placed(read(content))
    assert locate(read(content))["latitude"].tolist() == [41.878, -33.925, 52.52]


def test_coordinates_beside_dates_across():
    header, *rows = dates_across(WIDE)
    rows = [["Lat", "Long", *header], *([*POINTS[row[0]], *row] for row in rows)]

    assert assert_reads(rows, WIDE) == ""
    assert_placed(read(rows))


def test_coordinates_that_were_not_found_are_passed_over():
    rows = [[*row, *POINTS[row[1]]] for row in long_rows(WIDE)]
    rows[0][3:], rows[1][3:], rows[2][3:] = (0, 0), ("", ""), (999, 5)
    assert_placed(read([[*long()[0], "lat", "lon"], *rows]))


def test_markets_may_be_called_long_and_lat():
    wide = truth(("Long Beach", "Lat Krabang", "Reno")) / 1000
    assert_reads(wide, wide)


@pytest.mark.parametrize(
    "content",
    [
        b"id,Store,lat,lon\n1,store 1,41.878,-87.63\n2,Store 2,-33.925,18.424\n3,Store 9,1,1\n",
        "Ort;Länge;Breite\nStore 1;-87,63;41,878\nStore 2;18,424;-33,925\n".encode(),
    ],
)
def test_a_second_file_places_the_markets_that_it_names(content):
    expected = {name: Place(name, *POINTS[name]) for name in ("Store 1", "Store 2")}
    assert places_in(content, list(POINTS)) == expected


def test_a_file_of_groups_may_place_its_units():
    groups = pd.DataFrame(POINTS, index=["lat", "lon"]).T.assign(group=["A", "B", "B"])
    panel = group_markets(read(long(WIDE)), groups.rename_axis("store"))

    assert panel.markets == ("A", "B")
    assert panel.places["A"] == Place("A", *POINTS["Store 1"])
