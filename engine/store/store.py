"""Saving a test under a link's id, updating it, and getting it back."""

import hashlib
import os
import re
import secrets
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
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
from engine.store.errors import ConflictError, LinkNotFoundError, StoreError
from engine.store.failures import plain_failures
from engine.store.limits import Limits
from engine.store.location import resolve_url
from engine.store.panel_codec import encode_panel
from engine.store.panels import (
    drop_unused_panels,
    forget_upload,
    keep_panel,
    last_upload,
    record_upload,
    uploads_of,
)
from engine.store.records import (
    ENTRY_COLUMNS,
    SavedAnalysis,
    SavedEntry,
    json_columns,
    read_analysis,
    read_entry,
    read_panel,
)
from engine.store.schema import ANALYSES, PANELS, UPLOADS
from engine.tracking.changes import DataChanges
from engine.tracking.plan import SavedPlan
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
        channel: str = "",
        plan: SavedPlan | None = None,
        groups_file: bytes | None = None,
        is_snapshot: bool = True,
        is_shared: bool = True,
        expires_in: timedelta | None = None,
    ) -> str:
        """Save in one transaction, and give the new id. `owner` is a long random secret."""
        if not owner:
            raise InputError(
                "This analysis has no owner who could delete it later. "
                "Allow cookies for this site and reload the page."
            )
        texts = json_columns(
            title=title, comment=comment, channel=channel, headline=headline, spec=spec, plan=plan
        )
        encoded = encode_panel(panel)
        self._check_size(encoded.parquet, groups_file, *texts.values())
        link_id, owner_hash = secrets.token_hex(_ID_BYTES), _hash(owner)
        with self._write() as connection:
            now = _now()
            expires = _expiry(now, expires_in)
            self.limits.count_save(connection, owner_hash, now)
            connection.execute(
                insert(ANALYSES).values(
                    id=link_id,
                    owner_hash=owner_hash,
                    panel_digest=keep_panel(connection, encoded),
                    version=VERSION,
                    created=now,
                    expires=expires,
                    is_snapshot=is_snapshot,
                    is_shared=is_shared,
                    groups_file=groups_file,
                    **texts,
                )
            )
        return link_id

    def update(
        self,
        id: str,
        owner: str,
        revision: int,
        *,
        panel: Panel,
        spec: Spec,
        headline: Mapping[str, Any],
        upload: DataChanges | None = None,
    ) -> None:
        """Replace what the link shows, unless the test has moved on from `revision`.

        With an `upload`, the panel holds newer data, and the one that it replaces is kept.
        """
        texts = json_columns(headline=headline, spec=spec)
        changes = json_columns(changes=upload)["changes"]
        encoded = encode_panel(panel)
        self._check_size(encoded.parquet, changes, *texts.values())
        with self._write() as connection:
            earlier_digest = _require_current(connection, id, owner, revision)
            self.limits.count_save(connection, _hash(owner), _now())
            if changes:
                record_upload(connection, id, revision + 1, _now(), earlier_digest, changes)
            _revise(connection, id, keep_panel(connection, encoded), texts)

    def undo_upload(
        self, id: str, owner: str, revision: int, headline_for: Callable[[Panel], Mapping[str, Any]]
    ) -> None:
        """Go back to the data before the last upload. This frees room, so no limit refuses it."""
        with self._database.transaction() as connection:
            _require_current(connection, id, owner, revision)
            made, earlier = last_upload(connection, id)
        # Between the transactions, since an analysis must not hold the lock.
        texts = json_columns(headline=headline_for(read_panel(earlier)))
        with self._write() as connection:
            _require_current(connection, id, owner, revision)
            forget_upload(connection, id, made)
            _revise(connection, id, earlier.digest, texts)

    def describe(self, id: str, owner: str, *, title: str, comment: str, channel: str) -> None:
        """Change the words that go with a test. A snapshot keeps its own."""
        texts = json_columns(title=title, comment=comment, channel=channel)
        with self._write() as connection:
            _set(connection, _is_owned(id, owner) & ~ANALYSES.c.is_snapshot, **texts)
            self.limits.count_save(connection, _hash(owner), _now())

    def share(self, id: str, owner: str, *, is_shared: bool) -> None:
        """Open the link to all who have it, or close it to all but its owner."""
        with self._write() as connection:
            _set(connection, _is_owned(id, owner), is_shared=is_shared)

    def load(self, id: str, visitor: str = "") -> SavedAnalysis:
        """What is not shared is found only by its owner, given as `visitor`."""
        # An outer join, so that a lost panel is told as damage and not as a deleted link.
        whole = select(ANALYSES, PANELS.c.parquet).outerjoin_from(ANALYSES, PANELS)
        self._purge_if_due()
        with self._database.transaction() as connection:
            row = connection.execute(whole.where(_is_visible(id, visitor))).mappings().first()
            if row is None:
                raise LinkNotFoundError
            uploads = uploads_of(connection, id, row["revision"])
        return read_analysis(row, uploads, is_owned=row["owner_hash"] == _hash(visitor))

    def exists(self, id: str) -> bool:
        """Whether the link opens for anyone who has it."""
        return self.revision_of(id) is not None

    def revision_of(self, id: str, visitor: str = "") -> int | None:
        """None if the link does not open for this visitor. Reads no panel."""
        rows = self._read(select(ANALYSES.c.revision).where(_is_visible(id, visitor)))
        return rows[0]["revision"] if rows else None

    def list_owned(self, owner: str) -> list[SavedEntry]:
        """The owner's analyses, newest first. Reads no panel."""
        owned = select(*ENTRY_COLUMNS).where(ANALYSES.c.owner_hash == _hash(owner), _is_live())
        rows = self._read(owned.order_by(ANALYSES.c.created.desc(), ANALYSES.c.id))
        with plain_failures():
            return [read_entry(row) for row in rows]

    def delete(self, id: str, owner: str) -> None:
        """Remove an analysis, and each of its panels that no other uses.

        To anyone but its creator, the analysis is not found.
        """
        with self._write() as connection:
            if not _remove(connection, _is_owned(id, owner)):
                raise LinkNotFoundError

    def purge_expired(self) -> int:
        """Remove what has expired, and count it. Every other use of the store does this too."""
        with self._database.transaction(write=True) as connection:
            return _remove(connection, _is_expired())

    def close(self) -> None:
        """Close the idle connections. Further use opens new ones."""
        self._database.close()

    def _check_size(self, *parts: bytes | str | None) -> None:
        self.limits.check_size(sum(len(part) for part in parts if part))

    def _write(self) -> AbstractContextManager[Connection]:
        # In a transaction of its own, which a refused write does not roll back.
        self._purge_if_due()
        return self._database.transaction(write=True)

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


def _is_owned(link_id: str, owner: str) -> ColumnElement[bool]:
    return _has_id(link_id) & _is_live() & (ANALYSES.c.owner_hash == _hash(owner))


def _is_visible(link_id: str, visitor: str) -> ColumnElement[bool]:
    return (_has_id(link_id) & _is_live() & ANALYSES.c.is_shared) | _is_owned(link_id, visitor)


def _require_current(connection: Connection, link_id: str, owner: str, revision: int) -> str:
    """The digest of the test's panel, if this owner may replace this revision."""
    columns = ANALYSES.c.revision, ANALYSES.c.is_snapshot, ANALYSES.c.panel_digest
    row = connection.execute(select(*columns).where(_is_owned(link_id, owner))).first()
    if row is None:
        raise LinkNotFoundError
    if row.is_snapshot:
        raise InputError("A snapshot never changes. Save it as a test of your own to go on.")
    if row.revision != revision:
        raise ConflictError
    return row.panel_digest


def _set(connection: Connection, which: ColumnElement[bool], **values: object) -> None:
    """Every change makes a new revision, by which open tabs notice it."""
    change = update(ANALYSES).where(which).values(revision=ANALYSES.c.revision + 1, **values)
    if not connection.execute(change).rowcount:
        raise LinkNotFoundError


def _revise(
    connection: Connection, link_id: str, digest: str, texts: Mapping[str, str | None]
) -> None:
    _set(
        connection, _has_id(link_id), panel_digest=digest, version=VERSION, updated=_now(), **texts
    )
    drop_unused_panels(connection)


def _remove(connection: Connection, which: ColumnElement[bool]) -> int:
    """Delete analyses and all that only they used, and count the analyses."""
    doomed = select(ANALYSES.c.id).where(which)
    connection.execute(delete(UPLOADS).where(UPLOADS.c.analysis_id.in_(doomed)))
    removed = connection.execute(delete(ANALYSES).where(which)).rowcount
    if removed:
        drop_unused_panels(connection)
    return removed
