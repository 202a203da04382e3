"""A backup is a zip file of every table in COPY's text format. It holds no SQL, and fits any supported server."""

import os
import tempfile
import warnings
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg
from pydantic import ValidationError
from sqlalchemy import Connection, MetaData, Table, inspect, select, text
from sqlalchemy.exc import SAWarning

from app.database.errors import DatabaseError
from app.database.schema import QUEUE_SCHEMA, known_revisions, stored_revision, upgrade, whole_schema
from app.rules.model import Model

MANIFEST = "manifest.json"
CHUNK_BYTES = 1 << 20
_SEQUENCES = text("SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = :schema AND last_value > 0")


class Manifest(Model):
    format: Literal["veedor-backup-1"]
    revision: str
    public_keys: list[str]
    """The audit keys that were trusted where it was made."""
    sequences: dict[str, int]


def _tables(connection: Connection) -> list[Table]:
    """As they are at the database's own revision, each after those that it refers to."""
    found, ours = MetaData(), whole_schema().tables
    with warnings.catch_warnings(action="ignore", category=SAWarning):
        found.reflect(connection, only=lambda name, _: name in ours)
        if inspect(connection).has_schema(QUEUE_SCHEMA):
            found.reflect(connection, schema=QUEUE_SCHEMA)
    return found.sorted_tables


@contextmanager
def _copy(connection: Connection, table: Table, direction: str) -> Iterator[psycopg.Copy]:
    driver = connection.connection.driver_connection
    assert isinstance(driver, psycopg.Connection)
    preparer = connection.dialect.identifier_preparer
    columns = ", ".join(preparer.quote(column.name) for column in table.columns if column.computed is None)
    with driver.cursor() as cursor, cursor.copy(f"COPY {preparer.format_table(table)} ({columns}) {direction}") as copy:
        yield copy


@contextmanager
def _whole_or_absent(path: Path) -> Iterator[BinaryIO]:
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(file)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def write_backup(connection: Connection, path: Path, public_keys: Collection[str]) -> None:
    """From a snapshot. The file appears only when it is whole, and only its owner can read it."""
    revision = stored_revision(connection)
    if revision not in known_revisions():
        raise DatabaseError("The database holds nothing of Veedor's, or was written by a later release")
    assert revision
    with _whole_or_absent(path) as draft, ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for table in _tables(connection):
            with (
                archive.open(f"{table.fullname}.copy", "w", force_zip64=True) as member,
                _copy(connection, table, "TO STDOUT") as copy,
            ):
                for chunk in copy:
                    member.write(chunk)
        sequences = {row[0]: row[1] for row in connection.execute(_SEQUENCES, {"schema": QUEUE_SCHEMA})}
        manifest = Manifest(
            format="veedor-backup-1", revision=revision, public_keys=sorted(public_keys), sequences=sequences
        )
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))


@contextmanager
def _archive(path: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(path) as archive:
            yield archive
    except (BadZipFile, KeyError, ValidationError, zlib.error, EOFError):
        raise DatabaseError(f"{path} is damaged, or is not a backup of Veedor") from None


def read_manifest(path: Path) -> Manifest:
    with _archive(path) as archive:
        manifest = Manifest.model_validate_json(archive.read(MANIFEST))
    if manifest.revision not in known_revisions():
        raise DatabaseError(f"{path} was written by a later release")
    return manifest


def _refuse_unless_empty(connection: Connection, revision: str) -> None:
    stored = stored_revision(connection)
    if stored and any(connection.scalar(select(select(table).exists())) for table in _tables(connection)):
        raise DatabaseError("The database already holds records. Restore into a new folder or an empty database.")
    revisions = known_revisions()
    if stored in revisions[: revisions.index(revision)]:
        raise DatabaseError("The backup is of an earlier release. Restore it into a database with no tables.")


def load_backup(connection: Connection, path: Path) -> None:
    """Into an empty database, which is then migrated. The caller commits."""
    manifest = read_manifest(path)
    _refuse_unless_empty(connection, manifest.revision)
    upgrade(connection, manifest.revision)
    connection.execute(text("SET CONSTRAINTS ALL IMMEDIATE"))
    with _archive(path) as archive:
        for table in _tables(connection):
            name = connection.dialect.identifier_preparer.format_table(table)
            # The queue's triggers would write again the rows that they wrote the first time.
            connection.exec_driver_sql(f"ALTER TABLE {name} DISABLE TRIGGER USER")
            with archive.open(f"{table.fullname}.copy") as member, _copy(connection, table, "FROM STDIN") as copy:
                while chunk := member.read(CHUNK_BYTES):
                    copy.write(chunk)
            connection.exec_driver_sql(f"ALTER TABLE {name} ENABLE TRIGGER USER")
            connection.exec_driver_sql(f"ANALYZE {name}")
    set_value = text("SELECT setval(format('%I.%I', CAST(:schema AS text), CAST(:name AS text)), :value)")
    for sequence, value in manifest.sequences.items():
        connection.execute(set_value, {"schema": QUEUE_SCHEMA, "name": sequence, "value": value})
    upgrade(connection)
