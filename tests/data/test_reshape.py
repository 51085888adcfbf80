from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.data.gaps import values_as_of
from engine.data.panel import Place
from engine.data.reshape import group_markets, template_csv, to_weekly
from tests.data.exports import long, read, truth, workbook
from tests.support import panel_of

ZIPS = truth(("01067", "01069", "10115", "80331"))


def test_weeks_sum_amounts_average_rates_and_keep_flags():
    ones = np.ones((2, 24))
    panel = panel_of(
        revenue=ones * np.arange(24), price=ones * 3, treated=ones * (np.arange(24) > 9)
    )
    weekly = to_weekly(replace(panel, rates=frozenset({"price"})))
    assert list(weekly.periods) == list(pd.date_range("2024-01-01", periods=3, freq="7D"))
    assert [weekly.values[name][0].tolist() for name in weekly.metrics] == [
        [21, 70, 119],
        [3, 3, 3],
        [0, 1, 1],
    ]
    assert '"price" averaged' in weekly.notes[0]
    assert weekly.notes[1] == "Partial weeks were left out: 2024-01-22."


def test_weeks_may_start_on_any_day():
    weekly = to_weekly(read(long()), first_weekday=6)
    assert [f"{week:%a %d}" for week in weekly.periods] == ["Sun 02", "Sun 09"]


def test_working_weeks_are_whole():
    wide = truth(freq="B", n_periods=20)
    assert len(to_weekly(read(long(wide))).periods) == 4


@pytest.mark.parametrize("wide", [truth(freq="7D"), truth(n_periods=10)])
def test_weeks_need_enough_days(wide):
    with pytest.raises(InputError, match="weeks"):
        to_weekly(read(long(wide)))


def test_a_filled_day_before_the_test_stays_free_of_it_in_weeks():
    histories = []
    for factor in (1, 3):
        wide = pd.concat([ZIPS[:14], ZIPS[14:] * factor])
        weekly = to_weekly(read([row for row in long(wide) if row[:2] != ["2025-02-09", "01067"]]))
        assert np.argwhere(weekly.filled["revenue"]).tolist() == [[0, 1]]
        histories.append(values_as_of(weekly, "revenue", 2)[:, :2])
    assert (histories[0] == histories[1]).all()


@pytest.mark.parametrize(
    "mapping",
    [
        b"zip,region\n01067,East\n01069,east \n01069,East\n10115,Berlin\n99999,Other\n",
        b"East;1067\nEast;1069\nBerlin;10115\n",
        b"Zips\n\nzip,name,dma_code,dma\n01067,a,1,East\n01069,b,1,East\n10115,c,2,Berlin\n80331,d,,\n",
        workbook(Map=[["PLZ", "Gebiet"], [1067, "East"], [1069, "East"], [10115, "Berlin"]]),
        pd.DataFrame({"zip": [1067, 1069, 10115], "market": ["East", "East", "Berlin"]}),
    ],
    ids=["csv", "no header", "several columns", "workbook", "frame"],
)
def test_units_are_summed_into_markets(mapping):
    grouped = group_markets(read(long(ZIPS)), mapping)
    assert grouped.markets == ("Berlin", "East")
    assert grouped.values["revenue"][1] == pytest.approx(ZIPS["01067"] + ZIPS["01069"])
    assert "1 unit: 80331" in grouped.notes[-1]


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        (
            b"zip,region\n01067,East\n01067,West\n",
            r'"01067" in both "East" and "West" \(lines 2 and 3',
        ),
        (b"zip,region\n55555,East\n", "names none of 01067"),
        (b"zip\n01067\n", "fewer than two columns"),
    ],
)
def test_a_second_file_that_does_not_fit(mapping, cause):
    with pytest.raises(InputError, match=cause):
        group_markets(read(long(ZIPS)), mapping)


def test_the_template_reads_without_a_note():
    panel = read(template_csv())
    assert (panel.metrics, panel.notes) == (("revenue", "orders", "spend"), ())


def test_a_group_lies_at_the_centre_of_its_units_also_over_the_date_line():
    panel = panel_of(revenue=np.ones((3, 21)))
    east, west, unplaced = panel.markets
    places = {east: Place(east, 0, 178), west: Place(west, 0, -176)}
    weekly = to_weekly(replace(panel, places=places))
    groups = f"unit,market\n{east},Fiji\n{west},Fiji\n{unplaced},Tonga\n".encode()
    assert group_markets(weekly, groups).places == {"Fiji": Place("Fiji", 0, -179)}
