import gc
import weakref
from dataclasses import replace

import pandas as pd
import pytest

from engine import locate
from tests.app.running import App
from tests.data.exports import long, text, truth, workbook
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


def test_the_first_screen_leads_to_a_plan():
    app = App()
    assert all(offer in app.text for offer in ("Analyse a test", "Plan a test", "See the sample"))

    app.click("Start a plan").upload_file(INPUTS / "clean.csv")

    assert app.widget("Plan a test").proto.type == "primary"
    assert app.widget("Describe the test").proto.type == "secondary"


def test_the_first_line_says_whether_the_totals_were_kept():
    total = pd.read_csv(INPUTS / "clean.csv")["revenue"].sum()
    app = App().upload_file(INPUTS / "two_exports_overlap.csv")

    assert f'Yes. "revenue" adds up to {total:,.0f}' in app.text
    assert f"{total:,.2f}" in app.text
    assert "Counted twice in the file: duplicate rows" in app.text


def test_a_warning_about_gaps_has_a_remedy_that_can_be_undone():
    app = App().upload_file(INPUTS / "missing_days.csv")
    assert "3.1% was filled in" in app.text

    assert "Read in full" in app.click("Read missing values as zero").text
    assert "3.1% was filled in" in app.click("Decide about missing values automatically").text


def test_files_are_read_together_and_more_can_be_added():
    wide = truth(n_periods=30)
    files = [(f"{at}.csv", text(long(wide[at : at + 10])), "text/csv") for at in (0, 10, 20)]
    app = App().go("data")
    app.test.file_uploader[-1].set_value(files[:2])
    assert "Loaded 0.csv and 10.csv: 4 markets and 20 days" in app.run().text

    assert (
        "4 markets and 30 days" in app.set("Files to stack or join with this data", files[2]).text
    )


ADD = "Files to stack or join with this data"


def test_a_file_that_does_not_fit_leaves_the_work_usable():
    app = App().upload("sales.csv", text(long(truth(n_periods=30))))
    app.describe(["Köln"], "2025-02-20").go("data")

    app.set(ADD, ("weeks.csv", text(long(truth(freq="7D"))), "text/csv"))

    assert "weeks.csv was not added" in app.text
    assert "Loaded sales.csv: 4 markets and 30 days" in app.text
    assert app.go("test").widget("Test markets").value == ["Köln"]


def test_another_spelling_is_matched_and_the_file_can_be_taken_out_again():
    wide = truth(n_periods=30)
    later = text(long(wide[20:].rename(columns={"Köln": "Cologne"})))
    app = App().upload("first.csv", text(long(wide[:20]))).set(ADD, ("b.csv", later, "text/csv"))
    assert 'only "b.csv" has Cologne, and only "first.csv" has Köln' in app.text

    assert "4 markets and 30 days" in app.click("Match these names").text
    assert "Read in full" in app.text

    app.test.button(key="take out 1").click()
    assert "Loaded first.csv: 4 markets and 20 days" in app.run().text


def test_files_that_disagree_are_added_once_the_question_is_answered():
    wide = truth(n_periods=30)
    app = App().upload("first.csv", text(long(wide[:20])))
    app.set(ADD, ("later.csv", text(long(wide[15:] + 1)), "text/csv"))

    assert "4 markets and 20 days" in app.text
    assert "4 markets and 30 days" in app.set("Which is right?", "The later one is right").text


def test_sheets_can_be_chosen():
    wide = truth(n_periods=30)
    app = App().upload("book.xlsx", workbook(A=long(wide[:10]), B=long(wide[10:])))
    assert "30 days" in app.text

    assert "20 days" in app.set("Sheets", ["B"]).text


def placing(markets):
    app = App().upload("sales.csv", text(long(truth(markets))))
    workspaces = app.test.session_state["workspaces"]
    workspaces[""] = replace(workspaces[""], choices={"places open": True})
    return app.run()


def places(app):
    return locate(app.test.session_state["workspaces"][""].panel)


def test_names_that_are_no_places_give_no_map_and_no_complaint():
    app = App().upload("sales.csv", text(long(truth(("Store 1", "Store 2", "Store 3")))))
    assert "place" not in app.text.lower()


def test_a_place_can_be_corrected_and_outlasts_a_new_reading():
    app = placing(("Boston", "Chicago", "Denver", "Portland", "HQ"))
    assert "all have a place but HQ" in app.text

    app.set("Where is it?", "40.5, -100.25").click("Put it there")
    app.set("Market", "Portland").set("Where is it?", "Portland, Maine").click("Put it there")
    app.set("Market", "Denver").click("Leave it unplaced").set("Missing values", "zero")

    assert places(app).loc["HQ", ["latitude", "longitude"]].tolist() == [40.5, -100.25]
    assert "Maine" in places(app).loc["Portland", "place"]
    assert "all have a place but Denver" in app.text


def test_a_second_file_places_stores():
    app = placing(("Store 1", "Store 2", "Store 3"))
    label = "Or a file of markets with their latitude and longitude"
    assert "No coordinates" in app.set(label, ("a.csv", b"store,size\nStore 1,5", "text/csv")).text

    content = b"store,lat,lon\nStore 1,50,8\nStore 2,51,9\nStore 3,52,10"
    app.set(label, ("stores.csv", content, "text/csv"))

    assert "stores.csv placed 3 of 3 markets" in app.text
    assert "Where the markets were placed" in app.text
