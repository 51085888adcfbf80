"""A test's earlier versions: what each change replaced of its data, its settings and its words.

Going back is a change like any other, so it can be taken back too. Every function works within
the caller's transaction.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, RowMapping, insert, select, update

from engine.errors import InputError
from engine.spec import Spec
from engine.store import clock
from engine.store.panels import drop_unused_panels
from engine.store.rows import revise
from engine.store.schema import ANALYSES, VERSIONS
from engine.tracking.changes import DataChanges

UNDO_DEPTH = 10
"""How many of a test's latest changes of data keep the data that they replaced."""


class Words(NamedTuple):
    title: str
    comment: str
    channel: str


class Version(NamedTuple):
    """What one change replaced. What the change left alone is None."""

    revision: int
    """The one that the change made."""
    replaced: datetime
    author: str
    """Of the change. Empty without sign-in."""
    spec: Spec | None
    words: Words | None
    has_data: bool
    """Whether the change replaced the data, and that is still kept."""
    upload: DataChanges | None
    """What newer data brought."""
    restored_data: int | None
    """The revision of the version whose data the change brought back."""


class Upload(NamedTuple):
    """One time that newer data was added."""

    revision: int
    added: datetime
    changes: DataChanges
    can_undo: bool


def change_test(
    connection: Connection,
    test_id: str,
    author: str,
    columns: Mapping[str, object],
    *,
    upload: str | None = None,
    restored_data: int | None = None,
) -> None:
    """Set the test's columns, and keep the data, settings and words that they replace."""
    kept = [ANALYSES.c[name] for name in ("revision", "panel_digest", "spec", *Words._fields)]
    before = connection.execute(select(*kept).where(ANALYSES.c.id == test_id)).mappings().one()
    changed = {name for name in before if columns.get(name, before[name]) != before[name]}
    earlier = {name: before[name] for name in changed & {"panel_digest", "spec"}}
    if changed & set(Words._fields):
        earlier["words"] = json.dumps({name: json.loads(before[name]) for name in Words._fields})
    if earlier:
        connection.execute(
            insert(VERSIONS).values(
                analysis_id=test_id,
                revision=before["revision"] + 1,
                replaced=clock.now(),
                author=json.dumps(author),
                upload=upload,
                restored_data=restored_data,
                **earlier,
            )
        )
    revise(connection, test_id, **columns)
    if "panel_digest" in changed:
        _release_old_data(connection, test_id)


def version_rows(connection: Connection, test_id: str, revision: int) -> list[RowMapping]:
    """The latest first. One that was committed after `revision` was read is left out."""
    query = select(*(column for column in VERSIONS.c if column.name != "padding")).where(
        VERSIONS.c.analysis_id == test_id, VERSIONS.c.revision <= revision
    )
    return list(connection.execute(query.order_by(VERSIONS.c.revision.desc())).mappings())


def read_version(row: RowMapping) -> Version:
    spec = None
    # Settings that a later LiftLens wrote cannot be restored, but must not close the test.
    with suppress(InputError):
        spec = Spec.from_json(row["spec"]) if row["spec"] else None
    return Version(
        revision=row["revision"],
        replaced=row["replaced"],
        author=json.loads(row["author"]),
        spec=spec,
        words=Words(**json.loads(row["words"])) if row["words"] else None,
        has_data=row["panel_digest"] is not None,
        upload=DataChanges.model_validate(json.loads(row["upload"])) if row["upload"] else None,
        restored_data=row["restored_data"],
    )


def uploads_in(versions: Iterable[Version]) -> Iterator[Upload]:
    """Those that today's data holds, from the latest back: none that was taken back."""
    resumes_before = None
    for version in versions:
        if resumes_before is None or version.revision < resumes_before:
            resumes_before = version.restored_data
            if version.upload:
                yield Upload(version.revision, version.replaced, version.upload, version.has_data)


def _release_old_data(connection: Connection, test_id: str) -> None:
    has_data = (VERSIONS.c.analysis_id == test_id) & VERSIONS.c.panel_digest.is_not(None)
    latest_first = select(VERSIONS.c.revision).where(has_data).order_by(VERSIONS.c.revision.desc())
    if too_old := connection.scalar(latest_first.offset(UNDO_DEPTH).limit(1)):
        released = update(VERSIONS).where(has_data, VERSIONS.c.revision <= too_old)
        connection.execute(released.values(panel_digest=None))
    drop_unused_panels(connection)
