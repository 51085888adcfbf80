"""A saved test changes under its one link: newer data, other settings, and undoing."""

import dataclasses
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from engine.errors import InputError
from engine.store import ConflictError, Limits, LinkNotFoundError, open_store
from engine.store.history import UNDO_DEPTH
from tests.store.examples import (
    CHANGES,
    HEADLINE,
    OWNER,
    PLAN,
    SPEC,
    add_data,
    assert_same_panel,
    count,
    noise_panel,
    save,
    save_test,
    sql,
)
from tests.store.processes import kill_an_updater, update_together

needs_fork = pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGKILL")


def undo(store, link, owner=OWNER):
    saved = store.load(link, OWNER)
    upload = saved.uploads[0].revision
    store.restore(link, owner, saved.revision, upload, lambda panel, _: {"of": panel.fingerprint})


def everything(url):
    tables = ("analyses", "panels", "versions", "links", "recent_saves")
    return [sorted(sql(url, f"SELECT * FROM liftlens_{table}"), key=repr) for table in tables]


def test_newer_data_keeps_the_link_the_plan_and_the_grouping(store, clock):
    link = save_test(store, plan=PLAN, groups_file=b"a,\0\xff", channel="TV")
    created = clock.now
    clock.now += timedelta(days=7)

    add_data(store, link, noise_panel(1), spec=SPEC.replace(alpha=0.05))

    saved = store.load(link)
    assert_same_panel(saved.panel, noise_panel(1))
    assert (saved.plan, saved.groups_file, saved.channel) == (PLAN, b"a,\0\xff", "TV")
    assert (saved.spec.alpha, saved.revision) == (0.05, 2)
    assert (saved.created, saved.updated) == (created, clock.now)
    assert saved.uploads == ((2, clock.now, CHANGES, True),)


@pytest.mark.parametrize(("spend", "was_only_planned"), [(500.0, True), (480.0, False)])
def test_a_releases_spend_counts_as_planned_while_it_is_the_plans(
    sqlite_url, spend, was_only_planned
):
    store, plan = open_store(sqlite_url), PLAN.replace(spec=SPEC.replace(spend=500.0))
    link = save_test(store, spec=SPEC.replace(spend=spend), plan=plan)
    assert not store.load(link).spec.spend_is_planned

    sql(sqlite_url, "UPDATE liftlens_analyses SET spec = json_remove(spec, '$.version')")

    assert store.load(link).spec.spend_is_planned == was_only_planned


def test_uploads_are_undone_one_by_one_and_the_settings_stay(store):
    link, changed = save_test(store), SPEC.replace(alpha=0.05)
    for seed in (1, 2):
        add_data(store, link, noise_panel(seed))
    store.update(link, OWNER, 3, panel=noise_panel(2), spec=changed, headline=HEADLINE)

    for seed in (1, 0):
        undo(store, link)
        saved = store.load(link)
        assert_same_panel(saved.panel, noise_panel(seed))
        assert (saved.spec, saved.headline) == (changed, {"of": noise_panel(seed).fingerprint})
        assert len(saved.uploads) == seed


def test_only_the_latest_uploads_keep_their_earlier_data(store, url):
    link = save_test(store)
    for seed in range(1, UNDO_DEPTH + 3):
        add_data(store, link, noise_panel(seed))

    can_undo = [upload.can_undo for upload in store.load(link).uploads]

    assert can_undo == [True] * UNDO_DEPTH + [False] * 2
    assert count(url, "panels") == UNDO_DEPTH + 1
    with pytest.raises(InputError, match="no longer kept"):
        store.restore(link, OWNER, store.revision_of(link), 2, lambda *_: HEADLINE)


def test_nobody_but_the_owner_changes_anything(store, url):
    link = save_test(store)
    add_data(store, link, noise_panel(1))
    [(stored_hash,)], before = sql(url, "SELECT owner_hash FROM liftlens_analyses"), everything(url)

    for stranger in ("a reader", "", stored_hash):
        assert not store.load(link, stranger).is_owned
        with pytest.raises(LinkNotFoundError):
            add_data(store, link, noise_panel(2), owner=stranger)
        with pytest.raises(LinkNotFoundError):
            undo(store, link, stranger)
        with pytest.raises(LinkNotFoundError):
            store.describe(link, stranger, title="Mine", comment="", channel="")
        with pytest.raises(LinkNotFoundError):
            store.links.revoke(link, stranger, "explore")
    assert everything(url) == before


def test_a_snapshot_never_changes(store):
    link = save(store)
    with pytest.raises(InputError, match="snapshot never changes"):
        add_data(store, link, noise_panel(1))
    with pytest.raises(InputError, match="snapshot never changes"):
        store.describe(link, OWNER, title="Another", comment="", channel="")
    assert store.load(link).revision == 1


@pytest.mark.parametrize("way", ["delete", "expire"])
def test_all_data_goes_with_its_test_but_what_another_uses(store, url, clock, way):
    link = save_test(store, expires_in=timedelta(days=1))
    for seed in (1, 2):
        add_data(store, link, noise_panel(seed))
    snapshot = save(store, panel=noise_panel(1))

    if way == "delete":
        store.delete(link, OWNER)
    clock.now += timedelta(days=1)

    assert_same_panel(store.load(snapshot).panel, noise_panel(1))
    assert [count(url, table) for table in ("analyses", "panels", "versions")] == [1, 1, 0]


def test_deleting_a_snapshot_leaves_a_tests_earlier_data(store):
    link, snapshot = save_test(store), save(store)
    add_data(store, link, noise_panel(1))
    store.delete(snapshot, OWNER)
    undo(store, link)
    assert_same_panel(store.load(link).panel, noise_panel())


def test_sqlite_holds_nothing_of_any_revision_after_a_delete(sqlite_url, sqlite_file):
    store, kept = open_store(sqlite_url), []
    plan = PLAN.replace(spec=SPEC.replace(outcome="Secret"))
    link = save_test(store, plan=plan, groups_file=b"Secret", channel="Secret")
    for seed in range(1, 6):
        panel = dataclasses.replace(noise_panel(seed), notes=("Secret",))
        add_data(store, link, panel, upload=CHANGES.replace(file="Secret"))
        store.describe(link, OWNER, title="Secret", comment="Secret" * 150 * seed, channel="Secret")
        store.links.create(link, OWNER, "result", ["Secret"])
        kept.append(save(store, panel=noise_panel(10 + seed)))
    assert b"Secret" in sqlite_file.read_bytes()

    store.delete(link, OWNER)

    assert b"Secret" not in sqlite_file.read_bytes()
    assert all(map(store.exists, kept))


def test_the_limits_cover_updates_but_never_refuse_an_undo(store, url):
    store.limits = Limits(save_megabytes=1, owner_saves_per_hour=2)
    link = save_test(store)
    with pytest.raises(InputError, match="the limit for a save is 1 MB"):
        add_data(store, link, noise_panel(shape=(200, 1000)))
    add_data(store, link, noise_panel(1))
    before = everything(url)

    with pytest.raises(InputError, match="2 saves an hour"):
        add_data(store, link, noise_panel(2))
    with pytest.raises(InputError, match="2 saves an hour"):
        store.describe(link, OWNER, title="Another", comment="", channel="")

    assert everything(url) == before
    undo(store, link)
    assert_same_panel(store.load(link).panel, noise_panel())


def test_of_two_updates_at_once_one_is_saved_whole_and_the_other_is_told(store, url):
    link, together = save_test(store), threading.Barrier(2)

    def try_to_add(seed):
        together.wait()
        try:
            add_data(store, link, noise_panel(seed), revision=1, headline={"seed": seed})
        except ConflictError:
            return None
        return seed

    with ThreadPoolExecutor(2) as threads:
        (winner,) = filter(None, threads.map(try_to_add, (1, 2)))
    saved = store.load(link)
    assert_same_panel(saved.panel, noise_panel(winner))
    assert (saved.headline, len(saved.uploads), count(url, "panels")) == ({"seed": winner}, 1, 2)


def test_an_undo_does_not_take_back_an_upload_that_came_meanwhile(store):
    link = save_test(store)
    add_data(store, link, noise_panel(1))

    def while_analysing(*_):
        add_data(store, link, noise_panel(2))
        return HEADLINE

    with pytest.raises(ConflictError):
        store.restore(link, OWNER, 2, 2, while_analysing)
    assert_same_panel(store.load(link).panel, noise_panel(2))


@needs_fork
def test_of_updates_from_several_processes_just_one_is_saved(store, url):
    link = save_test(store)
    answers = update_together(url, link)
    assert sum("changed in another tab" in answer for answer in answers) == len(answers) - 1
    assert_same_panel(store.load(link).panel, noise_panel(1 + answers.index("saved")))


@needs_fork
@pytest.mark.parametrize(
    "after",
    ["INSERT INTO liftlens_panels", "UPDATE liftlens_analyses", "DELETE FROM liftlens_panels"],
)
def test_a_process_killed_while_updating_leaves_the_test_as_it_was(store, url, after):
    link = save_test(store)
    add_data(store, link, noise_panel(1))
    before = everything(url)

    kill_an_updater(url, link, after=after)

    assert_same_panel(store.load(link).panel, noise_panel(1))
    assert everything(url) == before
    add_data(store, link, noise_panel(2))
