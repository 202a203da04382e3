"""Locks that last until the transaction ends, across every process that shares the database."""

from enum import IntEnum

from sqlalchemy import Connection, text


class Lock(IntEnum):
    """Taken in this order, so that no two transactions wait for each other."""

    MIGRATIONS = 1
    MARKET = 2
    DAY = 3
    AUDIT = 4


_NAMESPACE = 0x56440000
_ACQUIRE = text("SELECT pg_advisory_xact_lock(CAST(:space AS integer), CAST(:item AS integer))")


def acquire(connection: Connection, lock: Lock, item: int = 0) -> None:
    connection.execute(_ACQUIRE, {"space": _NAMESPACE + lock, "item": item})
