"""Calculations and refused runs in the database."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from functools import cached_property
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, Connection, select

from app.access.callers import Caller, Context
from app.database.engine import JsonText
from app.database.tables import calculations, refusals
from app.market.datasets.declarations import Offer
from app.market.records import Record
from app.market.snapshot import Revision
from app.market.spans import Spans
from app.rules.faults import Fault
from app.rules.procedure import Inputs, Kind, Outcome, Procedure
from app.rules.trace import Caution

# When the agents were told is no reason to compute a day again.
_NOT_A_CHANGE = {"notice_day", "earlier_notices"}


@dataclass(frozen=True)
class Calculation:
    """A stored calculation, without its bulky parts."""

    id: UUID
    kind: Kind
    day: date | None
    number: int | None
    rule: str
    rule_version: int
    in_force: bool | None
    synthetic: bool
    caller: Caller
    created_at: datetime
    fingerprint: str
    last_submission_id: int | None
    depends_on: list[dict[str, str]]
    reads: Spans

    @property
    def official(self) -> bool:
        return self.number is not None


@dataclass(frozen=True)
class Basis:
    """All that a calculation rests on."""

    procedure: Procedure[Any]
    inputs: Inputs
    in_force: bool | None = None
    synthetic: bool = False
    last_submission_id: int | None = None
    sources: Sequence[Revision[Record]] = ()
    depends_on: Sequence[Calculation] = field(default_factory=list)
    reads: Spans = field(default_factory=dict)
    inherited_assumptions: frozenset[str] = frozenset()

    @cached_property
    def assumed(self) -> list[str]:
        """The datasets in which a record used here, or upstream, is marked as assumed."""
        return sorted(self.inherited_assumptions | {source.record.DATASET for source in self.sources if source.assumed})

    @cached_property
    def written_inputs(self) -> str:
        return self.inputs.model_dump_json(exclude_none=True)

    @cached_property
    def fingerprint(self) -> str:
        inputs = self.written_inputs
        if _NOT_A_CHANGE & type(self.inputs).model_fields.keys():
            inputs = self.inputs.model_dump_json(exclude_none=True, exclude=_NOT_A_CHANGE)
        setting = f"{self.procedure.rule.id} {self.procedure.version} {self.in_force} {','.join(self.assumed)}"
        return hashlib.sha256(f"{setting}\n{inputs}".encode()).hexdigest()

    def cautions(self) -> list[Caution]:
        """About the data rather than the rule."""
        notes = {}
        if self.synthetic:
            notes["synthetic"] = "This is the synthetic demo market. No figure describes a real plant or agent."
        if self.assumed:
            notes["assumed-inputs"] = f"These inputs are assumed, not reported: {', '.join(self.assumed)}."
        offers = [source.record for source in self.sources if isinstance(source.record, Offer)]
        return [Caution(code=code, message=message, public=True) for code, message in notes.items()] + [
            Caution(
                code="carried-offer",
                message=f"The offer of {o.plant} was carried from {o.carried_from}.",
                plants=[o.plant],
            )
            for o in offers
            if o.carried_from
        ]


_SUMMARY = [calculations.c[column.name] for column in fields(Calculation)]


def find_calculations(
    context: Context, *conditions: ColumnElement[bool], limit: int | None = None
) -> list[Calculation]:
    """The latest first."""
    query = (
        select(*_SUMMARY)
        .where(*conditions, context.known_by(calculations.c.created_at))
        .order_by(calculations.c.number.desc())
        .limit(limit)
    )
    return [
        Calculation(**{**row, "kind": Kind(row["kind"]), "caller": Caller.model_validate(row["caller"])})
        for row in context.connection.execute(query).mappings()
    ]


def calculation_by_id(context: Context, calculation_id: UUID) -> Calculation | None:
    return next(iter(find_calculations(context, calculations.c.id == calculation_id)), None)


def official_calculations(context: Context, kind: Kind, day: date, limit: int | None = None) -> list[Calculation]:
    column = calculations.c
    return find_calculations(context, column.kind == kind, column.day == day, column.number.is_not(None), limit=limit)


def current_calculation(context: Context, kind: Kind, day: date) -> Calculation | None:
    return next(iter(official_calculations(context, kind, day, limit=1)), None)


def read_parts(connection: Connection, calculation: Calculation, *parts: str) -> tuple[Any, ...]:
    query = select(*(calculations.c[part] for part in parts)).where(calculations.c.id == calculation.id)
    return tuple(connection.execute(query).one())


def read_part(connection: Connection, calculation: Calculation, part: str) -> Any:
    return read_parts(connection, calculation, part)[0]


def save_calculation(context: Context, basis: Basis, outcome: Outcome, number: int | None = None) -> Calculation:
    calculation = Calculation(
        id=uuid4(),
        kind=basis.procedure.kind,
        day=basis.inputs.day,
        number=number,
        rule=basis.procedure.rule.id,
        rule_version=basis.procedure.version,
        in_force=basis.in_force,
        synthetic=basis.synthetic,
        caller=context.caller,
        created_at=context.now(),
        fingerprint=basis.fingerprint,
        last_submission_id=basis.last_submission_id,
        depends_on=[{"kind": earlier.kind, "id": str(earlier.id)} for earlier in basis.depends_on],
        reads=basis.reads,
    )
    row = vars(calculation) | {
        "revision_ids": sorted(source.id for source in basis.sources),
        "readings": outcome.readings,
        "warnings": basis.cautions() + outcome.warnings,
        "result": outcome.result,
        "inputs": JsonText(basis.written_inputs),
        "trace": outcome.steps,
    }
    context.record(calculations, row)
    return calculation


def save_refusal(context: Context, kind: Kind, day: date, rule: str, faults: list[Fault]) -> UUID:
    refusal_id = uuid4()
    errors = [fault.model_dump(mode="json", exclude_none=True) for fault in faults]
    row = {"id": refusal_id, "kind": kind, "day": day, "rule": rule, "caller": context.caller, "errors": errors}
    context.record(refusals, row | {"created_at": context.now()})
    return refusal_id
