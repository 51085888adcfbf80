import shutil

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from engine.store import StoreError, open_store
from engine.store.database.versioning import FORMAT, MIGRATIONS, VERSION_TABLE
from engine.store.schema import METADATA
from tests.store.examples import OWNER, plain_engine, save, sql

NEXT_MIGRATION = f"""
from alembic import op

revision = "{FORMAT + 1:04}"
down_revision = "{FORMAT:04}"

def upgrade():
    op.execute("UPDATE liftlens_analyses SET version = 'migrated'")
    op.execute("CREATE TABLE liftlens_later (number INTEGER)")
"""


def restart(store, url, monkeypatch):
    store.close()
    monkeypatch.setattr("engine.store.store._open_stores", {})
    return open_store(url)


def add_migration(script, tmp_path, monkeypatch):
    folder = shutil.copytree(MIGRATIONS, tmp_path / "100% later")
    (folder / "versions" / "next.py").write_text(script)
    monkeypatch.setattr("engine.store.database.versioning.MIGRATIONS", folder)
    for module in ("versioning", "database"):
        monkeypatch.setattr(f"engine.store.database.{module}.FORMAT", FORMAT + 1)


def test_the_format_is_the_number_of_the_last_migration():
    revisions = [script.revision for script in ScriptDirectory(MIGRATIONS).walk_revisions()]
    assert revisions == [f"{number:04}" for number in range(FORMAT, 0, -1)]


def test_the_migrations_build_the_schema(store, url):
    with plain_engine(url).connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, METADATA) == []


def test_another_applications_tables_are_left_alone(url):
    sql(url, "CREATE TABLE alembic_version AS SELECT 'theirs' AS version_num")
    assert open_store(url).exists(save(open_store(url)))
    assert sql(url, "SELECT version_num FROM alembic_version") == [("theirs",)]


def test_a_later_version_migrates_on_opening(store, url, tmp_path, monkeypatch):
    link = save(store)
    add_migration(NEXT_MIGRATION, tmp_path, monkeypatch)
    later = restart(store, url, monkeypatch)
    assert later.load(link).version == "migrated"
    later.close()


def test_a_failed_migration_changes_nothing(store, url, tmp_path, monkeypatch):
    link = save(store)
    with monkeypatch.context() as patch:
        add_migration(f"{NEXT_MIGRATION}    op.execute('not SQL')\n", tmp_path, patch)
        with pytest.raises(StoreError):
            restart(store, url, patch)
    assert store.load(link).version != "migrated"
    assert not inspect(plain_engine(url)).has_table("liftlens_later")


@pytest.mark.parametrize("revision", [f"{FORMAT + 1:04}", "unheard-of"])
def test_a_newer_store_is_refused_untouched(store, url, sqlite_file, monkeypatch, revision):
    def content():
        if url.startswith("sqlite"):
            return {file: file.read_bytes() for file in sqlite_file.parent.iterdir()}
        return [
            sql(url, f"SELECT xmin, * FROM {name}") for name in (*METADATA.tables, VERSION_TABLE)
        ]

    link = save(store)
    sql(url, f"UPDATE {VERSION_TABLE} SET version_num = '{revision}'")
    sql(url, "UPDATE liftlens_analyses SET expires = created")
    before = content()
    for use in (
        lambda: save(store),
        lambda: store.load(link),
        lambda: store.delete(link, OWNER),
        store.purge_expired,
        lambda: restart(store, url, monkeypatch),
    ):
        with pytest.raises(StoreError, match="newer version"):
            use()
    assert content() == before
