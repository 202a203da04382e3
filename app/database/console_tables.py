"""The console's sessions. They are not records: a row is deleted when its session ends."""

from sqlalchemy import Column, MetaData, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from app.database.tables import Instant

console_sessions = Table(
    "console_sessions",
    # Apart from the tables of records, which are append-only and audited.
    MetaData(),
    # Of the cookie, so that reading this table signs nobody in.
    Column("sha256", Text, primary_key=True),
    Column("caller", JSONB, nullable=False),
    Column("ends_at", Instant, nullable=False, index=True),
)
