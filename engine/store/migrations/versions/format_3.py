"""Format 3: links with secrets of their own, editors, earlier versions, and a test's source.

A test that was shared stays open under its id. Each upload becomes a version.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for column in (
        sa.Column("snapshot_of", sa.String(32)),
        sa.Column("author", sa.Text, nullable=False, server_default='""'),
        sa.Column("feed", sa.Text),
    ):
        op.add_column("liftlens_analyses", column)
    _create_links()
    _create_keys()
    _create_versions()
    op.execute(
        "INSERT INTO liftlens_versions "
        "(analysis_id, revision, replaced, panel_digest, padding, author, upload) "
        "SELECT analysis_id, revision, added, earlier_digest, padding, '\"\"', changes "
        "FROM liftlens_uploads"
    )
    op.drop_table("liftlens_uploads")


def _create_links() -> None:
    op.create_table(
        "liftlens_links",
        sa.Column("secret", sa.String(32), nullable=False),
        sa.Column("analysis_id", sa.String(32), nullable=False),
        sa.Column("kind", sa.String(16), nullable=False),
        sa.Column("holder_hash", sa.String(64)),
        sa.Column("created", sa.DateTime, nullable=False),
        sa.Column("padding", sa.LargeBinary, nullable=False),
        sa.Column("holder", sa.Text, nullable=False),
        sa.Column("metrics", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("secret", name="pk_liftlens_links"),
        sa.ForeignKeyConstraint(
            ["analysis_id"], ["liftlens_analyses.id"], name="fk_liftlens_links_analysis_id"
        ),
    )
    for column in ("analysis_id", "holder_hash"):
        op.create_index(f"ix_liftlens_links_{column}", "liftlens_links", [column])


def _create_keys() -> None:
    op.create_table(
        "liftlens_keys",
        sa.Column("owner_hash", sa.String(64), nullable=False),
        sa.Column("key_hash", sa.String(64), nullable=False),
        sa.PrimaryKeyConstraint("owner_hash", name="pk_liftlens_keys"),
    )
    op.create_table(
        "liftlens_key_holders",
        sa.Column("holder_hash", sa.String(64), nullable=False),
        sa.Column("owner_hash", sa.String(64), nullable=False),
        sa.PrimaryKeyConstraint("holder_hash", "owner_hash", name="pk_liftlens_key_holders"),
    )


def _create_versions() -> None:
    op.create_table(
        "liftlens_versions",
        sa.Column("analysis_id", sa.String(32), nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("replaced", sa.DateTime, nullable=False),
        sa.Column("panel_digest", sa.String(64)),
        sa.Column("restored_data", sa.Integer),
        sa.Column("padding", sa.LargeBinary, nullable=False),
        sa.Column("author", sa.Text, nullable=False),
        sa.Column("upload", sa.Text),
        sa.Column("spec", sa.Text),
        sa.Column("words", sa.Text),
        sa.PrimaryKeyConstraint("analysis_id", "revision", name="pk_liftlens_versions"),
        sa.ForeignKeyConstraint(
            ["analysis_id"], ["liftlens_analyses.id"], name="fk_liftlens_versions_analysis_id"
        ),
        sa.ForeignKeyConstraint(
            ["panel_digest"], ["liftlens_panels.digest"], name="fk_liftlens_versions_panel_digest"
        ),
    )
    op.create_index("ix_liftlens_versions_panel_digest", "liftlens_versions", ["panel_digest"])
