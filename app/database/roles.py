"""The privileges of the role that the service runs as."""

from sqlalchemy import Connection, inspect, text

from app.database.errors import DatabaseError
from app.database.schema import QUEUE_SCHEMA, REPORTS_SCHEMA, whole_schema

_CAN_CHANGE = text("""
    SELECT has_table_privilege(:role, oid, 'UPDATE, DELETE, TRUNCATE, TRIGGER')
        OR pg_has_role(:role, relowner, 'MEMBER')
    FROM pg_class WHERE oid = CAST(:table AS regclass)
""")


def restrict(connection: Connection, role: str) -> None:
    """It may read and add records, and change nothing but the job queue. Run by the owner, after each migration."""
    if not connection.scalar(text("SELECT true FROM pg_roles WHERE rolname = :role"), {"role": role}):
        raise DatabaseError(f"There is no role {role}. Make it first, with CREATE ROLE ... LOGIN PASSWORD ...")
    quote = connection.dialect.identifier_preparer.quote_identifier
    records = [quote(table.name) for table in whole_schema().tables.values() if not table.schema]
    grantee, listed = quote(role), ", ".join(records)
    grants = [
        f"USAGE ON SCHEMA {quote(connection.scalar(text('SELECT current_schema()')))}",
        f"SELECT, INSERT ON {listed}",
        "SELECT ON alembic_version",
        f"USAGE ON SCHEMA {REPORTS_SCHEMA}",
        f"SELECT ON ALL TABLES IN SCHEMA {REPORTS_SCHEMA}",
    ]
    if inspect(connection).has_schema(QUEUE_SCHEMA):
        grants += [
            f"USAGE ON SCHEMA {QUEUE_SCHEMA}",
            f"SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {QUEUE_SCHEMA}",
            f"USAGE, SELECT ON ALL SEQUENCES IN SCHEMA {QUEUE_SCHEMA}",
        ]
    connection.exec_driver_sql(f"REVOKE ALL ON {listed}, alembic_version FROM {grantee}")
    for grant in grants:
        connection.exec_driver_sql(f"GRANT {grant} TO {grantee}")
    if any(connection.scalar(_CAN_CHANGE, {"role": role, "table": table}) for table in records):
        raise DatabaseError(f"{role} could still change records: it is a superuser, the owner, or in such a role")
