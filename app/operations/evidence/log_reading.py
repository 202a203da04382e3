"""The log as a caller may read it."""

from sqlalchemy import select

from app.access.callers import Context, Role
from app.audit.checkpoints import Checkpoint, Hex32, latest_checkpoint
from app.database.tables import audit_checkpoints, audit_log
from app.rules.faults import NotFound
from app.rules.model import Model


class LogEntry(Model):
    position: int
    record_table: str
    record_id: str
    leaf_hash: Hex32


class EntryPage(Model):
    entries: list[LogEntry]
    next: int | None
    """Send it as `start` for the next page."""


def checkpoint_of(context: Context, tree_size: int | None = None) -> Checkpoint:
    """With no size, the latest."""
    column = audit_checkpoints.c
    of_size = [] if tree_size is None else [column.tree_size == tree_size]
    found = latest_checkpoint(context.connection, context.known_by(column.signed_at), *of_size)
    if found is None:
        raise NotFound("The log has no checkpoint" + (f" of size {tree_size}" if of_size else " yet"))
    return found


def list_entries(context: Context, start: int, limit: int, table: str | None, record_id: str | None) -> EntryPage:
    # Which records exist says who is busy with what, so agents get only hashes.
    context.caller.require("list the audit log's entries", Role.REGULATOR, Role.ADMIN)
    entry = audit_log.c
    query = select(entry.position, entry.record_table, entry.record_id, entry.leaf_hash).where(
        entry.position >= start,
        *(column == value for column, value in ((entry.record_table, table), (entry.record_id, record_id)) if value),
    )
    if context.as_of:
        known = latest_checkpoint(context.connection, context.known_by(audit_checkpoints.c.signed_at))
        query = query.where(entry.position < (known.tree_size if known else 0))
    rows = context.connection.execute(query.order_by(entry.position).limit(limit + 1)).mappings()
    entries = [LogEntry.model_validate({**row, "leaf_hash": row["leaf_hash"].hex()}) for row in rows]
    return EntryPage(entries=entries[:limit], next=entries[limit].position if entries[limit:] else None)
