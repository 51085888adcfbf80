import datetime
import re

import numpy as np
import pytest

from engine.methods.registry import METHODS
from tests.app.running import App
from tests.support import panel_of, simulated_values

START = datetime.date(2024, 3, 27)


def described(values, markets=("m00",)):
    content = panel_of(sales=values).wide("sales").to_csv().encode()
    return App().upload("sales.csv", content).describe(list(markets), START)


def test_the_sample_holds_on_both_pages():
    app = App().click("Try the sample")
    assert re.search(r"(\d+) of \1 checks passed", app.go("results").text)
    assert "The increase holds in every way that was tried" in app.go("robustness").text
    assert "no sign of an early start" in app.text


@pytest.mark.parametrize("page", ["results", "robustness"])
def test_a_remedy_is_applied_and_undone(page):
    app = App().click("Try the sample").go("test")
    app.set("First day of the test", datetime.date(2025, 6, 16))
    warning = "7 days before the start, near 2025-06-09"
    assert warning in app.go(page).text

    app.click("Start on 2025-06-09")
    assert warning not in app.text
    assert "You moved the start to 2025-06-09" in app.text

    assert warning in app.click("Undo").text
    assert "You moved the start" not in app.text


def test_a_control_that_jumped_puts_the_result_in_doubt_until_it_is_excluded():
    values = simulated_values(n_markets=14)
    values[[0, 5], 86:] *= np.array([[1.2], [1.5]])
    app = described(values).go("robustness")
    assert "In doubt" in app.text
    assert "m05 jumped" in app.text

    assert "In doubt" not in app.click("Exclude this control").text


def test_among_very_many_controls_the_other_methods_wait_to_be_asked():
    app = described(simulated_values(n_markets=402)).go("robustness")
    assert "With 401 controls, running them all takes a while" in app.text
    assert app.widget("Run the other methods")


def test_measuring_false_positives_answers_the_question_and_fills_the_table():
    app = described(simulated_values(n_markets=12)).go("robustness")
    app.test.session_state["workspaces"][""].choices["draws"] = 50

    app.click("Measure false positives")

    assert "reported an effect in" in app.text
    assert app.text.count("±") == 3 * (len(METHODS) - 1) + 1


def test_two_remedies_stay_in_view_and_the_first_can_be_undone_alone():
    values = simulated_values(n_markets=14)
    values[0, 90] *= 15
    values[0, 70:79] *= 1.4
    app = described(values).go("results").click("Leave out this day")
    app.click("Leave out these 9 days")
    assert "You left out 1 day" in app.text
    assert "You left out 9 days" in app.text

    app.test.button("undo 0").click().run()
    assert "giant order" in app.text
    assert "You left out 9 days" in app.text
