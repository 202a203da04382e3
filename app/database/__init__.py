"""PostgreSQL: the tables, connections, migrations and the embedded server."""
