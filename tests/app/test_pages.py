import datetime
from dataclasses import replace

import pytest

from engine import sample_panel
from engine.analysis.analysis import Analysis
from engine.cache import CACHE
from engine.data.sample import SAMPLE
from engine.methods.registry import METHODS
from engine.spec import DEFAULT_METHOD
from tests.app.running import App
from tests.support import INPUTS, panel_of, simulated_values
from ui.navigation import PAGE_NAMES

START = datetime.date(2024, 3, 25)
CHECKS = {
    "Methods": "The same test by each method",
    "False positives": "A fake test picks",
    "Drift": "How much drift would undo the result?",
    "Without a control": "The result with one control left out",
    "Before the start": "before the stated start",
}


def csv_of(values):
    return panel_of(sales=values).wide("sales").to_csv().encode()


def open_check(app, name):
    app.test.session_state["workspaces"][""].choices["check"] = name
    return app.go("robustness")


@pytest.fixture
def sample():
    return App().click("Try the sample")


@pytest.mark.parametrize("page", sorted(PAGE_NAMES - {"data", "saved"}))
def test_a_page_without_data_says_so_and_offers_the_sample(page):
    app = App().go(page)
    assert "This page needs data" in app.text

    assert "This page needs data" not in app.click("Try the sample").text


@pytest.mark.parametrize("method", METHODS)
def test_every_method_fills_every_page(sample, method):
    # Nearest is offered only to a test that uses it.
    workspace = sample.test.session_state["workspaces"][""]
    chosen = replace(workspace, draft=workspace.draft.replace(method=method))
    sample.test.session_state["workspaces"] = {"": chosen}
    app = sample.go("test")

    assert app.widget("Method").value == method
    assert "The test raised revenue" in app.go("results").text
    assert f"{METHODS[method].title} method" in app.text
    assert app.n_charts == 3
    assert app.go("controls").n_charts >= 5
    assert app.go("evidence").n_charts >= 3
    assert "on 2025-06-10?" in app.set("Show the curve for", "2025-06-10").text
    for name, fact in CHECKS.items():
        assert fact in open_check(app, name).text


def test_returning_to_a_page_computes_nothing(sample):
    pages = ("data", "test", "results", "controls", "evidence", "robustness")
    for page in pages:
        sample.go(page)
    misses = CACHE.misses

    for page in pages:
        sample.go(page)

    assert CACHE.misses == misses


def test_choices_survive_other_pages_but_not_another_file(sample):
    app = sample.go("test").set("Outcome", "orders").set("Method", "geolift")
    app.set("Ridge augmentation", True).go("results").go("test")
    assert (app.widget("Outcome").value, app.widget("Ridge augmentation").value) == ("orders", True)

    app.upload_file(INPUTS / "clean.csv").go("test")

    assert (app.widget("Test markets").value, app.widget("Method").value) == ([], DEFAULT_METHOD)
    assert "This page needs the test markets" in app.go("results").text


def test_a_newer_export_is_offered_the_same_test():
    values = simulated_values()
    app = App().upload("history.csv", csv_of(values[:, :90])).describe(["m03"], START)

    app.upload("newer.csv", csv_of(values)).go("test").click("Use that test")

    assert "m03 · 2024-03-25 to 2024-04-09" in app.go("results").text


def test_the_sample_does_not_cost_an_upload():
    app = App().upload("own.csv", csv_of(simulated_values())).describe(["m03"], START)

    app.go("data").click("Try the sample").go("data").click("Go back to my earlier data")

    assert "m03 · 2024-03-25" in app.go("results").text


def test_another_outcome_does_not_inherit_the_value_of_a_unit(sample):
    assert "The campaign paid" in sample.go("results").text

    assert "The campaign paid" not in sample.go("test").set("Outcome", "orders").go("results").text


def test_a_formula_is_built_on_the_page(sample):
    app = sample.go("test").set("Take", "orders").set("This", "sessions").click("Use this formula")

    assert "The test raised orders / sessions by" in app.go("results").text
    assert "no metric named" in app.go("test").set("Formula", "orders / visits").text


def test_a_cut_in_spend_counts_as_money_saved(sample):
    app = sample.go("test").set("Spend", "cut").go("results")

    profit = 0.45 * Analysis(sample_panel(), SAMPLE.spec).effect.incremental + 60_000
    assert f"that was cut does not pay: a loss of about ${round(profit, -4):,.0f}" in app.text


def test_an_impossible_test_is_explained_and_can_be_mended(sample):
    app = sample.go("test").set("First day of the test", datetime.date(2025, 1, 8))
    assert "too little history" in app.text
    assert "too little history" in app.go("evidence").text

    app.go("test").set("First day of the test", datetime.date(2025, 6, 9))

    assert "too little history" not in app.go("evidence").text


def test_cells_get_a_winner_and_a_selector():
    values = simulated_values(noise=0.01)
    values[1, 84:] *= 1.3
    app = App().upload("cells.csv", csv_of(values)).describe(["m01"], START).click("Add a cell")
    assert "the markets of Cell 2" in app.text

    app.set("Markets of cell 2", ["m02"]).set("Name of cell 1", "Social").go("results")

    assert "The cell Social won" in app.text
    assert "m02 · 2024-03-25" in app.set("Cell", "Cell 2").text
    assert app.go("evidence").widget("Cell").value == "Cell 2"


def test_the_band_for_all_periods_is_a_switch(sample):
    app = sample.go("results").set("One band for all periods at once", True)

    assert "holds every day's effect at once" in app.text


def test_a_method_that_cannot_run_is_listed_with_its_reason():
    app = App().upload("two.csv", csv_of(simulated_values(n_markets=2)))

    app.describe(["m01"], START).set("Method", "tbr").go("robustness")

    assert "Mystique needs at least 2 controls" in app.text


def test_spend_response_recovers_the_samples_returns_and_says_what_it_is(sample):
    app = sample.go("spend")

    assert "$1 of search_spend goes with 2.94 more revenue" in app.text
    assert "This is observational" in app.text
    assert "needs a column of spend" in app.set("Spend columns", []).text


def test_numbered_periods_work(shared_data):
    app = App().upload_file(shared_data / "prop99_wide.csv")

    app.describe(["California"], 1989, "First year of the test")

    assert "California · 1989 to 2000" in app.go("results").text
    assert (app.go("controls").n_charts, app.go("evidence").n_charts) == (7, 4)
