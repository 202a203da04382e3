"""Jobs, the schedule and webhooks. What changes in place is kept apart, in the schema `queue`."""

from importlib.metadata import version
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"


def _create_queue() -> None:
    """With the schema of the installed Procrastinate, whose version is noted for a migration that upgrades it."""
    from procrastinate.schema import SchemaManager

    connection = op.get_bind()
    search_path = connection.scalar(sa.text("SHOW search_path"))
    op.execute("CREATE SCHEMA queue")
    op.execute("SET LOCAL search_path = queue")
    op.execute(f"COMMENT ON SCHEMA queue IS 'procrastinate {version('procrastinate')}'")
    schema = SchemaManager.get_schema()
    connection.exec_driver_sql(schema, execution_options={"no_parameters": True})
    connection.execute(sa.text("SELECT set_config('search_path', :path, true)"), {"path": search_path})
    op.create_table(
        "webhook_senders",
        sa.Column("webhook_id", sa.Uuid(), primary_key=True),
        sa.Column("secret", sa.LargeBinary(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        schema="queue",
    )


def _create_records(table: str, *parts: Any) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.Uuid(), primary_key=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        *parts,
    )
    op.execute(
        f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    )


def _caller() -> sa.Column[Any]:
    return sa.Column("caller", postgresql.JSONB(), nullable=False)


def _link(name: str, table: str, unique: bool = False) -> sa.Column[Any]:
    return sa.Column(name, sa.Uuid(), sa.ForeignKey(f"{table}.id"), nullable=False, unique=unique)


def upgrade() -> None:
    _create_queue()
    _create_records(
        "jobs",
        _caller(),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("request", sa.JSON(), nullable=False),
        sa.Index("ix_jobs_in_order", "created_at", "id"),
    )
    _create_records("job_plans", _link("job_id", "jobs", unique=True), sa.Column("days", sa.Integer(), nullable=False))
    _create_records("job_cancellations", _caller(), _link("job_id", "jobs", unique=True))
    _create_records(
        "job_days",
        _link("job_id", "jobs"),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("result", sa.JSON(), nullable=False),
        sa.Column("differences", sa.JSON(), nullable=False),
        sa.UniqueConstraint("job_id", "day"),
    )
    _create_records(
        "schedules",
        _caller(),
        sa.Column("number", sa.Integer(), nullable=False, unique=True),
        sa.Column("settings", sa.JSON(), nullable=False),
    )
    _create_records("case_reminders", _link("case_id", "cases"), sa.Column("event", sa.Text(), nullable=False))
    _create_records(
        "webhook_addresses",
        _caller(),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("agent", sa.Text()),
    )
    _create_records(
        "webhooks", _caller(), _link("address_id", "webhook_addresses"), sa.Column("events", sa.JSON(), nullable=False)
    )
    _create_records("webhook_removals", _caller(), sa.Column("removed_id", sa.Uuid(), nullable=False, unique=True))
    _create_records(
        "webhook_deliveries",
        _link("webhook_id", "webhooks"),
        sa.Column("event", sa.JSON(), nullable=False),
        sa.Index("ix_webhook_deliveries_in_order", "webhook_id", "created_at", "id"),
    )
    _create_records(
        "webhook_attempts",
        _link("delivery_id", "webhook_deliveries"),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("status_code", sa.Integer()),
        sa.Column("error", sa.Text()),
        sa.Column("retry_at", sa.DateTime(timezone=True)),
        sa.UniqueConstraint("delivery_id", "number"),
    )
