from tests.app.running import App
from tests.geography.test_made_markets import CODES, export


def test_zip_codes_become_markets_on_a_map():
    app = App().upload("orders.csv", export(CODES)).set("Markets", 30).click("Make markets")

    assert "30 markets and 14 days" in app.text
    assert "The 30 markets that were made" in app.text
    assert f"{len(CODES):,} markets" in app.click("Undo the grouping of markets").text


def test_units_without_places_are_refused_in_words():
    app = App().upload("orders.csv", export([f"store {n}" for n in range(20)]))

    assert "20 of 20 have no place" in app.click("Make markets").text
