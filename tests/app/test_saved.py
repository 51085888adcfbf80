"""A saved test, as its owner and its readers use it."""

import datetime
import io
import json

import pandas as pd
import pytest

from engine.data.preparation import Preparation
from engine.reporting.exports.spec_file import write_spec_file
from engine.spec import Spec
from engine.store import open_store
from tests.app.running import App
from tests.store.examples import DESIGN
from tests.support import panel_of, simulated_values
from ui.session import visitor

VALUES = simulated_values(n_periods=114)
VALUES[:2, 100:] *= 1.2
TABLE = panel_of(sales=VALUES).wide("sales").round(2).stack().rename("sales")
START, END = datetime.date(2024, 4, 10), datetime.date(2024, 4, 23)


def export(first, stop, table=TABLE):
    return table.iloc[30 * first : 30 * stop].to_csv().encode()


@pytest.fixture
def become(monkeypatch):
    def become(owner):
        monkeypatch.setattr(visitor, "owner", lambda: f"{owner} in {id(monkeypatch)} {tests}")

    tests = datetime.datetime.now()
    become("the owner")
    return become


def in_dialog(app, opener, label):
    """AppTest runs the whole script, so the dialog must be opened again with each click."""
    app.click(opener).widget(opener).click()
    next(button for button in app.test.button if button.label == label).click()
    return app.run()


def add(app, content, name="newer.csv"):
    label = "A whole new export, or only the new periods"
    app.widget(label).set_value((name, content, "text/csv"))
    return app.run()


@pytest.fixture
def owner(become):
    app = App().upload("history.csv", export(0, 100)).describe(["m00", "m01"], START)
    app.set("Last day (optional)", END)
    return in_dialog(app, "Save", "Save to my tests").go("results")


def link_of():
    (entry,) = open_store().list_owned(visitor.owner())
    return entry.id


def test_a_test_is_planned_then_running_then_finished_under_one_link(owner):
    link = link_of()
    assert "starts on 2024-04-10 and runs for 14 days" in owner.text
    assert "no data yet" in owner.go("evidence").text

    assert (
        "Added 7 days (2024-04-10 to 2024-04-16)" in add(owner.go("results"), export(100, 107)).text
    )
    assert "Day 7 of 14" in owner.go("saved").text

    assert "analysed as it was planned" in add(owner.go("results"), export(0, 114)).text
    assert "1 test showed an increase." in owner.go("saved").text
    assert (link_of(), owner.n_charts) == (link, 1)


def test_a_test_that_lies_ahead_needs_its_end(become):
    app = App().upload("history.csv", export(0, 100)).describe(["m00"], START)
    assert "needs its last period" in app.text


def test_a_private_test_leads_others_nowhere_until_it_is_shared(owner, become):
    link, secret = link_of(), visitor.owner()
    become("a reader")
    assert "This link leads nowhere" in App(link).text

    link = open_store().links.create(link, secret, "explore")
    assert "as soon as its owner adds" in App(link).go("results").text


def test_a_readers_newer_data_keeps_the_set_up_and_stays_private(owner, become):
    add(owner, export(100, 107))
    link = open_store().links.create(link_of(), visitor.owner(), "explore")
    become("a reader")

    reader = add(App(link).go("results"), export(107, 114))

    assert "working on a private copy" in reader.text
    assert "The test raised sales" in reader.text
    assert len(open_store().load(link).panel.periods) == 107
    assert "working on a private copy" not in reader.click("Undo the last upload").text


def test_a_wrong_upload_is_refused_or_can_be_undone(owner):
    before = open_store().load(link_of(), visitor.owner()).panel.fingerprint
    assert "would leave a hole" in add(owner, export(103, 107)).text

    assert "History was restated: 3,000 values" in add(owner, export(0, 107, TABLE * 1.5)).text
    owner.click("Undo the last upload")

    assert open_store().load(link_of(), visitor.owner()).panel.fingerprint == before
    assert "runs for 14 days" in owner.text


def test_a_change_is_saved_when_asked_and_listed_against_the_plan(owner):
    add(owner, export(100, 114)).go("test").set("Test markets", ["m00"])
    assert open_store().load(link_of(), visitor.owner()).spec.test == ("m00", "m01")

    owner.click("Save changes")

    reopened = App(link_of()).go("results").text
    assert "Test markets: removed m01" in reopened
    assert "With the settings as planned: The test raised sales" in reopened


def test_two_tabs_on_one_test_keep_each_others_changes(owner):
    other = App(link_of()).go("test").set("Currency", "€")
    add(owner, export(100, 107)).go("test").set("Total spend", "500").click("Save changes")

    assert "changed in another tab" in other.click("Save changes").text
    other.click("Save changes")

    saved = open_store().load(link_of(), visitor.owner())
    assert (saved.spec.currency, saved.spec.spend, len(saved.panel.periods)) == ("€", 500, 107)


@pytest.mark.parametrize("data_comes_first", [True, False])
def test_settings_are_uploaded_again_with_how_their_data_was_read(become, data_comes_first):
    spec = Spec(outcome="sales", test=["m00", "m01"], start="2024-04-08", spend=900)
    settings = write_spec_file(spec, Preparation(week_starts_on=0)).encode()
    files = [("settings.json", settings), ("data.csv", export(0, 114))]

    app = App()
    for file in reversed(files) if data_comes_first else files:
        app.upload(*file)

    assert app.go("test").widget("First week of the test").value == "2024-04-08"
    assert "Return on spend" in app.go("results").text


def test_a_design_is_uploaded_again_and_its_promise_is_kept_in_view(become):
    design = DESIGN.replace(history_end="2024-04-09", duration=14, settings={"outcome": "sales"})
    app = App().upload("data.csv", export(0, 114))

    app.upload("design.json", design.model_dump_json().encode()).go("results")

    assert "2024-04-10 to 2024-04-23" in app.text
    assert "3.4%" in app.text


def test_a_design_for_other_markets_is_refused_and_the_test_stays(become):
    app = App().upload("data.csv", export(0, 114)).describe(["m05"], START)
    roles = pd.DataFrame({"market": ["Oslo"], "role": ["test"]})
    roles.to_csv(file := io.BytesIO(), index=False)

    assert 'no market named "Oslo"' in app.upload("design.csv", file.getvalue()).text
    assert app.go("test").widget("Test markets").value == ["m05"]


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ({"method": "guess"}, "guess"),
        ({"options": {"n_controls": "ten"}}, "n_controls"),
        ({"start": "2024-02-30"}, "2024-02-30"),
        ({"test": ["M01"], "start": "2024/04/10"}, None),
    ],
)
def test_an_edited_settings_file_is_refused_or_read_in_the_panels_spelling(become, edit, reason):
    settings = {"outcome": "sales", "test": ["m00"], "start": "2024-04-10", **edit}
    app = App().upload("data.csv", export(0, 114))

    app.upload("settings.json", json.dumps(settings).encode())

    assert reason is None or ("does not fit" in app.text and reason in app.text)
    assert app.go("test").widget("Test markets").value == ([] if reason else ["m01"])


def test_a_design_in_days_is_not_taken_for_weeks(become):
    design = DESIGN.replace(settings={"outcome": "sales"}).model_dump_json().encode()
    app = App().upload("data.csv", export(0, 114)).set("Sum days into weeks that start on", 0)

    assert "runs for 3 days, and this data is by week" in app.upload("design.json", design).text


def test_a_design_that_is_used_while_a_test_is_open_is_another_test(owner):
    add(owner, export(100, 114))
    link = link_of()
    open_store().describe(link, visitor.owner(), title="Spring", comment="It paid", channel="TV")
    finished = open_store().load(link, visitor.owner())

    app = App(link).go("plan").click("Use this design")

    assert "Save changes" not in [button.label for button in app.test.button]
    in_dialog(app, "Save", "Save to my tests")
    (other,) = (each.id for each in open_store().list_owned(visitor.owner()) if each.id != link)
    kept, new = (open_store().load(each, visitor.owner()) for each in (link, other))
    assert (kept.spec, kept.revision) == (finished.spec, finished.revision)
    assert (new.title != "Spring", new.comment, new.channel) == (True, "", "")
    assert new.plan.design is not None


def test_a_plan_that_is_saved_while_a_test_is_open_inherits_no_words(owner):
    link = link_of()
    open_store().describe(link, visitor.owner(), title="Spring", comment="It paid", channel="TV")

    in_dialog(App(link).go("plan"), "Save this plan", "Save to my tests")

    (other,) = (each.id for each in open_store().list_owned(visitor.owner()) if each.id != link)
    new = open_store().load(other, visitor.owner())
    assert (new.title != "Spring", new.comment, new.channel) == (True, "", "")


def test_a_test_market_without_rows_is_zero_only_once_that_is_confirmed(owner):
    newer = TABLE.iloc[3000:3210].drop("m00", level="market").to_csv().encode()

    assert "no rows for m00" in add(owner, newer).text
    assert len(open_store().load(link_of(), visitor.owner()).panel.periods) == 100

    owner.click("It sold nothing, so add the data")
    sales = open_store().load(link_of(), visitor.owner()).panel.wide("sales")["m00"]
    assert sales.iloc[100:].tolist() == [0] * 7
