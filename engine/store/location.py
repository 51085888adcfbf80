"""Which database holds the saved analyses."""

import os
import re
from pathlib import Path
from urllib.parse import unquote, urlencode

from platformdirs import user_data_path
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from engine.store.errors import StoreError

_POSTGRESQL_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg")
_SQLITE_SCHEMES = ("sqlite", "sqlite+pysqlite")
_HOST_LIST = re.compile(r"(postgres[\w+]*://(?:[^@/]*@)?)([^@/?]*,[^@/?]*)(/[^?]*)?(?:\?(.*))?")
_HOST_AND_PORT = re.compile(r"(?:\[([^\]]+)\]|([^:\[\]]+))(?::([0-9]+))?")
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
        url = make_url(_with_hosts_as_parameters(text))
    except (ArgumentError, ValueError):
        raise StoreError(_UNUSABLE) from None
    _check_parameters(text)
    # After a bare @, the rest of a password is taken for the host and would be sent to DNS.
    if url.drivername in _POSTGRESQL_SCHEMES and "@" not in f"{url.host}{url.database}":
        return url.set(drivername="postgresql+psycopg")
    if url.drivername in _SQLITE_SCHEMES and not (url.host or url.username):
        return _with_absolute_path(url.set(drivername="sqlite"))
    raise StoreError(_UNUSABLE)


def _with_hosts_as_parameters(text: str) -> str:
    """libpq takes `one:5432,two:5433` for the host, where SQLAlchemy wants ?host=…&port=…"""
    if not (parts := _HOST_LIST.fullmatch(text)):
        return text
    start, listed, database, query = parts.groups("")
    servers = [_HOST_AND_PORT.fullmatch(server) for server in listed.split(",")]
    if not all(servers):
        raise StoreError(_UNUSABLE)
    hosts = ",".join(unquote(server[1] or server[2]) for server in servers if server)
    ports = ",".join(server[3] or "" for server in servers if server)
    return f"{start}{database or '/'}?{urlencode({'host': hosts, 'port': ports})}&{query}"


def _check_parameters(text: str) -> None:
    """SQLAlchemy drops a parameter with no value, so `sslmode=` would connect without TLS."""
    after_password = re.sub(r"^[\w+]+://[^:/]*:[^@]*@", "", text)
    parameters = [each for each in after_password.partition("?")[2].split("&") if each]
    if not all(each.partition("=")[2] for each in parameters):
        raise StoreError(
            "A parameter in LIFTLENS_DATABASE_URL has no value. Give it one, as in "
            "?sslmode=require, or leave it out."
        )


def _with_absolute_path(url: URL) -> URL:
    if not url.database or ":memory:" in url.database or url.query.get("mode") == "memory":
        raise StoreError(
            "Links would not last in a database that is held in memory. "
            "Name a file in LIFTLENS_DATABASE_URL, like sqlite:////folder/file.db."
        )
    if "uri" in url.query:
        return url
    return url.set(database=str(Path(url.database).expanduser().absolute()))
