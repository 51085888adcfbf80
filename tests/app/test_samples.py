import pytest

import engine
from engine.analysis.analysis import Analysis
from engine.data.sample import GO_DARK, SAMPLE, SPEND_LEVELS, simulate_retailer
from engine.reporting.text.samples import truth_sentence
from engine.tracking.review import changes_since
from tests.app.running import App
from tests.app.test_saved import in_dialog
from ui.session import visitor


@pytest.mark.parametrize(
    ("button", "test"), [("Meta switched off", GO_DARK), ("Meta off or doubled", SPEND_LEVELS)]
)
def test_the_first_screen_opens_each_national_test_as_it_was_defined(button, test):
    app = App().click(button)
    opened = app.test.session_state["workspaces"][""].spec()
    assert opened.groups == test.spec.groups
    assert changes_since(test.spec, opened) == []
    assert app.go("data").widget(button)


def test_the_truth_is_set_against_the_interval_only_for_the_test_that_ran():
    panel, truth = engine.sample_panel("national"), GO_DARK.truths()[""]
    said = truth_sentence(Analysis(panel, GO_DARK.spec))
    assert f"drives is known: {-truth.lift:.1%}. It lies inside" in said
    assert f"{truth.iroas:.2f}" in said
    shorter = truth_sentence(Analysis(panel, GO_DARK.spec.replace(end="2025-04-20")))
    assert "interval" not in shorter
    assert "usual spend brings 2.78" in shorter


def test_other_data_has_no_known_truth():
    assert "+8.0%. It lies inside" in truth_sentence(Analysis(engine.sample_panel(), SAMPLE.spec))
    assert truth_sentence(Analysis(simulate_retailer(1), SAMPLE.spec)) is None


def test_spend_response_ranks_nothing_and_shows_the_tested_return():
    app = App().click("Meta switched off").go("spend")
    tested = Analysis(engine.sample_panel("national"), GO_DARK.spec).returns.iroas

    assert "History cannot rank these channels" in app.text
    assert "goes with 2" not in app.text
    assert f"{tested:.2f} (" in app.text
    assert app.widget("Plan a test")


def test_each_cell_has_its_own_channel_for_a_mix_model():
    label = "The channel's name in your model"
    app = App().click("Meta off or doubled").go("results").set(label, "first")

    assert app.set("Cell", "Meta doubled").widget(label).value == "meta_spend"
    assert app.set("Cell", "Meta off").widget(label).value == "first"


def test_going_from_sample_to_sample_keeps_the_visitors_own_data():
    app = App().upload("mine.csv", b"date,Reno,Tampa\n2025-01-06,12,30\n2025-01-07,15,28")
    for button in ("Try the sample", "Meta switched off", "Meta off or doubled"):
        app.go("data").click(button)

    assert "mine.csv" in app.go("data").click("Go back to my earlier data").text


def test_spend_response_shows_a_saved_test_once(monkeypatch):
    monkeypatch.setattr(visitor, "owner", lambda: "one who tested search")
    app = App().click("Try the sample").go("test").set("Channel tested", "Search")
    app = in_dialog(app, "Save", "Save to my tests")
    tested = Analysis(engine.sample_panel(), SAMPLE.spec).returns.iroas

    assert app.go("spend").text.count(f"{tested:.2f} (") == 1
