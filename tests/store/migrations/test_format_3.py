"""`fixtures/format_3.db` is the first store of format 3, and every later version must open it.

Never write that file again. The values below are what was saved in it.
"""

import shutil

import pytest

from engine.store import Person, Words, open_store
from engine.tracking.feed import Feed
from tests.store.examples import assert_same_panel
from tests.store.migrations.test_format_1 import DATED, FIXTURE
from tests.store.migrations.test_format_2 import CHANGES, GROUPS, NEWER

ANN, BOB, CY = (Person(f"account {n}", {"email": f"{n}@example.com"}) for n in ("ann", "bob", "cy"))
TEST, RESULT, EXPLORE, EDIT, BOBS, TEAM, SNAPSHOT, KEY = (str(n) * 32 for n in range(1, 9))
FEED = Feed(
    source="sales",
    attached_by={"email": "ann@example.com", "email_verified": True},
    refusal="It lacks price.",
    is_stale=True,
)


@pytest.fixture
def old_store(sqlite_file, sqlite_url):
    shutil.copyfile(FIXTURE.with_name("format_3.db"), sqlite_file)
    return open_store(sqlite_url)


def test_every_link_gives_the_role_that_it_gave(old_store):
    ways = [(TEST, ANN), (TEST, "a key's holder"), (BOBS, BOB), (TEAM, CY)]
    ways += [(EDIT, ""), (EXPLORE, ""), (RESULT, "")]

    roles = [old_store.load(*way).role for way in ways]

    assert roles == ["owner", "owner", "editor", "editor", "invited", "explorer", "reader"]
    assert old_store.links.of(TEST, ANN)[1:] == (("price",), ("bob@example.com",))
    assert old_store.load(SNAPSHOT, ANN).snapshot_of == TEST
    assert not old_store.exists(TEST)
    old_store.keys.use(KEY, "a new browser")
    assert len(old_store.list_owned("a new browser")) == 2


def test_the_test_opens_whole_with_its_source_and_its_versions(old_store):
    saved = old_store.load(TEST, ANN)

    words, settings, data = saved.versions

    assert_same_panel(saved.panel, NEWER)
    assert (saved.feed, saved.groups_file, saved.author) == (FEED, GROUPS, "ann@example.com")
    assert (saved.words, words.words) == (("Spring", "A lesson.", "TV"), Words("Spring", "", "TV"))
    assert (saved.spec.alpha, settings.spec.alpha, saved.plan.spec.alpha) == (0.05, 0.1, 0.1)
    assert (saved.spec.pauses, settings.author) == (("2024-03-01",), "bob@example.com")
    assert (data.upload, data.author) == (CHANGES, "liftlens refresh")
    old_store.restore(TEST, ANN, saved.revision, data.revision, lambda *_: {})
    assert_same_panel(old_store.load(TEST, ANN).panel, DATED)
