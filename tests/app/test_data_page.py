import gc
import weakref

import pandas as pd
import pytest

from tests.app.running import App
from tests.support import INPUTS, panel_of, simulated_values


@pytest.mark.parametrize("path", sorted(INPUTS.glob("*.[cx]*")), ids=lambda path: path.name)
def test_a_file_is_loaded_or_its_trouble_is_named(path):
    app = App().upload_file(path)

    assert f"Loaded {path.name}" in app.text or f"{path.name} needs your help" in app.text


def test_an_ambiguous_file_gets_a_question():
    app = App().upload_file(INPUTS / "ambiguous_dates.csv")
    question = app.widget("Which is right?")

    assert "Loaded ambiguous_dates.csv" in app.set("Which is right?", question.options[0]).text


def test_a_bad_file_loses_nothing():
    app = App().click("Try the sample").upload("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(99))
    assert "photo.png needs your help" in app.text

    app.click("Go back to my earlier data")

    assert "The test raised revenue" in app.go("results").text


def test_an_upload_that_was_replaced_is_let_go():
    app = App().upload_file(INPUTS / "clean.csv")
    first = weakref.ref(app.test.session_state["workspaces"][""])

    app.upload_file(INPUTS / "dates_across.csv").upload_file(INPUTS / "markets_across.csv")
    gc.collect()

    assert first() is None


def test_a_wrong_correction_can_be_taken_back():
    app = App().upload_file(INPUTS / "clean.csv").set("Date column", "revenue")
    assert "needs your help" in app.text

    assert "Loaded clean.csv" in app.set("Date column", None).text


def test_days_become_weeks_and_units_become_regions():
    panel = panel_of(sales=simulated_values(n_markets=6, n_periods=28))
    regions = pd.DataFrame({"unit": panel.markets, "region": ["North", "South", "West"] * 2})
    app = App().upload("units.csv", panel.wide("sales").to_csv().encode())

    app.set("Sum days into weeks that start on", 0)
    mapping = ("regions.csv", regions.to_csv(index=False).encode(), "text/csv")
    app.set("Group small units into markets", mapping)

    assert "3 markets and 4 weeks" in app.text
    assert "6 markets and 4 weeks" in app.click("Undo the grouping of markets").text
