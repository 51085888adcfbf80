from dataclasses import replace

import numpy as np
import pytest

from engine import read_panel
from engine.data.assignments import Assignment, find_assignments
from tests.data.exports import long_rows, read
from tests.support import panel_of, simulated_values

VALUES = simulated_values(n_markets=4, n_periods=20)


def flag(*windows):
    values = np.zeros_like(VALUES)
    for market, (start, stop) in enumerate(windows):
        values[market, start:stop] = 1
    return values


def test_a_panel_without_marks_has_none():
    everywhere = flag(*[(10, 20)] * 4)
    assert find_assignments(panel_of(y=VALUES, post=everywhere, holiday=everywhere)) == []


@pytest.mark.parametrize("name", ["treated", "campaign_on"])
def test_staggered_starts_give_one_assignment_each(name):
    panel = panel_of(y=VALUES, **{name: flag((10, 15), (10, 15), (12, 20))})
    assert find_assignments(panel) == [
        Assignment(name, "1", ("m00", "m01"), "2024-01-11", "2024-01-15", ("m02",)),
        Assignment(name, "1", ("m02",), "2024-01-13", None, ("m00", "m01")),
    ]


@pytest.mark.parametrize(
    ("column", "labels", "expected"),
    [
        ("group", ("Test", "Control", "Control", "Excluded"), ["Test"]),
        ("Ryhmä", ("treatment", "control", "control", "control"), ["treatment"]),
        ("cell", ("social", "search", "holdout", ""), ["search", "social"]),
        ("arm", ("A", "B", "C", "C"), ["A", "B", "C"]),
        ("state", ("TX", "TX", "CA", "CA"), []),
    ],
)
def test_labels(column, labels, expected):
    found = find_assignments(replace(panel_of(y=VALUES), labels={column: labels}))
    assert [each.label for each in found] == expected
    assert all(each.start is None for each in found)


def test_true_and_false_in_a_file():
    rows = [[*row, row[1] == "Köln" and row[0] >= "2025-02-10"] for row in long_rows()]
    (found,) = find_assignments(read([["date", "market", "revenue", "is_test"], *rows]))
    assert (found.markets, found.start) == (("Köln",), "2025-02-10")


@pytest.mark.parametrize(
    ("name", "n_markets", "start", "end"),
    [
        ("app_downloads", 3, "2022-05-01", None),
        ("google_geo_experiment", 50, "2015-02-16", "2015-03-15"),
        ("kansas", 1, 2012.25, None),
        ("prop99_long", 1, 1989, None),
    ],
)
def test_public_panels(shared_data, name, n_markets, start, end):
    (found,) = find_assignments(read_panel(shared_data / f"{name}.csv"))
    assert (len(found.markets), found.start, found.end) == (n_markets, start, end)
