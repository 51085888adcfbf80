"""Saving an analysis under a link's id, and getting it back."""

import hashlib
import os
import re
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import (
    URL,
    ColumnElement,
    Connection,
    Executable,
    RowMapping,
    delete,
    exists,
    false,
    insert,
    select,
    update,
)

from engine.data.panel import Panel
from engine.errors import InputError
from engine.spec import Spec
from engine.store.database import Database
from engine.store.errors import LinkNotFoundError, StoreError
from engine.store.failures import plain_failures
from engine.store.limits import Limits, check_lengths
from engine.store.location import resolve_url
from engine.store.panel_codec import EncodedPanel, encode_panel
from engine.store.records import SavedAnalysis, SavedEntry, json_columns, read_analysis, read_entry
from engine.store.schema import ANALYSES, PANELS
from engine.version import VERSION

# 128 random bits, in characters that no mail program or Markdown cuts off the end of a link.
_ID_BYTES = 16
_ID_PATTERN = re.compile(r"[0-9a-f]{32}")


class Store:
    """The saved analyses in one database, which threads and processes may share."""

    def __init__(self, url: URL, limits: Limits) -> None:
        self.limits = limits
        self._database = Database(url)
        self._purge_if_due()

    def save(
        self,
        *,
        owner: str,
        panel: Panel,
        spec: Spec,
        title: str,
        comment: str,
        headline: Mapping[str, Any],
        expires_in: timedelta | None = None,
    ) -> str:
        """Save in one transaction, and give the new id. `owner` is a long random secret."""
        if not owner:
            raise InputError(
                "This analysis has no owner who could delete it later. "
                "Allow cookies for this site and reload the page."
            )
        check_lengths(title=title, comment=comment)
        texts = json_columns(title=title, comment=comment, headline=headline, spec=spec)
        encoded = encode_panel(panel)
        self.limits.check_size(len(encoded.parquet) + sum(map(len, texts.values())))
        link_id, owner_hash = secrets.token_hex(_ID_BYTES), _hash(owner)
        # In a transaction of its own, which a refused save does not roll back.
        self._purge_if_due()
        with self._database.transaction(write=True) as connection:
            now = _now()
            expires = _expiry(now, expires_in)
            self.limits.count_save(connection, owner_hash, now)
            _keep_panel(connection, encoded)
            connection.execute(
                insert(ANALYSES).values(
                    id=link_id,
                    owner_hash=owner_hash,
                    panel_digest=encoded.digest,
                    version=VERSION,
                    created=now,
                    expires=expires,
                    **texts,
                )
            )
        return link_id

    def load(self, id: str) -> SavedAnalysis:
        # An outer join, so that a lost panel is told as damage and not as a deleted link.
        whole = select(ANALYSES, PANELS.c.parquet).outerjoin_from(ANALYSES, PANELS)
        if rows := self._read(whole.where(_has_id(id), _is_live())):
            return read_analysis(rows[0])
        raise LinkNotFoundError

    def exists(self, id: str) -> bool:
        """Whether the link is still there. Reads no panel."""
        return bool(self._read(select(ANALYSES.c.id).where(_has_id(id), _is_live())))

    def list_owned(self, owner: str) -> list[SavedEntry]:
        """The owner's analyses, newest first. Reads no panel."""
        owned = select(ANALYSES).where(ANALYSES.c.owner_hash == _hash(owner), _is_live())
        rows = self._read(owned.order_by(ANALYSES.c.created.desc(), ANALYSES.c.id))
        with plain_failures():
            return [read_entry(row) for row in rows]

    def delete(self, id: str, owner: str) -> None:
        """Remove an analysis, and its panel unless another uses it.

        To anyone but its creator, the analysis is not found.
        """
        self._purge_if_due()
        is_owned = ANALYSES.c.owner_hash == _hash(owner)
        with self._database.transaction(write=True) as connection:
            if not _remove(connection, _has_id(id) & is_owned & _is_live()):
                raise LinkNotFoundError

    def purge_expired(self) -> int:
        """Remove what has expired, and count it. Every other use of the store does this too."""
        with self._database.transaction(write=True) as connection:
            return _remove(connection, _is_expired())

    def close(self) -> None:
        """Close the idle connections. Further use opens new ones."""
        self._database.close()

    def _read(self, query: Executable) -> Sequence[RowMapping]:
        self._purge_if_due()
        with self._database.transaction() as connection:
            return connection.execute(query).mappings().all()

    def _purge_if_due(self) -> None:
        with self._database.transaction() as connection:
            is_due = connection.scalar(select(exists().where(_is_expired())))
        if is_due:
            # A read-only or full database still serves its links.
            with suppress(StoreError):
                self.purge_expired()


# By process too, since a forked child must not use its parent's connections.
_open_stores: dict[tuple[int, URL], Store] = {}


def open_store(url: str | None = None) -> Store:
    """This process's store at `url`, else at LIFTLENS_DATABASE_URL, else in the data directory."""
    location = resolve_url(url)
    key = (os.getpid(), location)
    if key not in _open_stores:
        # No lock is held meanwhile, or visitors would queue for one timeout after another.
        opened = Store(location, Limits.from_environment())
        if _open_stores.setdefault(key, opened) is not opened:
            opened.close()
    return _open_stores[key]


def _now() -> datetime:
    return datetime.now(UTC)


def _hash(owner: str) -> str:
    # A token is random and long, so it needs neither salt nor a slow hash.
    return hashlib.sha256(owner.encode("utf-8", "surrogatepass")).hexdigest()


def _expiry(now: datetime, expires_in: timedelta | None) -> datetime | None:
    if expires_in is None:
        return None
    if not timedelta(0) < expires_in <= datetime.max.replace(tzinfo=UTC) - now:
        raise InputError("A link cannot expire at that time. Choose one in the future, or none.")
    return now + expires_in


def _has_id(link_id: object) -> ColumnElement[bool]:
    """An id comes straight from an address bar, so a malformed one is not sent to the database."""
    is_well_formed = isinstance(link_id, str) and _ID_PATTERN.fullmatch(link_id)
    return ANALYSES.c.id == link_id if is_well_formed else false()


def _is_expired() -> ColumnElement[bool]:
    return ANALYSES.c.expires <= _now()


def _is_live() -> ColumnElement[bool]:
    return ANALYSES.c.expires.is_(None) | ~_is_expired()


def _keep_panel(connection: Connection, encoded: EncodedPanel) -> None:
    is_this_panel = PANELS.c.digest == encoded.digest
    stored = connection.scalar(select(PANELS.c.parquet).where(is_this_panel))
    if stored is None:
        connection.execute(insert(PANELS).values(digest=encoded.digest, parquet=encoded.parquet))
    elif stored != encoded.parquet:
        # The stored copy may be damaged, and a new link must not inherit that.
        connection.execute(update(PANELS).where(is_this_panel).values(parquet=encoded.parquet))


def _remove(connection: Connection, which: ColumnElement[bool]) -> int:
    """Delete analyses and the panels that only they used, and count the analyses."""
    removed = connection.execute(delete(ANALYSES).where(which)).rowcount
    if removed:
        is_used = exists().where(ANALYSES.c.panel_digest == PANELS.c.digest)
        connection.execute(delete(PANELS).where(~is_used))
    return removed
