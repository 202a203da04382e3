"""The console's sessions. They are not records: a row is deleted when its session ends."""

from sqlalchemy import Column, MetaData, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from app.database.tables import Instant

# Apart from the records, which are append-only, audited and backed up.
CONSOLE_SCHEMA = "veedor_console"

console_sessions = Table(
    "sessions",
    MetaData(schema=CONSOLE_SCHEMA),
    # Of the cookie, so that reading this table signs nobody in.
    Column("sha256", Text, primary_key=True),
    Column("caller", JSONB, nullable=False),
    Column("ends_at", Instant, nullable=False),
    Column("token_ends_at", Instant),
    # Encrypted with a key that only the cookie gives.
    Column("refresh_token", Text),
)
