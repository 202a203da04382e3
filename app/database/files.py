"""Original files, kept byte for byte under their hash."""

import hashlib

from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from app.database.tables import files


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def keep_file(connection: Connection, content: bytes) -> str:
    digest = sha256(content)
    connection.execute(insert(files).values(sha256=digest, content=content).on_conflict_do_nothing())
    return digest


def read_file(connection: Connection, digest: str) -> bytes:
    content: bytes = connection.execute(select(files.c.content).where(files.c.sha256 == digest)).scalar_one()
    return content
