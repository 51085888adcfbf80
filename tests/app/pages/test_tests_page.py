"""The Tests page, from saved tests to a budget."""

import pytest

from engine import sample_panel
from engine.data.preparation import Preparation
from engine.reporting.exports.headline import headline_for
from engine.spec import Spec
from engine.store import open_store
from tests.app.running import App
from tests.app.test_saved import become  # noqa: F401
from ui.session import visitor

SETTINGS = {"outcome": "revenue", "start": "2025-06-09", "currency": "$"}


def save(title, channel, market, **settings):
    panel, spec = sample_panel(), Spec(test=market, **SETTINGS, **settings)
    words = {"title": title, "comment": "", "channel": channel}
    headline = headline_for(panel, spec, Preparation())
    return open_store().save(
        owner=visitor.owner(), panel=panel, spec=spec, headline=headline, is_snapshot=False, **words
    )


@pytest.fixture
def links(become):  # noqa: F811
    return save("Spring", "*TV*", "Denver", spend=9e6), save("Summer", "Radio", "Boston", spend=90)


def test_a_margin_gives_advice_and_a_test_can_be_left_out(links):
    app = App().go("saved")
    assert "depends on your margin" in app.text

    assert "must be above zero" in app.set("Margin", "-40%").text
    assert "depends on your margin" in app.text

    assert "*TV*, added spend" in app.set("Margin", "40%").text
    assert "spend pays above $2.50" in app.text

    app.set("Leave out", [links[0]])
    assert "*TV*, added spend" not in app.text
    assert "“Spring” is not counted: you left it out." in app.text


def test_a_channel_s_button_plans_on_the_data_of_its_test(links):
    app = App().go("saved").set("Leave out", [links[1]]).set("Margin", "40%")

    app.click("Plan a test of a cut")

    assert app.test.title[0].value == "Plan a test"
    assert app.test.session_state["link"] == links[0]
    assert app.test.session_state["plan kind"] == "go-dark"


@pytest.mark.usefixtures("links")
def test_the_list_is_searched_and_filtered():
    def n_cards():
        return [button.label for button in app.test.button].count("Open")

    app = App().go("saved").set("Search", "denver")
    assert (n_cards(), "Showing 1 of 2." in app.text) == (1, True)
    app.set("Channel", "Radio")
    assert n_cards() == 0
    app.click("Show all")
    assert n_cards() == 2
