"""The steps of the daily cycle that the schedule runs."""

from datetime import date, datetime
from enum import StrEnum
from uuid import UUID, uuid5

from sqlalchemy import select

from app.access.callers import Context
from app.database.job_tables import case_reminders
from app.database.tables import case_events, cases
from app.jobs.queue import hold
from app.jobs.recomputation import compute_day
from app.jobs.results import DayDetail
from app.operations.daily_cycle import why_not
from app.oversight.cases import load_cases
from app.rules.calendar import ONE_DAY
from app.rules.model import Model
from app.rules.procedure import Kind

_REMINDING = UUID("0c5d1f0e-5a0b-4c55-9d5c-7f1f3b7f6a02")


class Step(StrEnum):
    INTERVENTION = "intervention"
    MAX_QUANTITY = "max-quantity"
    PREDISPATCH = "predispatch"
    PIVOTAL_TEST = "pivotal-test"
    RECONCILIATION = "reconciliation"
    REMINDERS = "reminders"


_KINDS = {
    Step.INTERVENTION: (Kind.INTERVENTION_PRICES,),
    Step.MAX_QUANTITY: (Kind.MAX_DAILY_QUANTITY,),
    Step.PREDISPATCH: (Kind.INTERVENTION_PRICES, Kind.MAX_DAILY_QUANTITY, Kind.PREDISPATCH),
    Step.PIVOTAL_TEST: (Kind.PIVOTAL_REPORT,),
    Step.RECONCILIATION: (Kind.RECONCILIATION_PRICES,),
}


class ScheduledStep(Model):
    step: Step
    day: date
    due_at: datetime
    retry_until: datetime


def _remind(context: Context, day: date) -> DayDetail:
    """Each open case once a day, and once more when its deadline has passed. Catching up sends no old reminders."""
    hold(context.connection, _REMINDING)
    due = case_events.c.details["justification_due"].as_string()
    recent = select(case_events.c.case_id).where(due >= str(day - ONE_DAY)).correlate(None)
    reminded = []
    for case in load_cases(context, cases.c.id.in_(recent)):
        status = case.status(context.today)
        if status not in ("open", "overdue"):
            continue
        event, occasion = ("due_soon", context.today) if status == "open" else ("overdue", case.due)
        reminder_id = uuid5(case.id, f"{event} {occasion}")
        if not context.connection.scalar(select(case_reminders.c.id).where(case_reminders.c.id == reminder_id)):
            row = {"id": reminder_id, "case_id": case.id, "event": event, "created_at": context.now()}
            context.record(case_reminders, row)
            reminded.append(case.id)
    return DayDetail(day=day, outcome="changed" if reminded else "unchanged", reminded_cases=reminded)


def run_step(context: Context, request: ScheduledStep, day: date) -> DayDetail:
    if request.step == Step.REMINDERS:
        return _remind(context, day)
    market = context.market()
    reasons = {kind: why_not(market, kind, day, context.today) for kind in _KINDS[request.step]}
    if kinds := [kind for kind, reason in reasons.items() if reason is None]:
        return compute_day(context, day, kinds)
    return DayDetail(day=day, outcome="skipped", reason=" ".join(filter(None, reasons.values())))
