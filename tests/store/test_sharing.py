"""The three links to a test, its editors, the team, and the key to an owner's tests."""

import pytest

from engine.errors import InputError
from engine.store import LinkNotFoundError, Person
from engine.store.sharing.people import OPERATOR
from engine.tracking.feed import Feed
from tests.store.examples import OWNER, PLAN, add_data, count, noise_panel, save, save_test

ANN, BOB = (Person(f"account {name}", {"email": f"{name}@example.com"}) for name in ("ann", "bob"))
ROLES = {"result": "reader", "explore": "explorer", "edit": "invited"}


@pytest.fixture
def own(store):
    feed = Feed(source="sales", attached_by={"email": "ann@example.com"}, refusal="Reno has 12")
    return save_test(store, is_shared=False, plan=PLAN, feed=feed)


def role(store, link, who="a stranger"):
    return store.load(link, who).role if store.revision_of(link, who) else None


def test_each_link_gives_its_own_role_and_reveals_no_other(store, own):
    assert role(store, own) is None
    links = {kind: store.links.create(own, OWNER, kind) for kind in ROLES}
    add_data(store, own, noise_panel(1))

    assert len({own, *links.values()}) == 4
    assert role(store, own) is None
    for kind, link in links.items():
        saved = store.load(link, "a stranger")
        assert (saved.role, saved.versions) == (ROLES[kind], ())
        hidden = {own, *links.values(), "ann@example.com", "Reno has 12"} - {link}
        assert [secret for secret in hidden if secret in repr(saved)] == []
        with pytest.raises(LinkNotFoundError):
            add_data(store, link, noise_panel(2), owner="a stranger")


@pytest.mark.parametrize("kind", ROLES)
def test_a_link_is_replaced_or_revoked_and_the_others_stay(store, own, kind):
    links = {each: store.links.create(own, OWNER, each, ["visits"]) for each in ROLES}
    assert store.links.create(own, OWNER, kind) == links[kind]

    new = store.links.replace(own, OWNER, kind)

    assert (role(store, links[kind]), role(store, new)) == (None, ROLES[kind])
    assert store.links.of(own, OWNER)[:2] == ({**links, kind: new}, ("visits",))
    store.links.revoke(own, OWNER, kind)
    assert [each for each in ROLES if not store.exists({**links, kind: new}[each])] == [kind]


def test_a_link_of_an_earlier_format_explores_until_it_is_replaced(store):
    link = save_test(store, is_shared=True)
    assert (role(store, link), store.links.of(link, OWNER).links) == ("explorer", {"explore": link})

    new = store.links.replace(link, OWNER, "explore")

    assert [role(store, link), role(store, new), role(store, link, OWNER)] == [
        None,
        "explorer",
        "owner",
    ]


def test_the_owner_sees_a_result_only_link_as_its_readers_do(store, own):
    link = store.links.create(own, OWNER, "result")
    store.links.show_metrics(own, OWNER, ["visits"])
    assert (role(store, link, OWNER), store.load(link).metrics) == ("reader", ("visits",))


def test_an_editor_changes_the_test_but_neither_shares_nor_deletes(store, own):
    invitation = store.links.create(own, OWNER, "edit")
    bobs = store.links.join(invitation, BOB)

    add_data(store, bobs, noise_panel(1), owner=BOB, revision=store.revision_of(bobs, BOB))

    assert bobs == store.links.join(invitation, BOB) != own
    assert role(store, bobs) is None
    assert [(each.id, each.role, each.plan) for each in store.list_tests(BOB)] == [
        (bobs, "editor", PLAN)
    ]
    assert store.load(own, OWNER).versions[0].author == "bob@example.com"
    assert store.links.of(own, OWNER).editors == ("bob@example.com",)
    for forbidden in (
        lambda: store.links.of(bobs, BOB),
        lambda: store.links.create(bobs, BOB, "explore"),
        lambda: store.links.revoke(bobs, BOB, "edit"),
        lambda: store.delete(bobs, BOB),
        lambda: store.delete(save(store, owner=BOB), BOB, along_with=[bobs]),
    ):
        with pytest.raises(LinkNotFoundError):
            forbidden()


@pytest.mark.parametrize("way", ["revoke", "replace", "leave"])
def test_editors_go_with_the_link_that_they_came_by(store, own, way):
    bobs = store.links.join(store.links.create(own, OWNER, "edit"), BOB)

    store.links.leave(bobs, BOB) if way == "leave" else getattr(store.links, way)(
        own, OWNER, "edit"
    )

    assert (store.list_tests(BOB), role(store, bobs, BOB)) == ([], None)


@pytest.mark.parametrize("kind", ["result", "explore"])
def test_no_other_link_makes_an_editor(store, own, kind):
    link = store.links.create(own, OWNER, kind)
    assert (store.links.join(link, BOB), store.list_tests(BOB)) == (link, [])


def test_the_team_is_everyone_who_is_signed_in(store, own):
    anns = save_test(store, owner=ANN, is_shared=False)
    team = store.links.create(anns, ANN, "team")

    (listed,) = store.list_tests(BOB)

    assert (listed.id, listed.role, listed.author) == (team, "editor", "ann@example.com")
    assert (role(store, team), store.list_tests("a stranger")) == (None, [])
    store.links.revoke(anns, ANN, "team")
    assert store.list_tests(BOB) == []
    with pytest.raises(InputError, match="no team"):
        store.links.create(own, OWNER, "team")


def test_a_snapshot_has_no_editors_and_no_source_and_can_go_with_its_test(store, own, url):
    snapshot = save(store, snapshot_of=own, feed=Feed(source="sales"))
    store.links.create(snapshot, OWNER, "result")
    with pytest.raises(InputError, match="no editors"):
        store.links.create(snapshot, OWNER, "edit")
    assert [each.id for each in store.list_fed()] == [own]
    assert [store.load(snapshot, who).snapshot_of for who in (OWNER, "")] == [own, None]

    store.delete(own, OWNER, along_with=[snapshot])

    assert [count(url, table) for table in ("analyses", "links", "panels")] == [0, 0, 0]


def test_nobody_poses_as_the_operator(store, own):
    assert role(store, own, OPERATOR) == "editor"
    assert role(store, own, Person(OPERATOR.secret, OPERATOR.claims)) is None


def test_a_key_carries_tests_one_way_until_it_is_revoked(store, own):
    laptops = save_test(store, owner="laptop", is_shared=False)
    first, key = store.keys.create(OWNER), store.keys.create(OWNER)
    with pytest.raises(InputError, match="opens no tests"):
        store.keys.use(first, "laptop")

    for _ in range(2):
        store.keys.use(key, "laptop")
    store.keys.use(store.keys.create("laptop"), "phone")

    assert {each.id for each in store.list_owned("phone")} == {own, laptops}
    assert role(store, laptops, OWNER) is None
    store.keys.revoke(OWNER)
    assert [each.id for each in store.list_owned("phone")] == [laptops]
    assert not store.keys.exists(OWNER)
