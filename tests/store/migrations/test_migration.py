"""From format 1 to the current one, on both databases, with the rows that version 1.0.0 wrote."""

import os

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, insert, inspect, select

from engine.store import open_store
from engine.store.versioning import MIGRATIONS
from tests.store.examples import assert_same_panel, plain_engine, sql
from tests.store.migrations.test_format_1 import FIXTURE, SAVED
from tests.store.processes import kill_a_saver

TABLES = ("liftlens_panels", "liftlens_analyses", "liftlens_recent_saves")


@pytest.fixture
def old_url(url, sqlite_file):
    if url.startswith("sqlite"):
        sqlite_file.write_bytes(FIXTURE.read_bytes())
        return url
    source, tables = create_engine(f"sqlite:///file:{FIXTURE}?mode=ro&uri=true"), MetaData()
    tables.reflect(source)
    with source.connect() as reading, plain_engine(url).connect() as writing:
        config = Config(attributes={"connection": writing})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, "0001")
        for table in map(tables.tables.get, TABLES):
            for row in reading.execute(select(table)).mappings():
                writing.execute(insert(table).values(**row))
    source.dispose()
    return url


def assert_links_open_as_they_did(url):
    for link, (owner, panel, fields) in SAVED.items():
        saved = open_store(url).load(link)
        assert_same_panel(saved.panel, panel)
        assert {name: getattr(saved, name) for name in fields} == fields
        assert (saved.is_snapshot, saved.is_shared, saved.plan) == (True, True, None)
        assert open_store(url).load(link, owner).is_owned


def test_every_link_opens_as_a_shared_snapshot(old_url):
    assert_links_open_as_they_did(old_url)
    assert sql(old_url, "SELECT version_num FROM liftlens_format") == [("0002",)]


@pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGKILL")
@pytest.mark.parametrize("after", ["ADD COLUMN is_shared", "UPDATE liftlens_format"])
def test_a_kill_in_the_middle_leaves_format_1_whole_for_the_next_start(old_url, after):
    def content():
        names = inspect(plain_engine(old_url)).get_table_names()
        return {name: sql(old_url, f"SELECT * FROM {name}") for name in names}

    before = content()
    kill_a_saver(old_url, after=after)
    assert content() == before
    assert_links_open_as_they_did(old_url)
