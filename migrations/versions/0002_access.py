"""The events in a key's life, and the log of confidential reads."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "key_events",
        sa.Column("id", sa.Uuid(), primary_key=True),
        sa.Column("key_id", sa.Uuid(), sa.ForeignKey("api_keys.id"), nullable=False, index=True),
        sa.Column("event", sa.Text(), nullable=False),
        sa.Column("ends_at", sa.DateTime(timezone=True)),
        sa.Column("successor_id", sa.Uuid(), sa.ForeignKey("api_keys.id")),
        sa.Column("reason", sa.Text()),
        sa.Column("caller", postgresql.JSONB(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint("event IN ('created', 'rotated', 'revoked')", name="key_events_are_known"),
    )
    op.create_table(
        "confidential_reads",
        sa.Column("id", sa.Uuid(), primary_key=True),
        sa.Column("caller", postgresql.JSONB(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("operation", sa.Text(), nullable=False),
        sa.Column("target", sa.Text(), nullable=False),
        sa.Column("request_id", sa.Text()),
    )
    op.create_index("ix_confidential_reads_in_order", "confidential_reads", ["created_at", "id"])
    for table in ("key_events", "confidential_reads"):
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
