"""A saved plan when it is postponed, and beside other tests."""

import datetime

import pytest

from tests.app.running import App
from tests.app.test_saved import become, export, in_dialog  # noqa: F401


@pytest.fixture
def saved(become):  # noqa: F811
    app = App().upload("history.csv", export(0, 100)).go("plan").set("Start from", "My own markets")
    app.set("Durations to try, in days", [14]).set("Your test markets", ["m03", "m04"])
    return in_dialog(app, "Save this plan", "Save to my tests")


def test_a_postponed_plan_keeps_its_length_and_its_brief(saved):
    saved.go("test").set("First day of the test", datetime.date(2024, 4, 17)).go("results")

    assert "starts on 2024-04-17 and runs for 14 days" in saved.text
    assert "renewed for the new dates" in saved.text
    assert "Changed since the plan" not in saved.text
    assert saved.widget("Files for the ad platforms")


@pytest.mark.usefixtures("saved")
def test_the_next_plan_keeps_clear_unless_it_is_overruled():
    app = App().upload("history.csv", export(0, 100)).go("plan").set("Start from", "My own markets")
    app.set("Durations to try, in days", [14]).set("Your test markets", ["m20"])
    assert "neither tests nor uses as controls: m03 and m04" in app.text
    assert "Compared with 27 controls" in app.text

    ignored = app.widget("Plan as if these did not run")
    assert "Compared with 29 controls" in app.set(ignored.label, ignored.options).text
    assert "You chose m03" in app.set("Your test markets", ["m03"]).text


@pytest.mark.usefixtures("saved")
def test_an_analysis_is_in_doubt_until_the_other_tests_markets_are_excluded():
    app = App().upload("later.csv", export(0, 114)).describe(["m00"], datetime.date(2024, 4, 12))

    assert "changed 2 controls (m03 and m04) during this test" in app.go("results").text
    assert "In doubt" in app.text
    assert "look at the other tests" in app.go("robustness").text
    assert "The saved test" not in app.click("Exclude these 2 controls").text
