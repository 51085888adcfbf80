"""Saving a test, changing it, and getting it back by any of its links."""

import os
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import URL, Connection, RowMapping, insert, select

from engine.data.panel import Panel
from engine.errors import InputError
from engine.spec import Spec
from engine.store import clock
from engine.store.errors import ConflictError, LinkNotFoundError
from engine.store.history import Words, change_test, read_version, version_rows
from engine.store.limits import Limits
from engine.store.location import resolve_url
from engine.store.panel_codec import encode_panel
from engine.store.panels import keep_panel, stored_panel
from engine.store.records import (
    ENTRY_COLUMNS,
    IS_OPEN,
    SavedAnalysis,
    SavedEntry,
    json_columns,
    read_analysis,
    read_entry,
    read_panel,
    read_spec,
)
from engine.store.rows import Transactions, revise
from engine.store.schema import ANALYSES, PANELS
from engine.store.sharing.grants import (
    EDITORS,
    Grant,
    grant_for,
    grants_of,
    is_expired,
    is_live,
    new_secret,
)
from engine.store.sharing.links import Keys, Links
from engine.store.sharing.people import Person, Who, person_of
from engine.tracking.changes import DataChanges
from engine.tracking.feed import Feed
from engine.tracking.plan import SavedPlan
from engine.version import VERSION

HeadlineFor = Callable[[Panel, Spec], Mapping[str, Any]]


class Store:
    """The saved tests in one database, which threads and processes may share.

    A test is named by a link and by who holds it. What that does not allow is not found.
    """

    def __init__(self, url: URL, limits: Limits) -> None:
        self._transactions = Transactions(url, limits)
        self.links, self.keys = Links(self._transactions), Keys(self._transactions)

    @property
    def limits(self) -> Limits:
        return self._transactions.limits

    @limits.setter
    def limits(self, limits: Limits) -> None:
        self._transactions.limits = limits

    def save(
        self,
        *,
        owner: Who,
        panel: Panel,
        spec: Spec,
        title: str,
        comment: str,
        headline: Mapping[str, Any],
        channel: str = "",
        plan: SavedPlan | None = None,
        groups_file: bytes | None = None,
        feed: Feed | None = None,
        snapshot_of: str | None = None,
        is_snapshot: bool = True,
        is_shared: bool = True,
        expires_in: timedelta | None = None,
    ) -> str:
        """Save in one transaction, and give the owner's link. `is_shared` lets all explore it."""
        person = person_of(owner)
        if not person.secret:
            raise InputError(
                "This analysis has no owner who could delete it later. "
                "Allow cookies for this site and reload the page."
            )
        texts = json_columns(
            **Words(title, comment, channel or spec.channel)._asdict(),
            headline=headline,
            spec=spec,
            plan=plan,
            author=person.name,
            feed=None if is_snapshot else feed,
        )
        encoded, test_id = encode_panel(panel), new_secret()
        size = self._checked_size(encoded.parquet, groups_file, *texts.values())
        with self._transactions.write(size) as connection:
            now = clock.now()
            expires = _expiry(now, expires_in)
            self._transactions.count_save(connection, person)
            if snapshot_of:
                snapshot_of = grant_for(connection, snapshot_of, person, "owner").test_id
            connection.execute(
                insert(ANALYSES).values(
                    id=test_id,
                    owner_hash=person.hash,
                    panel_digest=keep_panel(connection, encoded),
                    version=VERSION,
                    created=now,
                    expires=expires,
                    is_snapshot=is_snapshot,
                    is_shared=is_shared,
                    snapshot_of=snapshot_of,
                    groups_file=groups_file,
                    **texts,
                )
            )
        return test_id

    def update(
        self,
        link: str,
        editor: Who,
        revision: int,
        *,
        panel: Panel,
        spec: Spec,
        headline: Mapping[str, Any],
        upload: DataChanges | None = None,
        feed: Feed | None = None,
    ) -> None:
        """Replace what the test shows, unless it has moved on from `revision`.

        An `upload` says what newer data the panel holds, and a `feed` replaces the test's.
        """
        person, encoded = person_of(editor), encode_panel(panel)
        texts = json_columns(headline=headline, spec=spec, **({"feed": feed} if feed else {}))
        changes = json_columns(upload=upload)["upload"]
        size = self._checked_size(encoded.parquet, changes, *texts.values())
        with self._transactions.write(size) as connection:
            test_id = _editable(connection, link, person, revision)["id"]
            self._transactions.count_save(connection, person)
            columns = {**texts, **_analysed_now(), "panel_digest": keep_panel(connection, encoded)}
            change_test(connection, test_id, person.name, columns, upload=changes)

    def describe(
        self,
        link: str,
        editor: Who,
        *,
        title: str,
        comment: str,
        channel: str,
        seen: Words | None = None,
    ) -> None:
        """Change a test's words. Given those that were `seen`, nobody else's are overwritten."""
        person, wanted = person_of(editor), Words(title, comment, channel)
        texts = json_columns(**wanted._asdict())
        with self._transactions.write() as connection:
            test = _editable(connection, link, person)
            for name, was in json_columns(**seen._asdict() if seen else {}).items():
                if texts[name] == was:
                    del texts[name]
                elif test[name] not in (was, texts[name]):
                    raise ConflictError(
                        f"The {name} was changed in another tab, or by someone else, while you "
                        "wrote. Nothing was saved."
                    )
            self._transactions.count_save(connection, person)
            change_test(connection, test["id"], person.name, texts)

    def restore(
        self, link: str, editor: Who, revision: int, version: int, headline_for: HeadlineFor
    ) -> None:
        """Bring back what one change replaced, unless the test has moved on from `revision`."""
        person = person_of(editor)
        with self._transactions.read() as connection:
            test = _editable(connection, link, person, revision)
            rows = version_rows(connection, test["id"], revision)
            row = next((each for each in rows if each["revision"] == version), None)
            earlier = row and read_version(row)
            if not row or not earlier or not (earlier.has_data or earlier.spec or earlier.words):
                raise InputError(
                    "That version is no longer kept. To correct the data, add a file that has the "
                    "right values."
                )
            encoded = stored_panel(connection, row["panel_digest"] or test["panel_digest"])
        columns: dict[str, object] = {}
        if earlier.words:
            columns |= json_columns(**earlier.words._asdict())
        if earlier.has_data or earlier.spec:
            # Between the transactions, since an analysis must not hold the lock.
            spec = row["spec"] if earlier.spec else test["spec"]
            headline = headline_for(read_panel(encoded), read_spec(spec, test["plan"]))
            columns |= {"panel_digest": encoded.digest, "spec": spec, **_analysed_now()}
            columns |= json_columns(headline=headline)
        with self._transactions.write() as connection:
            _editable(connection, link, person, revision)
            # Taking back an upload adds no data, so no limit refuses it.
            if not (earlier.upload and version == revision):
                self._transactions.count_save(connection, person)
            data = version if earlier.has_data else None
            change_test(connection, test["id"], person.name, columns, restored_data=data)

    def set_feed(self, link: str, editor: Who, revision: int, feed: Feed | None) -> None:
        """Attach a source, note how its latest refresh went, or detach it."""
        with self._transactions.write() as connection:
            test = _editable(connection, link, person_of(editor), revision)
            revise(connection, test["id"], **json_columns(feed=feed))

    def load(self, link: str, visitor: Who = "") -> SavedAnalysis:
        """The test, less all that the visitor's role has no use for."""
        # An outer join, so that a lost panel is told as damage and not as a deleted link.
        whole = select(ANALYSES, PANELS.c.parquet, IS_OPEN)
        with self._transactions.read() as connection:
            grant = grant_for(connection, link, person_of(visitor))
            query = whole.outerjoin_from(ANALYSES, PANELS).where(ANALYSES.c.id == grant.test_id)
            if (row := connection.execute(query).mappings().first()) is None:
                raise LinkNotFoundError
            versions = version_rows(connection, grant.test_id, row["revision"])
        return read_analysis(row, versions, grant)

    def exists(self, link: str) -> bool:
        """Whether the link opens for anyone who has it."""
        return self.revision_of(link) is not None

    def revision_of(self, link: str, visitor: Who = "") -> int | None:
        """None if the link does not open for this visitor. Reads no panel."""
        try:
            with self._transactions.read() as connection:
                test_id = grant_for(connection, link, person_of(visitor)).test_id
                return connection.scalar(
                    select(ANALYSES.c.revision).where(ANALYSES.c.id == test_id)
                )
        except LinkNotFoundError:
            return None

    def list_tests(self, visitor: Who) -> list[SavedEntry]:
        """Those that the visitor owns or may edit, newest first. Reads no panel."""
        with self._transactions.read() as connection:
            return _entries(connection, grants_of(connection, person_of(visitor)))

    def list_owned(self, owner: Who) -> list[SavedEntry]:
        return [entry for entry in self.list_tests(owner) if entry.role == "owner"]

    def list_beside(self, link: str, visitor: Who) -> list[SavedEntry]:
        """The owner's other tests, which may have touched this one. They are not for showing."""
        with self._transactions.read() as connection:
            test_id = grant_for(connection, link, person_of(visitor)).test_id
            owner = select(ANALYSES.c.owner_hash).where(ANALYSES.c.id == test_id).scalar_subquery()
            others = select(ANALYSES.c.id).where(
                ANALYSES.c.owner_hash == owner, ANALYSES.c.id != test_id
            )
            return _entries(
                connection, {test: Grant(test, "", "reader") for test in connection.scalars(others)}
            )

    def list_fed(self) -> list[SavedEntry]:
        """Everyone's tests that have a source, for the operator."""
        with self._transactions.read() as connection:
            fed = connection.scalars(select(ANALYSES.c.id).where(ANALYSES.c.feed.is_not(None)))
            return _entries(connection, {test: Grant(test, test, "editor") for test in fed})

    def delete(self, link: str, owner: Who, *, along_with: Iterable[str] = ()) -> None:
        """Remove a test with its versions and links, and each of its panels that no other uses."""
        with self._transactions.read() as connection:
            person = person_of(owner)
            doomed = [
                grant_for(connection, each, person, "owner").test_id for each in (link, *along_with)
            ]
        self._transactions.remove(ANALYSES.c.id.in_(doomed))

    def purge_expired(self) -> int:
        """Remove what has expired, and count it. Every other use of the store does this too."""
        return self._transactions.remove(is_expired())

    def close(self) -> None:
        """Close the idle connections. Further use opens new ones."""
        self._transactions.database.close()

    def _checked_size(self, *parts: bytes | str | None) -> int:
        self.limits.check_size(n_bytes := sum(len(part) for part in parts if part))
        return n_bytes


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


def _expiry(now: datetime, expires_in: timedelta | None) -> datetime | None:
    if expires_in is None:
        return None
    if not timedelta(0) < expires_in <= datetime.max.replace(tzinfo=UTC) - now:
        raise InputError("A link cannot expire at that time. Choose one in the future, or none.")
    return now + expires_in


def _analysed_now() -> dict[str, object]:
    return {"version": VERSION, "updated": clock.now()}


def _editable(
    connection: Connection, link: str, person: Person, revision: int | None = None
) -> RowMapping:
    """The test's row, if this person may change it, and it is still at `revision`."""
    test_id = grant_for(connection, link, person, *EDITORS).test_id
    query = select(*ENTRY_COLUMNS, ANALYSES.c.panel_digest).where(ANALYSES.c.id == test_id)
    test = connection.execute(query).mappings().one()
    if test["is_snapshot"]:
        raise InputError("A snapshot never changes. Save it as a test of your own to go on.")
    if revision not in (None, test["revision"]):
        raise ConflictError
    return test


def _entries(connection: Connection, grants: Mapping[str, Grant]) -> list[SavedEntry]:
    query = select(*ENTRY_COLUMNS).where(ANALYSES.c.id.in_(grants), is_live())
    rows = connection.execute(query.order_by(ANALYSES.c.created.desc(), ANALYSES.c.id)).mappings()
    return [read_entry(row, grants[row["id"]]) for row in rows]
