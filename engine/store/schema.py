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
    # Whether the id is itself the link to explore the test, as it was for every link of format 2.
    Column("is_shared", Boolean, nullable=False),
    # JSON too.
    Column("channel", Text, nullable=False),
    Column("plan", Text),
    Column("groups_file", LargeBinary),
    Column("snapshot_of", String(32)),
    # JSON: the name of whoever saved it, and the source that keeps it up to date.
    Column("author", Text, nullable=False),
    Column("feed", Text),
)

# What a change replaced, under the revision that the change made. What it left alone is NULL.
VERSIONS = Table(
    "liftlens_versions",
    METADATA,
    Column("analysis_id", String(32), ForeignKey(ANALYSES.c.id), primary_key=True),
    Column("revision", Integer, primary_key=True),
    Column("replaced", UtcTime, nullable=False),
    Column("panel_digest", String(64), ForeignKey(PANELS.c.digest), index=True),
    # The revision of the version whose data this change brought back.
    Column("restored_data", Integer),
    Column("padding", LargeBinary, nullable=False, default=_PADDING),
    # JSON: who made the change, what its newer data brought, and the earlier settings and words.
    Column("author", Text, nullable=False),
    Column("upload", Text),
    Column("spec", Text),
    Column("words", Text),
)

# Every way to a test but its owner's. Each editor has a row, whose secret opens for them alone.
LINKS = Table(
    "liftlens_links",
    METADATA,
    Column("secret", String(32), primary_key=True),
    Column("analysis_id", String(32), ForeignKey(ANALYSES.c.id), nullable=False, index=True),
    Column("kind", String(16), nullable=False),
    Column("holder_hash", String(64), index=True),
    Column("created", UtcTime, nullable=False),
    Column("padding", LargeBinary, nullable=False, default=_PADDING),
    # JSON: an editor's name, and the other metrics that a result-only link shows.
    Column("holder", Text, nullable=False, default='""'),
    Column("metrics", Text, nullable=False, default="[]"),
)

# A key carries all of an owner's tests to the browsers in which it is opened, its holders.
KEYS = Table(
    "liftlens_keys",
    METADATA,
    Column("owner_hash", String(64), primary_key=True),
    Column("key_hash", String(64), nullable=False),
)

KEY_HOLDERS = Table(
    "liftlens_key_holders",
    METADATA,
    Column("holder_hash", String(64), primary_key=True),
    Column("owner_hash", String(64), primary_key=True),
)

# Apart from the analyses, so that deleting one does not give its save back.
RECENT_SAVES = Table(
    "liftlens_recent_saves",
    METADATA,
    Column("id", String(32), primary_key=True),
    Column("owner_hash", String(64), nullable=False),
    Column("saved", UtcTime, nullable=False),
)
