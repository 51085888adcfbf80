"""Connecting to a source so that its query can neither write nor run on past its time."""

import math
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, make_url

from engine.sources.catalog import DataSource

_ONLY_READING = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_STEPS_BETWEEN_CHECKS = 10_000
_CONNECT_SECONDS = 10


@contextmanager
def connected(source: DataSource, deadline: float) -> Iterator[Connection]:
    """Nothing is ever committed. `deadline` is on the clock of `time.monotonic`."""
    url = make_url(source.url)
    # After a bare @, the rest of a password is taken for the host and would be sent to DNS.
    if "@" in (url.host or ""):
        raise ValueError
    is_sqlite = url.get_backend_name() == "sqlite"
    engine = _sqlite(url, source, deadline) if is_sqlite else _server(url, source)
    try:
        with engine.connect() as connection:
            _forbid_writing(connection, source.timeout)
            # On PostgreSQL this declares a cursor, which takes one SELECT and nothing else.
            yield connection.execution_options(stream_results=True, no_parameters=True)
    finally:
        engine.dispose()


def _server(url: URL, source: DataSource) -> Engine:
    if url.get_backend_name() in ("postgres", "postgresql"):
        # Always this driver: another may let a query hold a second statement, such as COMMIT.
        defaults = {"application_name": "liftlens", "connect_timeout": str(_CONNECT_SECONDS)}
        url = url.set(drivername="postgresql+psycopg", query={**defaults, **url.query})
    arguments = dict(source.connect_args)
    return create_engine(url, connect_args=arguments, poolclass=NullPool, hide_parameters=True)


def _sqlite(url: URL, source: DataSource, deadline: float) -> Engine:
    name = url.database or ""
    path = Path(url2pathname(urlsplit(name).path) if name.startswith("file:") else name)

    def connect() -> sqlite3.Connection:
        address = f"{path.expanduser().absolute().as_uri()}?mode=ro"
        connection = sqlite3.connect(address, uri=True, timeout=source.timeout)
        connection.set_progress_handler(lambda: time.monotonic() > deadline, _STEPS_BETWEEN_CHECKS)
        return connection

    return create_engine("sqlite://", creator=connect, poolclass=NullPool)


def _forbid_writing(connection: Connection, seconds: float) -> None:
    driver = connection.connection.driver_connection
    if isinstance(driver, sqlite3.Connection):
        # A read-only file would still let ATTACH and VACUUM INTO write to others.
        driver.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_OK if action in _ONLY_READING else sqlite3.SQLITE_DENY
        )
    elif connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {math.ceil(1000 * seconds)}")
