import dataclasses
import re
from datetime import timedelta

import pytest
from sqlalchemy import Engine, event

from engine.data.panel import Panel
from engine.errors import InputError
from engine.spec import Cell, Spec
from engine.store import LinkNotFoundError, open_store
from engine.version import VERSION
from tests.store.examples import (
    HEADLINE,
    ODD_TEXT,
    OWNER,
    assert_same_panel,
    count,
    noise_panel,
    odd_panel,
    save,
    sql,
)

DAY = timedelta(days=1)


def test_all_that_was_saved_comes_back(store, clock):
    given = {
        "title": ODD_TEXT,
        "comment": f"{ODD_TEXT}\udc80",
        "headline": {**HEADLINE, ODD_TEXT: [0.1 + 0.2, 2**70, True]},
        "spec": Spec(
            outcome=ODD_TEXT,
            cells=(Cell(name=ODD_TEXT, markets=("007",), spend=5.5),),
            start=2012.25,
            exclude_periods=(1989,),
            options={"ridge": True},
        ),
    }
    link = save(store, panel=odd_panel(), expires_in=DAY, **given)
    saved = store.load(link)
    assert_same_panel(saved.panel, odd_panel())
    assert {name: getattr(saved, name) for name in given} == given
    assert (saved.id, saved.version) == (link, VERSION)
    assert (saved.created, saved.expires) == (clock.now, clock.now + DAY)
    with pytest.raises(dataclasses.FrozenInstanceError):
        saved.title = "Another"


def test_each_save_has_its_own_id_and_a_panel_is_stored_once(store, url):
    links = {save(store) for _ in range(3)}
    assert len(links) == 3
    assert all(re.fullmatch("[0-9a-f]{32}", link) for link in links)
    assert count(url, "panels") == 1


def test_the_recipe_of_the_fingerprint_does_not_matter(store, monkeypatch):
    earlier = save(store, panel=noise_panel(0))
    monkeypatch.setattr(Panel, "fingerprint", "the same for all")
    for seed, link in enumerate([earlier, *(save(store, panel=noise_panel(n)) for n in (1, 2))]):
        assert_same_panel(store.load(link).panel, noise_panel(seed))


def test_unknown_malformed_deleted_and_expired_links_look_alike(store, clock):
    live, deleted, expired = save(store), save(store), save(store, expires_in=DAY)
    store.delete(deleted, OWNER)
    clock.now += DAY
    malformed = ["", live[:-1], f"{live}\n", "%", "' OR 1=1 --", "\0", "\udc80", None, [live]]
    for link in [expired, deleted, "0" * 32, *malformed]:
        assert not store.exists(link)
        with pytest.raises(LinkNotFoundError) as raised:
            store.load(link)
        assert str(raised.value) == str(LinkNotFoundError())
        with pytest.raises(LinkNotFoundError):
            store.delete(link, OWNER)
    assert store.exists(live)


def test_an_owner_lists_only_their_own_newest_first(store, clock):
    first = save(store, title="First")
    save(store, expires_in=DAY)
    save(store, owner=ODD_TEXT)
    clock.now += DAY
    second = save(store, title="Second")
    listed = [(entry.id, entry.title, entry.headline) for entry in store.list_owned(OWNER)]
    assert listed == [(second, "Second", HEADLINE), (first, "First", HEADLINE)]
    assert store.list_owned("a stranger") == store.list_owned("") == []


def test_listing_and_checking_read_no_panel(store):
    link, statements = save(store), []

    def record(_connection, _cursor, statement, *_):
        statements.append(statement)

    event.listen(Engine, "before_cursor_execute", record)
    try:
        assert store.exists(link)
        assert store.list_owned(OWNER)
    finally:
        event.remove(Engine, "before_cursor_execute", record)
    assert "liftlens_analyses" in "".join(statements)
    assert "liftlens_panels" not in "".join(statements)


def test_only_the_creator_deletes(store, url):
    link = save(store)
    [(stored_hash,)] = sql(url, "SELECT owner_hash FROM liftlens_analyses")
    for stranger in ("someone else", "", stored_hash):
        with pytest.raises(LinkNotFoundError):
            store.delete(link, stranger)
    assert store.exists(link)


def test_a_panel_goes_with_the_last_analysis_that_uses_it(store, url):
    mine, theirs = save(store), save(store, owner="another")
    store.delete(mine, OWNER)
    assert_same_panel(store.load(theirs).panel, noise_panel())
    store.delete(theirs, "another")
    assert (count(url, "analyses"), count(url, "panels")) == (0, 0)


def test_links_last_until_they_expire_and_by_default_for_good(store, clock):
    lasting, expiring = save(store), save(store, expires_in=DAY)
    clock.now += DAY - timedelta(microseconds=1)
    assert store.exists(expiring)
    clock.now += 36_500 * DAY
    assert store.purge_expired() == 1
    assert store.load(lasting).expires is None


def test_any_use_purges_what_has_expired(store, url, clock):
    lasting = save(store)
    for use in (lambda: store.load(lasting), lambda: store.list_owned("x"), lambda: save(store)):
        save(store, panel=noise_panel(1), expires_in=DAY)
        clock.now += DAY
        use()
        assert count(url, "panels") == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"owner": ""}, "no owner"),
        ({"expires_in": timedelta(0)}, "cannot expire"),
        ({"expires_in": timedelta.max}, "cannot expire"),
        ({"headline": {"lift": float("nan")}}, "not JSON"),
        ({"headline": {"lift": object()}}, "not JSON"),
    ],
)
def test_what_cannot_be_saved_is_refused(sqlite_url, changes, words):
    with pytest.raises(InputError, match=words):
        save(open_store(sqlite_url), **changes)
    assert count(sqlite_url, "panels") == 0
