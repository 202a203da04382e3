"""Writing and reading any dataset as records."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from pydantic_core import to_json

from app.access.callers import Context
from app.access.disclosure import may_read_record
from app.market.changes import Change
from app.market.history import Selection, select_revisions
from app.market.records import Record
from app.market.snapshot import Market, last_submission
from app.operations.submissions import Origin, Submitted, lock_market, submit
from app.rules.faults import invalid, refuse
from app.rules.model import Model


def write_records(
    context: Context, dataset: type[Record], records: Sequence[Record], withdrawals: Sequence[Model], origin: Origin
) -> Submitted:
    if not records and not withdrawals:
        refuse([invalid("records", "give at least one record, or one withdrawal")])
    changes = [Change(record, field=f"records[{index}]") for index, record in enumerate(records)]
    for index, key in enumerate(withdrawals):
        changes.append(Change(dataset.model_construct(**dict(key)), withdraws=True, field=f"withdraw[{index}]"))
    return submit(context, lock_market(context), changes, origin)


def write_together(context: Context, records: Sequence[Record], reason: str, assumed: bool = False) -> Submitted:
    """Records of any datasets as one submission, for programs in this process."""
    content = to_json([{"dataset": record.DATASET, **record.stored_form()} for record in records])
    origin = Origin("json", content, reason=reason, assumed=assumed)
    return submit(context, lock_market(context), [Change(record) for record in records], origin)


def read_records(
    context: Context, dataset: type[Record], selection: Selection, as_of: datetime | None, limit: int
) -> dict[str, Any]:
    # Access follows today's knowledge of who represented a plant, even in a read of the past.
    latest = Market(context.connection)
    market = Market(context.connection, last_submission(context.connection, as_of)) if as_of else latest
    page = select_revisions(market, dataset, selection, limit + 1)
    asked_day = selection.day or context.today
    return {
        "dataset": dataset.DATASET,
        "revisions": [
            r.document() for r in page[:limit] if may_read_record(context.caller, latest, r.record, asked_day)
        ],
        "next": page[limit - 1].id if len(page) > limit else None,
    }
