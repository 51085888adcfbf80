import importlib.util
import secrets
from datetime import UTC, datetime

import pytest

from engine.store import store as store_module
from tests.store.cluster import Cluster, find_binaries
from tests.store.examples import sql
from tests.support import skip_without


@pytest.fixture(scope="session")
def cluster():
    """Each worker of pytest-xdist gets its own, so a test may stop and start it."""
    binaries = find_binaries()
    if binaries is None or importlib.util.find_spec("psycopg") is None:
        skip_without("PostgreSQL")
    server = Cluster(binaries)
    try:
        server.create()
        server.start()
        yield server
    finally:
        server.destroy()


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    """No test sees the developer's own store or settings, or a store that another test opened."""
    for name in ("DATABASE_URL", "MAX_SAVE_MB", "SAVES_PER_HOUR", "TOTAL_SAVES_PER_HOUR"):
        monkeypatch.delenv(f"LIFTLENS_{name}", raising=False)
    monkeypatch.setattr(
        "engine.store.location.user_data_path", lambda name, **_: tmp_path / "data" / name
    )
    opened = {}
    monkeypatch.setattr(store_module, "_open_stores", opened)
    yield
    for store in opened.values():
        store.close()


@pytest.fixture
def sqlite_file(tmp_path):
    return tmp_path / "store.db"


@pytest.fixture
def sqlite_url(sqlite_file):
    return f"sqlite:///{sqlite_file}"


@pytest.fixture
def postgresql_url(cluster):
    name = f"store_{secrets.token_hex(4)}"
    sql(cluster.url("postgres"), f"CREATE DATABASE {name}")
    yield cluster.url(name)
    sql(cluster.url("postgres"), f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def store(url):
    return store_module.open_store(url)


@pytest.fixture
def clock(monkeypatch):
    """The store's time, which stands still until a test adds to `now`."""

    class Clock:
        now = datetime(2026, 3, 1, 12, 30, 15, 123456, tzinfo=UTC)

    monkeypatch.setattr("engine.store.clock.now", lambda: Clock.now)
    return Clock
