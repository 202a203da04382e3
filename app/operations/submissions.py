"""Storing a set of changes, whole or not at all, and the receipt for it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from sqlalchemy import insert, select

from app.access.callers import Caller, Context, Role
from app.database.files import keep_file, read_file, sha256
from app.database.locks import Lock, acquire
from app.database.tables import submissions
from app.market.changes import Change
from app.market.datasets.registry import Representation
from app.market.integrity import check_integrity
from app.market.records import Record, RegistryEntry
from app.market.references import with_registered_names
from app.market.registry import Registry
from app.market.snapshot import Market
from app.market.store import append_revisions, effective_changes
from app.operations.dcm_review import review_dcm
from app.rules.faults import Fault, NotFound
from app.rules.model import Model


class Receipt(Model):
    id: int
    received_at: datetime
    submitted_by: Caller
    format: str
    sha256: str
    """Of the body as it was sent, which is kept."""
    day: date | None = None
    reason: str | None = None
    assumed: bool
    stored: dict[str, int]
    """New revisions, by dataset."""
    withdrawn: dict[str, int]
    unchanged: int
    """Records that were already stored with these values."""
    warnings: list[Fault]


@dataclass(frozen=True)
class Origin:
    """What was sent, and what its sender says of it."""

    format: str
    content: bytes
    day: date | None = None
    reason: str | None = None
    assumed: bool = False
    warnings: Sequence[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class Submitted:
    receipt: Receipt
    created: bool


def require_writer(caller: Caller, dataset: type[Record]) -> None:
    is_registry = issubclass(dataset, RegistryEntry | Representation)
    caller.require(f"write {dataset.DATASET}", Role.DISPATCH, *([Role.ADMIN] if is_registry else []))


def lock_market(context: Context) -> Market:
    """The latest market, which stays the latest until the transaction ends."""
    acquire(context.connection, Lock.MARKET)
    return Market(context.connection)


def _earlier_receipt(context: Context, origin: Origin) -> Receipt | None:
    column = submissions.c
    query = select(column.receipt).where(column.file_sha256 == sha256(origin.content), column.format == origin.format)
    receipts = map(Receipt.model_validate, context.connection.scalars(query.order_by(column.id.desc())))
    same = (r for r in receipts if r.day == origin.day and r.submitted_by.agent == context.caller.agent)
    return next(same, None)


def _demo_warnings(market: Market, changes: Sequence[Change]) -> list[Fault]:
    sides = {market.is_synthetic(change.record.dated) for change in changes}
    if market.demo is None:
        return []
    start = market.demo.starts_on
    messages = {
        True: f"Records dated from {start} join the synthetic demo market. Keep real data of those days elsewhere.",
        False: f"Records dated before {start} are kept apart from the demo market and do not affect it.",
    }
    return [Fault(code="demo-database", message=messages[side]) for side in sorted(sides)]


def submit(context: Context, market: Market, changes: Sequence[Change], origin: Origin) -> Submitted:
    """The market comes from `lock_market`."""
    for dataset in {type(change.record) for change in changes}:
        require_writer(context.caller, dataset)
    changes = with_registered_names(Registry(market, changes), changes)
    effective = effective_changes(market, changes, origin.assumed)
    if not effective and (earlier := _earlier_receipt(context, origin)):
        return Submitted(earlier, created=False)

    revised = append_revisions(market, effective, origin.assumed)
    check_integrity(revised, effective)
    receipt = Receipt(
        id=revised.known,
        received_at=context.now(),
        submitted_by=context.caller,
        format=origin.format,
        sha256=keep_file(context.connection, origin.content),
        day=origin.day,
        reason=origin.reason,
        assumed=origin.assumed,
        stored=Counter(change.record.DATASET for change in effective if not change.withdraws),
        withdrawn=Counter(change.record.DATASET for change in effective if change.withdraws),
        unchanged=len(changes) - len(effective),
        warnings=[*origin.warnings, *review_dcm(context, revised, effective), *_demo_warnings(market, changes)],
    )
    row = {"id": receipt.id, "received_at": receipt.received_at, "caller": context.caller, "format": receipt.format}
    context.connection.execute(insert(submissions), row | {"file_sha256": receipt.sha256, "receipt": receipt})
    return Submitted(receipt, created=True)


def list_receipts(context: Context, after: int, limit: int) -> list[Receipt]:
    query = select(submissions.c.receipt).where(submissions.c.id > after).order_by(submissions.c.id).limit(limit)
    if context.caller.role == Role.AGENT:
        query = query.where(submissions.c.caller["agent"].astext == context.caller.agent)
    return [Receipt.model_validate(receipt) for receipt in context.connection.scalars(query)]


def read_receipt(context: Context, number: int) -> Receipt:
    for receipt in list_receipts(context, after=number - 1, limit=1):
        if receipt.id == number:
            return receipt
    raise NotFound(f"There is no submission {number} for this caller")


def read_original(context: Context, number: int) -> bytes:
    return read_file(context.connection, read_receipt(context, number).sha256)
