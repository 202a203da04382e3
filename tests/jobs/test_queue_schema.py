from procrastinate.schema import SchemaManager
from sqlalchemy import text

_CATALOGUE = """
    SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = current_schema()::regnamespace
    UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = current_schema() AND tablename LIKE 'procrastinate%'
    UNION ALL SELECT concat_ws(' ', table_name, column_name, udt_name, is_nullable, column_default)
        FROM information_schema.columns WHERE table_schema = current_schema() AND table_name LIKE 'procrastinate%'
    UNION ALL SELECT pg_get_triggerdef(t.oid) FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid
        WHERE relnamespace = current_schema()::regnamespace AND NOT tgisinternal
    UNION ALL SELECT typname || ' ' || enumlabel FROM pg_enum JOIN pg_type t ON t.oid = enumtypid
        WHERE typnamespace = current_schema()::regnamespace
"""


def catalogue(connection, schema):
    connection.execute(text(f"SET LOCAL search_path = {schema}"))
    return {line.replace(f"{schema}.procrastinate", "procrastinate") for line in connection.scalars(text(_CATALOGUE))}


def test_the_migrations_give_the_schema_that_the_installed_procrastinate_expects(veedor):
    """If this fails after an upgrade, copy the new files of its sql/migrations into a new migration of ours."""
    with veedor.engine.connect() as connection:
        connection.execute(text("CREATE SCHEMA expected; SET LOCAL search_path = expected"))
        connection.exec_driver_sql(SchemaManager.get_schema(), execution_options={"no_parameters": True})
        expected = catalogue(connection, "expected")
        assert len(expected) > 50
        assert catalogue(connection, "queue") == expected
