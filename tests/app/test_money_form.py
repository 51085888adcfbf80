import pytest

from tests.app.running import App


@pytest.fixture
def form():
    return App().click("Try the sample").go("test")


def spec_of(app):
    return app.test.session_state["workspaces"][""].spec()


def test_amounts_are_read_as_typed_and_shown_as_understood(form):
    form.set("Total spend", "32.838,27").set("Margin", "0,4")

    assert (spec_of(form).spend, spec_of(form).unit_value) == (32_838.27, 0.4)
    assert "Read as $32,838.27 added." in form.text
    assert "Read as a margin of 40%." in form.text
    assert form.widget("Total spend").value == "32.838,27"
    assert "Read as $60,000.50 added." in form.set("Total spend", "60.000,50").text
    assert "Read as $60,000 cut." in form.set("Spend", "cut").set("Total spend", "60k").text

    assert '"lots" is not an amount' in form.set("Total spend", "lots").text
    assert spec_of(form).spend is None


def test_a_doubtful_amount_is_questioned(form):
    assert "Is that right?" not in form.text
    assert "a margin of 400%. Is that right?" in form.set("Margin", "400").text
    assert "counts as a cut" in form.set("Total spend", "-60k").text
    assert "given as added. Is" in form.set("Total spend", "9k").set("Kind of test", "go-dark").text

    form.set("Outcome", "orders")
    assert form.widget("Worth of one").value == ""
    assert "one brings about 68" in form.set("Worth of one", "40%").text
