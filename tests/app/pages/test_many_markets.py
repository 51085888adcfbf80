"""The Test page with many test markets."""

from datetime import date

import pytest

from tests.app.running import App
from tests.support import panel_of, simulated_values

MANY = [f"m{number:02}" for number in range(13)]


@pytest.fixture
def form():
    file = panel_of(sales=simulated_values()).wide("sales").to_csv().encode()
    return App().upload("own.csv", file).describe(MANY, date(2024, 3, 25))


def test_many_markets_are_counted_and_can_still_be_changed(form):
    assert "13 markets, the largest being" in form.text

    form.set("Test markets", MANY[:3])

    assert "the largest being" not in form.text
    assert "m00, m01 and m02" in form.go("results").text


def test_a_refusal_stands_under_the_part_that_was_changed(form):
    text = form.set("Ignore the history before", date(2030, 1, 1)).text

    assert text.index("Did it pay?") < text.index("2030-01-01")

    text = (
        form.set("Ignore the history before", None)
        .set("First day of the test", date(2015, 1, 1))
        .text
    )

    assert text.index("2015-01-01") < text.index("Did it pay?")
