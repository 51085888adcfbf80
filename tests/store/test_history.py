"""No change is final: each keeps what it replaced, and going back can be taken back."""

import pytest

from engine.store import ConflictError, Person, Words
from tests.store.examples import (
    HEADLINE,
    OWNER,
    SPEC,
    add_data,
    assert_same_panel,
    noise_panel,
    save_test,
)

SIGNED_IN = Person(OWNER, {"email": "ann@example.com"})
FIRST = Words("Spring", "", "")


def restore(store, link, version):
    revision = store.revision_of(link, OWNER)
    store.restore(link, OWNER, revision, version, lambda _, spec: {"alpha": spec.alpha})
    return store.load(link, OWNER)


def test_settings_and_words_come_back_each_by_themselves(store, clock):
    link, strict = save_test(store), SPEC.replace(alpha=0.05)
    store.update(link, SIGNED_IN, 1, panel=noise_panel(), spec=strict, headline=HEADLINE)
    store.describe(link, OWNER, title="Summer", comment="It paid", channel="TV")
    add_data(store, link, noise_panel(1), spec=strict)

    data, words, settings = store.load(link, OWNER).versions

    assert settings[1:6] == (clock.now, "ann@example.com", SPEC, None, False)
    assert (words.words, words.spec, data.has_data, data.spec) == (FIRST, None, True, None)
    saved = restore(store, link, settings.revision)
    assert (saved.spec, saved.headline, saved.title) == (SPEC, {"alpha": 0.1}, "Summer")
    saved = restore(store, link, words.revision)
    assert (saved.words, len(saved.uploads)) == (FIRST, 1)
    assert_same_panel(saved.panel, noise_panel(1))
    assert restore(store, link, saved.revision).comment == "It paid"


def test_an_undone_upload_can_be_brought_back(store):
    link = save_test(store)
    for seed in (1, 2):
        add_data(store, link, noise_panel(seed))

    undone = restore(store, link, 2)
    redone = restore(store, link, undone.revision)

    assert (undone.uploads, [each.revision for each in redone.uploads]) == ((), [3, 2])
    assert_same_panel(undone.panel, noise_panel(0))
    assert_same_panel(redone.panel, noise_panel(2))


def test_words_from_two_tabs_are_both_kept_or_the_second_is_refused(store):
    link = save_test(store)
    store.describe(link, OWNER, **FIRST._replace(comment="A lesson")._asdict(), seen=FIRST)

    store.describe(link, OWNER, **FIRST._replace(title="Summer")._asdict(), seen=FIRST)
    with pytest.raises(ConflictError, match="The comment was changed"):
        store.describe(link, OWNER, **FIRST._replace(comment="Another")._asdict(), seen=FIRST)

    assert store.load(link).words == ("Summer", "A lesson", "")
