import os
import traceback
from datetime import timedelta

import pytest
from sqlalchemy import Pool, event

from engine.store import StoreError, open_store
from engine.store.database.backends import begin, make_engine
from engine.store.location import resolve_url
from tests.store.examples import OWNER, assert_same_panel, count, noise_panel, save, sql


def test_a_server_that_goes_down_and_comes_back(cluster, postgresql_url, caplog):
    store = open_store(postgresql_url)
    link, unopened = save(store), f"{postgresql_url}?application_name=second"
    cluster.stop()
    try:
        for use in (lambda: save(store), lambda: store.load(link), lambda: open_store(unopened)):
            with pytest.raises(StoreError, match="cannot be reached") as raised:
                use()
            told = "".join(traceback.format_exception(raised.value)) + caplog.text
            assert cluster.password not in told
    finally:
        cluster.start()
    assert store.exists(link)
    assert open_store(unopened).exists(link)


def test_a_dropped_connection_goes_unnoticed(postgresql_url):
    store = open_store(postgresql_url)
    link = save(store)
    ours = "application_name = 'liftlens' AND datname = current_database()"
    assert sql(
        postgresql_url, f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {ours}"
    )
    assert store.exists(link)


def test_a_wrong_password_is_told_and_not_shown(cluster, caplog):
    wrong = cluster.url("postgres").replace(cluster.password, "hunter2")
    with pytest.raises(StoreError, match="refused the user name or password") as raised:
        open_store(wrong)
    assert "hunter2" not in "".join(traceback.format_exception(raised.value)) + caplog.text


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ("sslmode=require", "does not offer the TLS"),
        ("sslmod=hunter2", "does not know"),
        ("options=-c hunter2%3D1", "does not know"),
        ("sslmode=hunter2", "value is not valid"),
        ("sslmode=require&sslmode=disable", "value is not valid"),
        ("connect_timeout=hunter2", "value is not valid"),
        ("keepalives_idle=hunter2", "value is not valid"),
        ("port=hunter2", "value is not valid"),
        ("sslmode=", "has no value"),
        ("sslmode", "has no value"),
        ("target_session_attrs=standby", "no server of the kind"),
    ],
)
def test_a_running_server_is_not_blamed_for_its_address(cluster, parameters, cause, caplog):
    address = f"{cluster.url('postgres')}?{parameters}"
    with pytest.raises(StoreError, match=cause) as raised:
        open_store(address)
    told = "".join(traceback.format_exception(raised.value)) + caplog.text
    assert "hunter2" not in told
    assert cluster.password not in told


def test_a_database_that_was_never_created(cluster):
    with pytest.raises(StoreError, match="does not exist"):
        open_store(cluster.url("missing"))


def test_a_full_sqlite_file_keeps_nothing_of_the_save(sqlite_url):
    store = open_store(sqlite_url)
    link = save(store)

    def forbid_growth(connection, _record):
        connection.execute("PRAGMA max_page_count = 1")

    event.listen(Pool, "connect", forbid_growth)
    try:
        with pytest.raises(StoreError, match="is full"):
            save(store, panel=noise_panel(shape=(50, 100)))
        assert_same_panel(store.load(link).panel, noise_panel())
    finally:
        event.remove(Pool, "connect", forbid_growth)
    assert count(sqlite_url, "panels") == count(sqlite_url, "recent_saves") == 1


def test_a_full_postgresql_keeps_nothing_of_the_save(postgresql_url):
    store = open_store(postgresql_url)
    sql(
        postgresql_url,
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
        "'BEGIN RAISE disk_full; END';"
        "CREATE TRIGGER no_room BEFORE INSERT ON liftlens_analyses EXECUTE FUNCTION no_room()",
    )
    with pytest.raises(StoreError, match="is full"):
        save(store)
    assert count(postgresql_url, "panels") == count(postgresql_url, "recent_saves") == 0


def test_a_read_only_database_serves_its_links(store, url, clock):
    link, expired = save(store), save(store, expires_in=timedelta(days=1))
    clock.now += timedelta(days=2)
    if url.startswith("sqlite"):
        read_only = open_store(f"{url.replace('///', '///file:', 1)}?mode=ro&uri=true")
    else:
        read_only = open_store(f"{url}?options=-c default_transaction_read_only%3Don")
    assert_same_panel(read_only.load(link).panel, noise_panel())
    assert not read_only.exists(expired)
    for write in (lambda: save(read_only), lambda: read_only.delete(link, OWNER)):
        with pytest.raises(StoreError, match="read-only"):
            write()


def test_a_writer_that_hangs_blocks_saves_but_not_links(url, monkeypatch):
    monkeypatch.setattr("engine.store.database.backends.LOCK_WAIT_SECONDS", 0.1)
    store, engine = open_store(url), make_engine(resolve_url(url))
    link = save(store)
    with engine.begin() as connection:
        begin(connection, write=True)
        assert store.exists(link)
        with pytest.raises(StoreError, match="is busy"):
            save(store)
    engine.dispose()


@pytest.mark.parametrize("kept", [0, 200, 8192])
def test_a_corrupt_file_is_told_and_left_alone(sqlite_url, sqlite_file, kept):
    store = open_store(sqlite_url)
    link = save(store)
    content = sqlite_file.read_bytes()
    damaged = content[:kept].ljust(len(content), b"?")
    sqlite_file.write_bytes(damaged)
    copy = sqlite_file.with_name("copy.db")
    copy.write_bytes(damaged)
    uses = (lambda: store.load(link), lambda: save(store), lambda: open_store(f"sqlite:///{copy}"))
    for use in uses:
        with pytest.raises(StoreError, match="damaged"):
            use()
    assert sqlite_file.read_bytes() == copy.read_bytes() == damaged


def test_a_file_that_is_removed_meanwhile(sqlite_url, sqlite_file):
    store = open_store(sqlite_url)
    sqlite_file.unlink()
    with pytest.raises(StoreError, match="removed or replaced"):
        save(store)
    if os.name == "posix":
        assert sqlite_file.stat().st_mode & 0o777 == 0o600


def test_a_damaged_panel_is_told_and_mended_by_sharing_again(store, url):
    link = save(store)
    sql(url, "UPDATE liftlens_panels SET parquet = :junk", junk=b"junk")
    with pytest.raises(StoreError, match="damaged"):
        store.load(link)
    save(store)
    assert_same_panel(store.load(link).panel, noise_panel())


@pytest.mark.parametrize("column", ["spec", "headline", "created"])
def test_a_damaged_row_is_told(sqlite_url, column):
    store = open_store(sqlite_url)
    link = save(store)
    sql(sqlite_url, f"UPDATE liftlens_analyses SET {column} = '{{junk'")
    with pytest.raises(StoreError, match="damaged"):
        store.load(link)


def test_settings_from_a_later_version_name_that_version(sqlite_url):
    store = open_store(sqlite_url)
    link = save(store)
    later = "version = '99.0.0', spec = replace(spec, 'cooldown', 'novelty')"
    sql(sqlite_url, f"UPDATE liftlens_analyses SET {later}")
    with pytest.raises(StoreError, match=r"99\.0\.0"):
        store.load(link)
