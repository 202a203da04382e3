"""Official runs. A refused one stores nothing but the refusal."""

from dataclasses import dataclass
from datetime import date, datetime
from uuid import UUID

from sqlalchemy import select

from app.access.callers import OVERSEERS, Caller, Context, Role
from app.calculations.day import OfficialDay
from app.calculations.store import Calculation, save_refusal
from app.database.locks import Lock, acquire
from app.database.tables import refusals
from app.market.force import rule_for
from app.market.snapshot import Market
from app.oversight.reporting import update_cases
from app.rules.catalogue import find_procedure
from app.rules.faults import Fault, Refusal
from app.rules.model import Model
from app.rules.procedure import Kind


@dataclass(frozen=True)
class Computed:
    calculation: Calculation
    created: bool


@dataclass(frozen=True)
class Refused:
    """Returned rather than raised, so that the transaction that records it commits."""

    id: UUID
    faults: list[Fault]


class RefusedRun(Model):
    id: UUID
    kind: Kind
    day: date
    rule: str
    created_at: datetime
    created_by: Caller
    errors: list[Fault]


def lock_day(context: Context, day: date) -> Market:
    """The snapshot is taken after the lock, so that a later calculation never rests on earlier data."""
    context.caller.require("compute official results", Role.DISPATCH)
    acquire(context.connection, Lock.DAY, day.toordinal())
    return Market(context.connection)


def run_official(
    context: Context, market: Market, kind: Kind, day: date, rule: str | None = None
) -> Computed | Refused:
    """The market comes from `lock_day`. Earlier calculations that this one needs are brought up to date with it."""
    rule = find_procedure(kind, rule or rule_for(market, kind, day)).rule.id
    official = OfficialDay(context, market, day)
    try:
        with official.all_or_nothing:
            calculation = official.run(kind, rule)
    except Refusal as refusal:
        return Refused(save_refusal(context, kind, day, rule, refusal.faults), refusal.faults)
    created = calculation.id in official.created
    if created and kind == Kind.PIVOTAL_REPORT:
        update_cases(context, day, calculation.id, official.result_of(calculation))
    return Computed(calculation, created)


def refused_runs(context: Context, day: date) -> list[RefusedRun]:
    context.caller.require("read refused runs", *OVERSEERS)
    column = refusals.c
    query = select(column.id, column.kind, column.day, column.rule, column.created_at, column.errors)
    query = (
        query.add_columns(column.caller.label("created_by"))
        .where(column.day == day, context.known_by(column.created_at))
        .order_by(column.created_at)
    )
    return [RefusedRun.model_validate(dict(row)) for row in context.connection.execute(query).mappings()]
