"""Format 1: panels, the analyses that use them, and the record of recent saves."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "liftlens_panels",
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("padding", sa.LargeBinary, nullable=False),
        sa.Column("parquet", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_liftlens_panels"),
    )
    op.create_table(
        "liftlens_analyses",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("owner_hash", sa.String(64), nullable=False),
        sa.Column("panel_digest", sa.String(64), nullable=False),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("created", sa.DateTime, nullable=False),
        sa.Column("expires", sa.DateTime),
        sa.Column("padding", sa.LargeBinary, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("comment", sa.Text, nullable=False),
        sa.Column("headline", sa.Text, nullable=False),
        sa.Column("spec", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_liftlens_analyses"),
        sa.ForeignKeyConstraint(
            ["panel_digest"], ["liftlens_panels.digest"], name="fk_liftlens_analyses_panel_digest"
        ),
    )
    for column in ("owner_hash", "panel_digest", "expires"):
        op.create_index(f"ix_liftlens_analyses_{column}", "liftlens_analyses", [column])
    op.create_table(
        "liftlens_recent_saves",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("owner_hash", sa.String(64), nullable=False),
        sa.Column("saved", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_liftlens_recent_saves"),
    )
