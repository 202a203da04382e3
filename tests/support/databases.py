"""Databases on one server, copied from templates."""

from contextlib import contextmanager
from uuid import uuid4

from sqlalchemy import text

from app.database.engine import connect
from app.database.schema import migrate


class Databases:
    def __init__(self, url):
        self.url = url
        self.migrated = "template1"
        self.migrated = self.template(migrate)

    def _execute(self, statement):
        engine = connect(self.url)
        with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.execute(text(statement))
        engine.dispose()

    def _create(self, template):
        name = f"test_{uuid4().hex}"
        self._execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return name

    def template(self, fill):
        name = self._create(self.migrated)
        engine = connect(self.url.set(database=name))
        fill(engine)
        engine.dispose()
        return name

    @contextmanager
    def copy_of(self, template):
        name = self._create(template)
        engine = connect(self.url.set(database=name))
        try:
            yield engine
        finally:
            engine.dispose()
            self._execute(f"DROP DATABASE {name} WITH (FORCE)")
