"""From each released format to the current one, on both databases, with the releases' own rows."""

import os

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, insert, inspect, select

from engine.store import open_store
from engine.store.database.versioning import FORMAT, MIGRATIONS, VERSION_TABLE
from tests.store.examples import assert_same_panel, plain_engine, sql
from tests.store.migrations import test_format_1, test_format_2
from tests.store.processes import kill_a_saver


def put_release_in(url, sqlite_file, format):
    fixture = test_format_1.FIXTURE.with_name(f"format_{format}.db")
    if url.startswith("sqlite"):
        sqlite_file.write_bytes(fixture.read_bytes())
        return
    source, tables = create_engine(f"sqlite:///file:{fixture}?mode=ro&uri=true"), MetaData()
    tables.reflect(source)
    with source.connect() as reading, plain_engine(url).connect() as writing:
        config = Config(attributes={"connection": writing})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, f"{format:04}")
        for table in tables.sorted_tables:
            for row in reading.execute(select(table)).mappings():
                if table.name != VERSION_TABLE:
                    writing.execute(insert(table).values(**row))
    source.dispose()


def assert_links_are_shared_snapshots(url):
    for link, (owner, panel, fields) in test_format_1.SAVED.items():
        saved = open_store(url).load(link)
        assert_same_panel(saved.panel, panel)
        assert {name: getattr(saved, name) for name in fields} == fields
        assert (saved.is_snapshot, saved.is_shared, saved.plan) == (True, True, None)
        assert open_store(url).load(link, owner).is_owned


def assert_the_running_test_is_whole(url):
    test_format_2.test_a_running_test_opens_whole_for_its_owner_alone(open_store(url))
    test_format_2.test_its_upload_can_still_be_undone(open_store(url))


IS_WHOLE = {1: assert_links_are_shared_snapshots, 2: assert_the_running_test_is_whole}


@pytest.mark.parametrize("format", IS_WHOLE)
def test_a_release_opens_whole(url, sqlite_file, format):
    put_release_in(url, sqlite_file, format)
    IS_WHOLE[format](url)
    assert sql(url, "SELECT version_num FROM liftlens_format") == [(f"{FORMAT:04}",)]


@pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGKILL")
@pytest.mark.parametrize(
    ("format", "after"),
    [
        (1, "ADD COLUMN is_shared"),
        (1, "UPDATE liftlens_format"),
        (1, "DROP TABLE liftlens_uploads"),
        (2, "INSERT INTO liftlens_versions"),
        (2, "DROP TABLE liftlens_uploads"),
    ],
)
def test_a_kill_in_the_middle_leaves_it_whole_for_the_next_start(url, sqlite_file, format, after):
    def content():
        names = inspect(plain_engine(url)).get_table_names()
        return {name: sql(url, f"SELECT * FROM {name}") for name in names}

    put_release_in(url, sqlite_file, format)
    before = content()
    kill_a_saver(url, after=after)
    assert content() == before
    IS_WHOLE[format](url)
