"""Describing a test: lists of markets, staggered starts, and input that is refused."""

import datetime
from dataclasses import replace

import pandas as pd
import pytest

from tests.app.running import App
from tests.app.test_pages import START, csv_of
from tests.support import INPUTS, panel_of, simulated_values

FILE = "Or a file that lists them"


@pytest.fixture
def form():
    return App().click("Try the sample").go("test")


def paste(app, names):
    app.widget("One market on each line").set_value(names)
    return app.click("Use these markets").widget("Test markets").value


def has_no_way_to_a_result(app):
    return "See the result" not in [button.label for button in app.test.button]


def test_a_pasted_list_may_have_commas_and_an_empty_one_changes_nothing(form):
    assert paste(form, "boise, Denver;\nDetroit") == ["Boise", "Denver", "Detroit"]
    assert paste(form, " ") == ["Boise", "Denver", "Detroit"]


def test_a_pasted_name_keeps_its_own_comma():
    app = App().upload_file(INPUTS / "clean.csv").go("test")

    assert paste(app, "New York, NY\nKöln") == ["New York, NY", "Köln"]


def test_good_names_are_taken_and_all_others_listed_with_near_matches(form):
    assert paste(form, "City\nBoise\nDenvr\nAtlantis City\nDetroit") == ["Boise", "Detroit"]
    assert "Denvr (did you mean Denver?) and Atlantis City" in form.text

    form.click("Use the suggested names")

    assert form.widget("Test markets").value == ["Boise", "Denver", "Detroit"]
    assert "Denvr" not in form.text


def test_cells_come_from_a_second_file(form):
    cells = b"market,cell\nBoise,TV\nDenver,Web\nDetroit,TV\nAustin,control"

    form.set(FILE, ("cells.csv", cells, "text/csv"))

    assert form.widget("Markets of cell 1").value == ["Boise", "Detroit"]
    assert form.widget("Name of cell 2").value == "Web"


def test_pasted_starts_give_one_verdict_and_a_row_for_each_cohort(form):
    paste(form, "Denver\t2025-06-09\nCharlotte\t2025-06-16")

    workspace = form.test.session_state["workspaces"][""]
    form.test.session_state["workspaces"] = {
        "": replace(workspace, choices={"results tab": "Each cohort"})
    }

    text = form.go("results").text

    assert "2025-06-09 to 2025-07-06, with 2 starts" in text
    assert "2025-06-16  Charlotte  21" in text
    assert "with 2 starts" not in (
        form.go("test").set("The markets started at different times", False).go("results").text
    )


def test_a_file_that_marks_staggered_starts_is_one_click_from_its_pooled_verdict():
    values = simulated_values()
    values[1:3, 60:] *= 1.2
    values[3, 79:] *= 1.2
    rows = panel_of(sales=values).wide("sales").stack().rename("sales").reset_index()
    starts = rows["market"].map({"m01": "2024-03-01", "m02": "2024-03-01", "m03": "2024-03-20"})
    rows["treated"] = (rows["period"] >= pd.to_datetime(starts)).astype(int)
    app = App().upload("staggered.csv", rows.to_csv(index=False).encode()).go("test")

    app.click("Use this group").go("results")

    assert "The test raised sales by" in app.text
    assert "m01, m02 and m03 · 2024-03-01 to 2024-04-09, with 2 starts" in app.text
    for page in ("controls", "evidence"):
        assert "One cohort in detail" in app.go(page).text


@pytest.mark.parametrize(
    ("label", "value", "reason"),
    [
        ("First day of the test", datetime.date(2015, 6, 9), "2015-06-09"),
        ("First day of the test", datetime.date(202, 6, 9), "202-06-09"),
        ("Last day (optional)", datetime.date(9025, 6, 9), "9025-06-09"),
        ("Last day (optional)", datetime.date(2025, 6, 1), "before it starts"),
        ("Ignore the history before", datetime.date(2035, 1, 1), "2035-01-01"),
        ("Margin", "-1", "greater than 0"),
        ("Cooldown, in days", -2, "cannot be -2"),
        ("Number of controls", 0, "cannot be 0"),
        ("Buffer around the test markets, in km", 9000.0, "smaller buffer"),
    ],
)
def test_refused_input_never_leaves_the_earlier_value_to_be_analysed(form, label, value, reason):
    assert reason in form.set(label, value).text
    assert has_no_way_to_a_result(form)
    assert "The test raised" not in form.go("results").text


def test_a_buffer_keeps_a_neighbour_out_of_the_controls(form):
    def controls(app):
        return app.go("controls").widget("Compare with").options

    assert "Austin" in controls(form)

    form.go("test").set("Buffer around the test markets, in km", 150.0)

    assert "Austin" not in controls(form)


def test_a_total_leaves_the_controls_and_a_button_puts_it_back():
    values = simulated_values()
    values[1, 84:] *= 1.2
    values[0] = values[1:6].sum(axis=0)
    app = App().upload("totals.csv", csv_of(values)).describe(["m01"], START).go("results")
    assert "m00 was left out of the controls" in app.text

    assert "m00 was left out" not in app.click("Put back among the controls").text
    assert "m00 was left out" in app.click("Undo").text
