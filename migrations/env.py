"""Runs the migrations on the service's connection or, from Alembic's command line, on DATABASE_URL."""

import os

from alembic import context
from sqlalchemy import Connection

from app.database.engine import connect
from app.database.schema import whole_schema


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=whole_schema())
    with context.begin_transaction():
        context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with connect(os.environ["DATABASE_URL"]).begin() as own_connection:
        run(own_connection)
