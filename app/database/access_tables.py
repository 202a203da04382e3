"""What happened to each key, and who read confidential data. Both are append-only, like every record."""

from sqlalchemy import CheckConstraint, Column, ForeignKey, Index, Table, Text, Uuid
from sqlalchemy.dialects.postgresql import JSONB

from app.database.tables import Instant, metadata

key_events = Table(
    "key_events",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("key_id", Uuid, ForeignKey("api_keys.id"), nullable=False, index=True),
    Column("event", Text, nullable=False),
    # A key stops working at the earliest of these, so no later event can bring it back.
    Column("ends_at", Instant),
    Column("successor_id", Uuid, ForeignKey("api_keys.id")),
    Column("reason", Text),
    Column("caller", JSONB, nullable=False),
    Column("created_at", Instant, nullable=False),
    CheckConstraint("event IN ('created', 'rotated', 'revoked')", name="key_events_are_known"),
)

confidential_reads = Table(
    "confidential_reads",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("caller", JSONB, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("operation", Text, nullable=False),
    Column("target", Text, nullable=False),
    Column("request_id", Text),
    Index("ix_confidential_reads_in_order", "created_at", "id"),
)
