"""Which database holds the saved analyses."""

import os
from pathlib import Path

from platformdirs import user_data_path
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from engine.store.errors import StoreError

_POSTGRESQL_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg")
_SQLITE_SCHEMES = ("sqlite", "sqlite+pysqlite")
_UNUSABLE = (
    "The database's address cannot be used. Set LIFTLENS_DATABASE_URL like "
    "postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:////folder/file.db. "
    "Write @ in a password as %40."
)


def resolve_url(given: str | None) -> URL:
    """The URL given, else the configured one, else a file in the user's data directory."""
    text = (given or os.environ.get("LIFTLENS_DATABASE_URL", "")).strip()
    if not text:
        path = user_data_path("liftlens", appauthor=False) / "analyses.db"
        return URL.create("sqlite", database=str(path))
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise StoreError(_UNUSABLE) from None
    # After a bare @, the rest of a password is taken for the host and would be sent to DNS.
    if url.drivername in _POSTGRESQL_SCHEMES and "@" not in f"{url.host}{url.database}":
        return url.set(drivername="postgresql+psycopg")
    if url.drivername in _SQLITE_SCHEMES and not (url.host or url.username):
        return _with_absolute_path(url.set(drivername="sqlite"))
    raise StoreError(_UNUSABLE)


def _with_absolute_path(url: URL) -> URL:
    if not url.database or ":memory:" in url.database or url.query.get("mode") == "memory":
        raise StoreError(
            "Links would not last in a database that is held in memory. "
            "Name a file in LIFTLENS_DATABASE_URL, like sqlite:////folder/file.db."
        )
    if "uri" in url.query:
        return url
    return url.set(database=str(Path(url.database).expanduser().absolute()))
