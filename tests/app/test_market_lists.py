"""A pasted list on the Test page: where it goes, what it keeps, and how it is corrected."""

import pytest

from tests.app.running import App
from tests.data.exports import long, text, truth


@pytest.fixture
def form():
    markets = ("Austin", "Boise", "Denver", "Detroit", "Fargo", "Reno", "Tampa")
    wide = truth(markets, start="2025-01-06", n_periods=30, freq="7D")
    return App().upload("sales.csv", text(long(wide))).go("test")


def paste(app, names):
    app.widget("One market on each line").set_value(names)
    return draft_of(app.click("Use these markets"))


def draft_of(app):
    return app.test.session_state["workspaces"][""].draft


def test_controls_an_end_and_a_start_in_mid_week_count(form):
    draft = paste(
        form,
        "Market,Type,Go live,Until,Budget\nDenver,Test,2025-06-04,2025-07-06,500\n"
        "Reno,Control\nTampa,Control",
    )

    assert (draft.test_markets, draft.start, draft.end) == (("Denver",), "2025-06-04", "2025-07-06")
    assert draft.exclude == ("Austin", "Boise", "Detroit", "Fargo")
    assert 'Columns that were not used: "Budget"' in form.text
    assert "counts from the next one: 2025-06-04 becomes 2025-06-09" in form.text
    assert form.widget("First week of the test").value == "2025-06-04"
    assert draft_of(form.set("Use only the list's controls", False)).exclude == ()


def test_pasting_again_keeps_each_cells_spend(form):
    draft = paste(form, "Denver,TV\nBoise,TV\nReno,Web\nFargo,Web")
    draft = draft.with_group(0, amount=100.0).with_group(1, amount=200.0)
    workspaces = form.test.session_state["workspaces"]
    workspaces[""] = type(workspaces[""])(**{**vars(workspaces[""]), "draft": draft})

    groups = paste(form.run(), "Reno,Search\nFargo,Search\nDenver,tv\nTampa,Radio").groups

    assert [(each.name, each.amount) for each in groups] == [
        ("Search", 200),
        ("tv", 100),
        ("Radio", None),
    ]


def test_a_list_goes_to_the_chosen_cell_and_goes_with_it(form):
    paste(form, "Denver,TV\nBoise,TV\nReno,Web\nFargo,Web")
    groups = paste(form.set("The list is for", 0), "Austin\nReno\nTmpa").groups
    assert [each.markets for each in groups] == [("Austin", "Reno"), ("Fargo",)]

    form.set("Markets of cell 1", ["Austin", "Reno", "Boise"]).click("Use the suggested names")
    assert draft_of(form).groups[0].markets == ("Austin", "Reno", "Tampa", "Boise")

    paste(form.set("The list is for", -1), "Detroit\nDenvr")
    form.test.button(key="remove 2").click()
    assert "Denvr" not in form.run().text


def test_a_column_can_be_given_another_job_and_doubtful_dates_are_asked_about(form):
    paste(form, "Denver,Ann,6/5/2025\nReno,Ann,6/5/2025\nFargo,Bo,6/5/2025")
    assert len(draft_of(form.click("It is 2025-06-05")).groups) == 2

    draft = draft_of(form.set("Column 2 of the list holds", "unused"))
    assert [each.markets for each in draft.groups] == [("Denver", "Reno", "Fargo")]
