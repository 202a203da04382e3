"""Writing revisions. The caller holds the market lock, so numbers have no gaps and commit in order."""

from collections.abc import Sequence
from datetime import date

from psycopg import Connection as DriverConnection
from pydantic_core import to_json
from sqlalchemy import func, select

from app.database.tables import revisions
from app.market.changes import Change
from app.market.records import Record
from app.market.snapshot import Market
from app.rules.faults import refuse

_COPY = "COPY revisions (id, submission_id, dataset, subject, day, record, assumed) FROM STDIN"


def effective_changes(market: Market, changes: Sequence[Change], assumed: bool) -> list[Change]:
    """Without those that would store what is already stored."""
    dates: dict[type[Record], list[date]] = {}
    for change in changes:
        dates.setdefault(type(change.record), []).append(change.record.dated)
    stored = {dataset: market.dated(dataset, min(days), max(days)) for dataset, days in dates.items()}
    effective, faults = [], []
    for change in changes:
        record, dataset = change.record, type(change.record)
        current = stored[dataset].get((record.dated, record.subject))
        if not change.withdraws:
            if current is None or current.record.__dict__ != record.__dict__ or current.assumed != assumed:
                effective.append(change)
        elif record.subject in market.on(dataset, record.dated):
            effective.append(change)
        elif (record.dated, record.subject) not in stored[dataset]:
            faults.append(change.fault("not-stored", f"{change.describe()} is not stored, so it cannot be withdrawn"))
    refuse(faults)
    return effective


def append_revisions(market: Market, changes: Sequence[Change], assumed: bool) -> Market:
    """As the next submission. Returns the market with them in place."""
    connection, submission = market.connection, market.known + 1
    last = connection.scalar(select(func.max(revisions.c.id))) or 0
    driver = connection.connection.driver_connection
    assert isinstance(driver, DriverConnection)
    with driver.cursor() as cursor, cursor.copy(_COPY) as copy:
        for number, change in enumerate(changes, last + 1):
            record = change.record
            document = None if change.withdraws else to_json(record.stored_form()).decode()
            copy.write_row((number, submission, record.DATASET, record.subject, record.dated, document, assumed))
    return Market(connection, submission)
