"""The panels that tests use now, and those that they used in an earlier version.

Every function works within the caller's transaction.
"""

from sqlalchemy import ColumnElement, Connection, delete, exists, insert, select, update

from engine.store.panel_codec import EncodedPanel
from engine.store.schema import ANALYSES, PANELS, VERSIONS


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


def stored_panel(connection: Connection, digest: str) -> EncodedPanel:
    parquet = connection.scalar(select(PANELS.c.parquet).where(PANELS.c.digest == digest))
    return EncodedPanel(digest, parquet or b"")


def drop_unused_panels(connection: Connection, most: int | None = None) -> int:
    """Counts those that it dropped."""
    unused = select(PANELS.c.digest).where(_is_unused()).limit(most).correlate(None)
    return connection.execute(delete(PANELS).where(PANELS.c.digest.in_(unused))).rowcount


def _is_unused() -> ColumnElement[bool]:
    is_current = exists().where(ANALYSES.c.panel_digest == PANELS.c.digest)
    is_earlier = exists().where(VERSIONS.c.panel_digest == PANELS.c.digest)
    return ~is_current & ~is_earlier
