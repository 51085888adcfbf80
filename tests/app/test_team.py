"""Links, editors, versions, deleting and sources, as people use them in the app."""
# ruff: noqa: F811

import re

import pytest

from engine.sources.catalog import Catalog
from engine.store import open_store
from tests.app.running import App
from tests.app.test_saved import START, add, become, export, in_dialog, link_of, owner  # noqa: F401
from tests.sources.warehouse import Warehouse
from tests.store.examples import save_test
from ui.server import access
from ui.session import visitor

pytestmark = pytest.mark.usefixtures("become")


def labelled(app, label):
    """Also in a dialog, which AppTest keeps apart from the page."""
    kinds = ("button", "text_input", "text_area", "radio", "checkbox")
    return next(each for kind in kinds for each in app.test.get(kind) if each.label == label)


def fill_in(app, opener, values, button):
    """AppTest runs the whole script, so the dialog must be opened again with each step."""
    app.click(opener)
    for label, value in {**values, button: True}.items():
        labelled(app, opener).click()
        labelled(app, label).set_value(value)
        app.run()
    return app


def shown_link(app):
    return re.search("link=([0-9a-f]{32})", app.test.code[0].value)[1]


def saved():
    return open_store().load(link_of(), visitor.owner())


def test_share_gives_a_result_only_link_and_says_when_the_screen_differs(owner):
    link = shown_link(fill_in(owner, "Share", {}, "Create the link"))

    assert open_store().load(link).role == "reader"
    owner.go("test").set("Test markets", ["m00"]).go("results").click("Share")
    assert "The link differs from your screen" in str(
        [each.proto for each in owner.test.get("html")]
    )


def test_an_edit_link_lists_the_test_until_it_is_revoked(owner, become):
    own, secret = link_of(), visitor.owner()
    invitation = open_store().links.create(own, secret, "edit")
    become("a colleague")

    colleague = add(App(invitation).go("results"), export(100, 107))

    assert colleague.test.query_params["link"] not in (invitation, own, [invitation], [own])
    assert len(open_store().load(own, secret).panel.periods) == 107
    assert "Shared with you" in colleague.go("saved").text
    assert "Delete" not in [button.label for button in colleague.test.button]
    open_store().links.revoke(own, secret, "edit")
    assert "This link leads nowhere" in colleague.run().text


def test_a_second_click_on_undo_takes_back_no_second_upload(owner):
    add(add(owner, export(100, 103)), export(103, 107))
    undo = owner.widget("Undo the last upload")
    click = undo.click().root.get_widget_states()

    for _ in range(2):
        owner.test._run(click)

    assert len(saved().panel.periods) == 103
    owner.go("results").click("Restore the data")
    assert len(saved().panel.periods) == 107


def test_earlier_settings_are_restored_from_the_history(owner):
    owner.go("test").set("Test markets", ["m00"]).click("Save changes").go("results")
    assert "Test markets: removed m01" in owner.text

    owner.click("Restore the settings")

    assert saved().spec.test == ("m00", "m01")
    assert owner.go("test").widget("Test markets").value == ["m00", "m01"]


def test_a_snapshots_words_stay_its_own_and_it_can_go_with_its_test(owner):
    link, title = link_of(), saved().title
    typed = {"The link shows": "A fixed snapshot", "Title": "For the board"}
    fill_in(owner, "Share", typed, "Create the link")

    assert labelled(owner.click("Edit"), "Title").value == title
    assert [each.snapshot_of for each in open_store().list_owned(visitor.owner())] == [link, None]
    owner.go("saved").click("Delete")
    assert len(open_store().list_owned(visitor.owner())) == 2
    fill_in(owner, "Delete", {"Delete the snapshots too": True}, "Delete for good")
    assert open_store().list_owned(visitor.owner()) == []


@pytest.mark.parametrize("kind", ["result", "explore"])
def test_a_link_is_in_doubt_where_another_of_its_owners_tests_touched_it(owner, become, kind):
    add(owner, export(100, 114))
    test, link = saved(), open_store().links.create(link_of(), visitor.owner(), kind)
    same = {"panel": test.panel, "headline": test.headline, "owner": visitor.owner()}
    save_test(open_store(), **same, spec=test.spec.replace(test=["m05"]), title="Confidential")
    become("a reader")

    shown = App(link).go("results").text

    assert "In doubt" in shown
    assert "Another of its owner's tests touched its markets" in shown
    assert "Confidential" not in shown


def test_a_key_brings_the_tests_to_another_browser(owner, become):
    key, title = open_store().keys.create(visitor.owner()), saved().title
    become("another browser")
    app = App()

    app.test.query_params["key"] = key

    assert title in app.run().go("saved").text
    assert "key" not in app.test.query_params


def test_a_source_is_loaded_saved_and_refreshed_only_by_whom_it_admits(tmp_path, monkeypatch):
    warehouse = Warehouse(f"sqlite:///{tmp_path}/shop.db").load(0, 103)
    secrets = {"sources": {"sales": {"url": warehouse.url, "query": "select * from daily"}}}

    def admit(is_admitted):
        catalog = Catalog(secrets, access.Access(), admits_single_user=is_admitted)
        monkeypatch.setattr(access, "catalog", lambda: catalog)

    admit(False)
    assert "Load its data" not in [button.label for button in App().test.button]
    admit(True)
    app = App().click("Load its data").describe(["m00", "m01"], START)
    in_dialog(app, "Save", "Save to my tests").go("results")
    assert "is out of date" in app.text
    warehouse.load(103, 107).load(107, 110, without=["m01"])

    admit(False)
    assert "A source needs sign-in" in app.click("Refresh").text
    admit(True)
    assert "was refused. The data ends" in app.click("Refresh").text
    assert len(saved().panel.periods) == 103
    assert "Added 7 days" in app.click("It sold nothing, so add the data").text
    assert saved().panel.wide("sales")["m01"].iloc[107:].tolist() == [0, 0, 0]
