"""Format 2: a saved test can change, keeps its plan, and remembers its earlier data.

What format 1 holds are shared snapshots, which the new columns' defaults say. No row is rewritten.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for column in (
        sa.Column("revision", sa.Integer, nullable=False, server_default="1"),
        sa.Column("updated", sa.DateTime),
        sa.Column("is_snapshot", sa.Boolean, nullable=False, server_default=sa.true()),
        sa.Column("is_shared", sa.Boolean, nullable=False, server_default=sa.true()),
        sa.Column("channel", sa.Text, nullable=False, server_default='""'),
        sa.Column("plan", sa.Text),
        sa.Column("groups_file", sa.LargeBinary),
    ):
        op.add_column("liftlens_analyses", column)
    op.create_table(
        "liftlens_uploads",
        sa.Column("analysis_id", sa.String(32), nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("added", sa.DateTime, nullable=False),
        sa.Column("earlier_digest", sa.String(64)),
        sa.Column("padding", sa.LargeBinary, nullable=False),
        sa.Column("changes", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("analysis_id", "revision", name="pk_liftlens_uploads"),
        sa.ForeignKeyConstraint(
            ["analysis_id"], ["liftlens_analyses.id"], name="fk_liftlens_uploads_analysis_id"
        ),
        sa.ForeignKeyConstraint(
            ["earlier_digest"],
            ["liftlens_panels.digest"],
            name="fk_liftlens_uploads_earlier_digest",
        ),
    )
    op.create_index("ix_liftlens_uploads_earlier_digest", "liftlens_uploads", ["earlier_digest"])
