"""The panels that tests use now, and those that they used before an upload.

Every function works within the caller's transaction.
"""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, RowMapping, delete, exists, insert, select, update

from engine.errors import InputError
from engine.store.panel_codec import EncodedPanel
from engine.store.schema import ANALYSES, PANELS, UPLOADS

UNDO_DEPTH = 10
"""How many of a test's latest uploads keep the data that they replaced."""


def keep_panel(connection: Connection, encoded: EncodedPanel) -> str:
    """Store the panel unless it is there, and give its digest."""
    is_this_panel = PANELS.c.digest == encoded.digest
    stored = connection.scalar(select(PANELS.c.parquet).where(is_this_panel))
    if stored is None:
        connection.execute(insert(PANELS).values(digest=encoded.digest, parquet=encoded.parquet))
    elif stored != encoded.parquet:
        # The stored copy may be damaged, and a new link must not inherit that.
        connection.execute(update(PANELS).where(is_this_panel).values(parquet=encoded.parquet))
    return encoded.digest


def drop_unused_panels(connection: Connection) -> None:
    is_current = exists().where(ANALYSES.c.panel_digest == PANELS.c.digest)
    is_earlier = exists().where(UPLOADS.c.earlier_digest == PANELS.c.digest)
    connection.execute(delete(PANELS).where(~is_current, ~is_earlier))


def record_upload(
    connection: Connection,
    link_id: str,
    revision: int,
    now: datetime,
    earlier_digest: str,
    changes: str,
) -> None:
    connection.execute(
        insert(UPLOADS).values(
            analysis_id=link_id,
            revision=revision,
            added=now,
            earlier_digest=earlier_digest,
            changes=changes,
        )
    )
    can_undo = (UPLOADS.c.analysis_id == link_id) & UPLOADS.c.earlier_digest.is_not(None)
    latest_first = select(UPLOADS.c.revision).where(can_undo).order_by(UPLOADS.c.revision.desc())
    if too_old := connection.scalar(latest_first.offset(UNDO_DEPTH).limit(1)):
        released = update(UPLOADS).where(can_undo, UPLOADS.c.revision <= too_old)
        connection.execute(released.values(earlier_digest=None))


def uploads_of(connection: Connection, link_id: str, revision: int) -> Sequence[RowMapping]:
    """The latest first. One that was committed after `revision` was read is left out."""
    query = select(UPLOADS.c.added, UPLOADS.c.earlier_digest, UPLOADS.c.changes).where(
        UPLOADS.c.analysis_id == link_id, UPLOADS.c.revision <= revision
    )
    return connection.execute(query.order_by(UPLOADS.c.revision.desc())).mappings().all()


def last_upload(connection: Connection, link_id: str) -> tuple[int, EncodedPanel]:
    """The revision that it made, and the panel that it replaced."""
    query = select(UPLOADS.c.revision, PANELS.c.digest, PANELS.c.parquet).join_from(UPLOADS, PANELS)
    latest = query.where(UPLOADS.c.analysis_id == link_id).order_by(UPLOADS.c.revision.desc())
    row = connection.execute(latest.limit(1)).first()
    if row is None:
        raise InputError(
            "This test has no earlier data to go back to. To correct its values, add a file that "
            "has the right ones."
        )
    return row.revision, EncodedPanel(row.digest, row.parquet)


def forget_upload(connection: Connection, link_id: str, revision: int) -> None:
    is_this_one = (UPLOADS.c.analysis_id == link_id) & (UPLOADS.c.revision == revision)
    connection.execute(delete(UPLOADS).where(is_this_one))
