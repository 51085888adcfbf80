import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from engine.store import StoreError, open_store
from engine.store.location import resolve_url
from tests.store.examples import save
from tests.support import ROOT


def test_the_default_is_a_private_file_in_the_data_directory(tmp_path):
    link = save(open_store())
    file = tmp_path / "data" / "liftlens" / "analyses.db"
    assert link.encode() in file.read_bytes()
    if os.name == "posix":
        assert (file.stat().st_mode & 0o777, file.parent.stat().st_mode & 0o777) == (0o600, 0o700)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize("form", ["sqlite:///{}", "sqlite:///file:{}?uri=true"])
@pytest.mark.parametrize(("before", "after"), [(None, 0o600), (0o644, 0o600), (0o660, 0o660)])
def test_a_file_is_never_left_readable_by_all(sqlite_file, form, before, after):
    if before:
        sqlite_file.touch()
        sqlite_file.chmod(before)
    save(open_store(form.format(sqlite_file)))
    assert sqlite_file.stat().st_mode & 0o777 == after


def test_the_second_of_two_hosts_serves_when_the_first_is_down(postgresql_url):
    link = save(open_store(postgresql_url))
    # Bound and not listening, so it refuses every connection.
    with socket.socket() as down:
        down.bind(("127.0.0.1", 0))
        both = postgresql_url.replace("@", f"@127.0.0.1:{down.getsockname()[1]},")
        assert open_store(f"{both}?target_session_attrs=read-write").exists(link)
        with pytest.raises(StoreError, match="does not offer the TLS"):
            open_store(f"{both}?sslmode=require")


@pytest.mark.parametrize("hosts", ["a:1,b:2", "a,b", "a:1,b", "[::1]:1,%2Frun:2"])
def test_a_list_of_hosts_is_read_as_libpq_reads_it(hosts):
    conninfo = pytest.importorskip("psycopg.conninfo")
    address = f"postgresql://me:p%40,s@{hosts}/sales?sslmode=require"
    url = resolve_url(address)

    assert url.get_dialect()().create_connect_args(url)[1] == conninfo.conninfo_to_dict(address)


def test_a_url_is_taken_from_the_argument_then_from_the_environment(url, tmp_path, monkeypatch):
    monkeypatch.setenv("LIFTLENS_DATABASE_URL", url)
    assert open_store() is open_store(url)
    assert not open_store(f"sqlite:///{tmp_path}/other.db").exists(save(open_store()))


def test_threads_that_open_at_once_get_one_store(url):
    with ThreadPoolExecutor(6) as threads:
        assert len(set(threads.map(open_store, [url] * 6))) == 1


def test_all_spellings_of_postgresql_give_one_store(postgresql_url):
    schemes = ("postgresql", "postgres", "postgresql+psycopg")
    assert len({open_store(postgresql_url.replace("postgresql", name)) for name in schemes}) == 1


def test_a_relative_path_outlasts_a_change_of_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store = open_store("sqlite:///new folder/store.db")
    link = save(store)
    monkeypatch.chdir(tmp_path / "new folder")
    assert store.exists(link)


def test_a_missing_driver_names_the_extra(postgresql_url, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "psycopg", None)
        with pytest.raises(StoreError, match=r"pip install .psycopg"):
            open_store(postgresql_url)


@pytest.mark.parametrize(
    "address",
    [
        "hunter2",
        "mysql://me:hunter2@db.invalid/x",
        "postgresql://me:hunter2@db.invalid:port/x",
        "postgresql://me:x@hunter2@db.invalid/x",
        "postgresql://me:hunter2@a.invalid:port,b.invalid/x",
        "postgresql://me:x@hunter2,y@db.invalid/x",
        "sqlite://me:hunter2@/x.db",
        "sqlite://",
        "sqlite:///:memory:",
    ],
)
def test_an_unusable_url_is_refused_before_connecting_and_not_quoted(address, monkeypatch):
    monkeypatch.setattr(
        "engine.store.database.database.make_engine", lambda _: pytest.fail("connected")
    )
    with pytest.raises(StoreError, match="LIFTLENS_DATABASE_URL") as raised:
        open_store(address)
    assert "hunter2" not in str(raised.value)


def test_a_failed_opening_is_tried_again(tmp_path):
    obstacle = tmp_path / "folder"
    obstacle.touch()
    with pytest.raises(StoreError, match="cannot be opened"):
        open_store(f"sqlite:///{obstacle}/store.db")
    obstacle.unlink()
    assert open_store(f"sqlite:///{obstacle}/store.db").list_owned("anyone") == []


def test_a_store_that_is_up_to_date_opens_without_alembic(sqlite_url):
    open_store(sqlite_url)
    script = "import sys, engine.store; engine.store.open_store(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, sqlite_url]
    imported = subprocess.check_output(command, cwd=ROOT, text=True).split()
    assert "sqlalchemy" in imported
    assert "alembic" not in imported
