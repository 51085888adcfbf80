"""The tables of the current format. Only migrations create or change them."""

from datetime import UTC, datetime

from sqlalchemy import (
    Boolean,
    Column,
    DateTime,
    Dialect,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    TypeDecorator,
)


class UtcTime(TypeDecorator[datetime]):
    """An aware time, stored as UTC without a zone, since SQLite has none."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


METADATA = MetaData()

# SQLite zeroes the overflow pages of a deleted row, but can leave stale copies of the row's first
# bytes wherever it once moved them. A page of zeros keeps all that follows it in overflow pages.
SQLITE_PAGE_BYTES = 4096
_PADDING = bytes(SQLITE_PAGE_BYTES)

PANELS = Table(
    "liftlens_panels",
    METADATA,
    Column("digest", String(64), primary_key=True),
    Column("padding", LargeBinary, nullable=False, default=_PADDING),
    Column("parquet", LargeBinary, nullable=False),
)

ANALYSES = Table(
    "liftlens_analyses",
    METADATA,
    Column("id", String(32), primary_key=True),
    Column("owner_hash", String(64), nullable=False, index=True),
    Column("panel_digest", String(64), ForeignKey(PANELS.c.digest), nullable=False, index=True),
    Column("version", Text, nullable=False),
    Column("created", UtcTime, nullable=False),
    Column("expires", UtcTime, index=True),
    Column("padding", LargeBinary, nullable=False, default=_PADDING),
    # These four hold JSON in ASCII, since PostgreSQL's text and jsonb cannot hold a NUL.
    Column("title", Text, nullable=False),
    Column("comment", Text, nullable=False),
    Column("headline", Text, nullable=False),
    Column("spec", Text, nullable=False),
    Column("revision", Integer, nullable=False, default=1),
    Column("updated", UtcTime),
    Column("is_snapshot", Boolean, nullable=False),
    Column("is_shared", Boolean, nullable=False),
    # JSON too.
    Column("channel", Text, nullable=False),
    Column("plan", Text),
    Column("groups_file", LargeBinary),
)

# A row for each time that newer data was added, under the revision that it made.
UPLOADS = Table(
    "liftlens_uploads",
    METADATA,
    Column("analysis_id", String(32), ForeignKey(ANALYSES.c.id), primary_key=True),
    Column("revision", Integer, primary_key=True),
    Column("added", UtcTime, nullable=False),
    Column("earlier_digest", String(64), ForeignKey(PANELS.c.digest), index=True),
    Column("padding", LargeBinary, nullable=False, default=_PADDING),
    Column("changes", Text, nullable=False),
)

# Apart from the analyses, so that deleting one does not give its save back.
RECENT_SAVES = Table(
    "liftlens_recent_saves",
    METADATA,
    Column("id", String(32), primary_key=True),
    Column("owner_hash", String(64), nullable=False),
    Column("saved", UtcTime, nullable=False),
)
