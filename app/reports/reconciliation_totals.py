"""Reconciliation payments added up by month, for each plant and each agent."""

from datetime import date

from dateutil.relativedelta import relativedelta

from app.access.callers import Context
from app.calculations.reading import Reader
from app.calculations.store import current_calculation
from app.rules.calendar import days_between, month_of
from app.rules.model import Model
from app.rules.procedure import Kind
from app.rules.reconciliation.prices import (
    AgentPayments,
    Payments,
    PlantPayments,
    StartPrice,
    add_up,
    payments_by_holder,
)


class MonthTotals(Model):
    month: str
    total: Payments
    """Of what the caller may read."""
    plants: list[PlantPayments]
    agents: list[AgentPayments]
    missing_days: list[date]
    """Days with no calculation, which the totals leave out."""
    stale_days: list[date]


def month_totals(context: Context, month: date) -> MonthTotals:
    market = context.market()
    starts: list[StartPrice] = []
    missing, stale = [], []
    for day in days_between(month_of(month), month + relativedelta(day=31)):
        calculation = current_calculation(context, Kind.RECONCILIATION_PRICES, day)
        if calculation is None:
            missing.append(day)
            continue
        document = Reader(context, calculation, market).document()
        starts += map(StartPrice.model_validate, document["result"]["starts"])
        if document["stale"]:
            stale.append(day)
    plants, agents = payments_by_holder(starts)
    return MonthTotals(
        month=f"{month:%Y-%m}",
        total=add_up(starts),
        plants=plants,
        agents=agents,
        missing_days=missing,
        stale_days=stale,
    )
