"""What differs between SQLite and PostgreSQL: connecting, and beginning a transaction.

On both, a writing transaction holds one lock for the whole store. That alone keeps the rate
limits exact, stops a delete from taking a panel that a save is about to use, and lets just one
process migrate. Saves are rare and encoded beforehand, so little is lost by taking turns.
"""

import sqlite3
import stat
import threading
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event

from engine.store.errors import StoreError
from engine.store.schema import SQLITE_PAGE_BYTES

LOCK_WAIT_SECONDS = 30
_STALL_SECONDS = 60
# Every version must take the same advisory lock.
_WRITE_LOCK = int.from_bytes(b"LiftLens")
_LIBPQ_DEFAULTS = {
    "application_name": "liftlens",
    "client_encoding": "utf8",
    "connect_timeout": "5",
    # Without these, a server that vanishes holds a visitor's page for many minutes.
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "2",
    "tcp_user_timeout": "20000",
}
# Closing any handle on a file drops all the locks that the process has on it, so no thread may
# go on to use the file while another still has it open from creating it.
_creating_file = threading.Lock()


def make_engine(url: URL) -> Engine:
    return _sqlite_engine(url) if url.drivername == "sqlite" else _postgresql_engine(url)


def begin(connection: Connection, *, write: bool) -> None:
    """Begin a transaction. One that writes waits here for the store's lock."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
        return
    # Local to the transaction, since a pooler may hand the connection to someone else next.
    connection.exec_driver_sql(
        f"SET LOCAL lock_timeout = '{LOCK_WAIT_SECONDS}s';"
        f"SET LOCAL statement_timeout = '{_STALL_SECONDS}s';"
        f"SET LOCAL idle_in_transaction_session_timeout = '{_STALL_SECONDS}s'"
    )
    if write:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")


def _postgresql_engine(url: URL) -> Engine:
    try:
        return create_engine(
            url.set(query={**_LIBPQ_DEFAULTS, **url.query}),
            # Whatever the server's default, a writer must see what was committed while it waited.
            isolation_level="READ COMMITTED",
            connect_args={"prepare_threshold": None},
            pool_pre_ping=True,
            pool_timeout=LOCK_WAIT_SECONDS,
            hide_parameters=True,
        )
    except ImportError:
        raise StoreError(
            "Saving to PostgreSQL needs its driver, which is not installed. "
            'Run: pip install "psycopg[binary]"'
        ) from None


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        # The driver would begin transactions late, and not at all for a change of schema.
        connect_args={"isolation_level": None, "timeout": LOCK_WAIT_SECONDS},
        poolclass=NullPool,
        hide_parameters=True,
    )
    if url.query.get("mode") not in ("ro", "rw"):
        # Before each connection, since SQLite would make a file that was removed readable by all.
        event.listen(engine, "do_connect", lambda *_: _keep_private(sqlite_file(url)))
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # The default journal stays, since a write-ahead log would keep copies of deleted data.
    connection.execute("PRAGMA secure_delete = ON")
    connection.execute("PRAGMA foreign_keys = ON")
    if connection.execute("PRAGMA page_count").fetchone() == (0,):
        connection.execute(f"PRAGMA page_size = {SQLITE_PAGE_BYTES}")
        # Leaves no free pages, in which a save that was rolled back would stay readable.
        connection.execute("PRAGMA auto_vacuum = FULL")


def sqlite_file(url: URL) -> Path:
    name = str(url.database)
    return Path(url2pathname(urlsplit(name).path) if name.startswith("file:") else name).resolve()


def _keep_private(path: Path) -> None:
    """Create the file for its owner alone. One that is shared with a group only stays so."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with _creating_file, suppress(FileExistsError):
        path.touch(mode=0o600, exist_ok=False)
    # A file on a read-only disk, or someone else's, still serves its links.
    with suppress(OSError):
        if path.is_file() and (mode := path.stat().st_mode) & stat.S_IRWXO:
            path.chmod(mode & stat.S_IRWXU)
