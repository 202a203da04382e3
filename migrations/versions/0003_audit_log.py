"""The audit log, filled with the records stored so far. A migration holds no key, so they are signed later."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from app.audit.log import new_entries, placed
from app.audit.merkle import Frontier

revision = "0003"
down_revision = "0002"

# When each record was stored. The order of the commits was not kept, and this is the nearest to it.
STORED_AT = {
    "demo_markets": "'-infinity'::timestamptz",
    "api_keys": "created_at",
    "key_events": "created_at",
    "submissions": "received_at",
    "calculations": "created_at",
    "refusals": "created_at",
    "cases": "(SELECT min(created_at) FROM case_events WHERE case_id = cases.id)",
    "case_events": "created_at",
    "confidential_reads": "created_at",
}


def _backfill(log: sa.Table) -> None:
    connection, records = op.get_bind(), []
    # A service of the earlier release must not store a record behind the scan.
    op.execute(f"LOCK TABLE {', '.join(STORED_AT)} IN SHARE MODE")
    if not any(connection.scalar(sa.text(f"SELECT EXISTS (SELECT FROM {name})")) for name in STORED_AT):
        return
    schema = sa.MetaData()
    schema.reflect(connection, only=[*STORED_AT, "revisions"])
    for rank, (name, moment) in enumerate(STORED_AT.items()):
        table = schema.tables[name]
        (key,) = table.primary_key
        query = sa.text(f"SELECT extract(epoch FROM coalesce({moment}, 'infinity')), {key.name} FROM {name}")
        records += [(row[0], rank, row[1], table) for row in connection.execute(query)]
    tree = Frontier()
    entries = new_entries(connection, [(table, key) for _, _, key, table in sorted(records)])
    connection.execute(log.insert(), [placed(tree, entry) for entry in entries])


def upgrade() -> None:
    log = op.create_table(
        "audit_log",
        sa.Column("position", sa.BigInteger(), primary_key=True, autoincrement=False),
        sa.Column("record_table", sa.Text(collation="C"), nullable=False),
        sa.Column("record_id", sa.Text(collation="C"), nullable=False),
        sa.Column("salt", sa.LargeBinary(), nullable=False),
        sa.Column("leaf_hash", sa.LargeBinary(), nullable=False),
        sa.Column("subtrees", sa.LargeBinary(), nullable=False),
        sa.UniqueConstraint("record_table", "record_id"),
    )
    op.create_table(
        "audit_checkpoints",
        sa.Column("tree_size", sa.BigInteger(), primary_key=True, autoincrement=False),
        sa.Column("root_hash", sa.Text(), nullable=False),
        sa.Column("last_leaf_hash", sa.Text(), nullable=False),
        sa.Column("vouches_from", sa.BigInteger(), nullable=False),
        sa.Column("signed_at", sa.DateTime(timezone=True), nullable=False, index=True),
        sa.Column("public_key", sa.Text(), nullable=False),
        sa.Column("signature", sa.Text(), nullable=False),
    )
    op.create_table(
        "audit_key_changes",
        sa.Column("id", sa.Uuid(), primary_key=True),
        sa.Column("previous_key", sa.Text()),
        sa.Column("public_key", sa.Text(), nullable=False),
        sa.Column("caller", postgresql.JSONB(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    )
    for table in ("audit_log", "audit_checkpoints", "audit_key_changes"):
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
    _backfill(log)
