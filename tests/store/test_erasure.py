"""What is left in SQLite's file, read as bytes."""

import dataclasses
import random
import re

import pytest
from sqlalchemy import Engine, event

from engine.store import Limits, StoreError, open_store
from tests.store.examples import OWNER, noise_panel, save, sql


def test_sqlite_holds_no_token_and_nothing_of_a_deleted_analysis(sqlite_url, sqlite_file):
    store = open_store(sqlite_url)
    panel = dataclasses.replace(noise_panel(shape=(40, 100)), notes=("Secret note",))
    link = save(store, panel=panel, title="Secret title")
    [(parquet,)] = sql(sqlite_url, "SELECT parquet FROM liftlens_panels")
    pieces = [parquet[start : start + 16] for start in range(100, 25_000, 1_000)]
    before = sqlite_file.read_bytes()
    assert b"Secret" in before
    assert sum(piece in before for piece in pieces) > 20
    assert OWNER.encode() not in before

    store.delete(link, OWNER)
    after = sqlite_file.read_bytes()
    assert [trace for trace in (b"Secret", link.encode(), *pieces) if trace in after] == []
    assert len(after) <= len(before) - len(parquet)
    assert {file.name for file in sqlite_file.parent.iterdir()} == {"store.db", "store.db-reserve"}


def test_sqlite_keeps_content_out_of_the_pages_that_it_rearranges(sqlite_url, sqlite_file):
    store, lengths = open_store(sqlite_url), random.Random(0)
    panel = dataclasses.replace(noise_panel(), notes=("Secret",))
    for _ in range(10):
        save(store, panel=panel, title="Secret", comment="Secret" * lengths.randrange(800))
    content = sqlite_file.read_bytes()
    pages = [content[start : start + 4096] for start in range(0, len(content), 4096)]
    # An overflow page begins with the number of the next, and a B-tree page with its type.
    assert {page[0] for page in pages if b"Secret" in page} == {0}


def test_after_many_saves_and_deletes_the_file_holds_only_what_is_live(sqlite_url, sqlite_file):
    store, chance, live = open_store(sqlite_url), random.Random(0), {}
    store.limits = Limits(owner_saves_per_hour=100)
    for number in range(80):
        mark = f"<secret {number}>"
        panel = dataclasses.replace(noise_panel(), notes=(mark,))
        live[mark] = save(store, panel=panel, title=mark, comment=mark * chance.randrange(400))
        if chance.random() < 0.6:
            store.delete(live.pop(chance.choice(list(live))), OWNER)
    found = re.findall(r"<secret \d+>", sqlite_file.read_bytes().decode("latin-1"))
    assert set(found) == set(live)


def test_a_save_that_fails_halfway_leaves_nothing_in_the_file(sqlite_url, sqlite_file):
    store = open_store(sqlite_url)
    # Larger than SQLite's cache, so that it reaches the pages that the deleted panel gave up.
    large = noise_panel(shape=(500, 1000))
    store.delete(save(store, panel=large), OWNER)
    before, sizes = sqlite_file.read_bytes(), []

    def fail(_connection, _cursor, statement, *_):
        if "INSERT INTO liftlens_analyses" in statement:
            sizes.append(sqlite_file.stat().st_size)
            raise OSError

    event.listen(Engine, "before_cursor_execute", fail)
    try:
        with pytest.raises(StoreError):
            save(store, panel=large)
    finally:
        event.remove(Engine, "before_cursor_execute", fail)
    assert sizes[0] > 1_000_000
    assert sqlite_file.read_bytes() == before
