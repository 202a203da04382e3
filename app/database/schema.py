"""Bringing a database up to this release's schema."""

import pkgutil
from importlib import import_module
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import Connection, Engine, MetaData

import app
from app.database.errors import DatabaseError
from app.database.locks import Lock, acquire
from app.database.tables import metadata

# Holds what changes in place. It is outside the audit log.
QUEUE_SCHEMA = "queue"
REPORTS_SCHEMA = "reports"


def whole_schema() -> MetaData:
    """With the tables of every module here whose name ends in `_tables`."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name.endswith("_tables"):
            import_module(f"{__package__}.{module.name}")
    return metadata


def _migrations_folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(app.__file__).parent
    return package / "migrations" if (package / "migrations").is_dir() else package.parent / "migrations"


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_migrations_folder()).replace("%", "%%"))
    return config


def known_revisions() -> list[str]:
    """The latest first."""
    return [script.revision for script in ScriptDirectory(str(_migrations_folder())).walk_revisions()]


def stored_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Safe when several processes start together. It needs no privilege when there is nothing to do."""
    acquire(connection, Lock.MIGRATIONS)
    try:
        command.upgrade(alembic_config(connection), revision)
    except CommandError as error:
        raise DatabaseError(f"The database was written by a later release, or by another program: {error}") from None


def migrate(engine: Engine, revision: str = "head") -> None:
    with engine.begin() as connection:
        upgrade(connection, revision)
