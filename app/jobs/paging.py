"""Long lists of records, the latest first."""

from typing import Any
from uuid import UUID

from sqlalchemy import Row, Select, Table, tuple_

from app.access.callers import Context
from app.rules.faults import Refusal, invalid


def latest_first(context: Context, table: Table, query: Select[Any], after: UUID | None, limit: int) -> list[Row[Any]]:
    """`after` is the last id of the page before."""
    column = table.c
    query = query.where(context.known_by(column.created_at))
    if after:
        moment = context.connection.scalar(query.with_only_columns(column.created_at).where(column.id == after))
        if moment is None:
            raise Refusal([invalid("after", "is not the id of anything in this list")])
        query = query.where(tuple_(column.created_at, column.id) < (moment, after))
    return list(context.connection.execute(query.order_by(column.created_at.desc(), column.id.desc()).limit(limit)))
