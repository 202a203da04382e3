"""The one way from what XM observed to the inputs that it stands in for. The records are marked as assumed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from pydantic_core import to_json

from app.access.callers import Context
from app.market.changes import Change
from app.market.datasets.hydrology import Inflow
from app.market.datasets.published import ObservedInflow, RealDemand
from app.market.datasets.registry import River
from app.market.datasets.system import Demand
from app.market.records import Record
from app.market.snapshot import Market
from app.operations.submissions import Origin, Submitted, Terms, lock_market, submit
from app.operations.writers import require_writer
from app.rules.calendar import ONE_DAY, days_between
from app.rules.faults import Fault, invalid, missing, refuse
from app.rules.quantities import rounded, total

WEEK = 7
MOST_DAYS = 3660


def _days(first: date, last: date | None) -> list[date]:
    if last and not 0 <= (last - first).days < MOST_DAYS:
        refuse([invalid("to", f"it must be from {first} to {MOST_DAYS - 1} days later")])
    return days_between(first, last or first)


def _notes(code: str, cause: str, cases: Sequence[str]) -> list[Fault]:
    more = f" and {len(cases) - 100} more" if len(cases) > 100 else ""
    return [Fault(code=code, message=f"{cause}: {', '.join(cases[:100])}{more}")] if cases else []


def _assume(
    context: Context, market: Market, records: Sequence[Record], method: str, notes: list[Fault], terms: Terms
) -> Submitted:
    content = to_json([{"dataset": record.DATASET, **record.stored_form()} for record in records])
    terms = replace(terms, assumed=True, reason=method)
    return submit(context, market, list(map(Change, records)), Origin("assumption", content, warnings=notes), terms)


def assume_inflows(context: Context, first: date, last: date | None, terms: Terms) -> Submitted:
    """For the first day and each seventh day after it, from the week that ends when that day's volumes are read."""
    require_writer(context.caller, Inflow)
    market, days = lock_market(context), _days(first, last)
    observed = market.dated(ObservedInflow, first - (WEEK + 1) * ONE_DAY, days[-1])
    records, gaps, kept = [], [], []
    for day in days[::WEEK]:
        week = days_between(day - (WEEK + 1) * ONE_DAY, day - 2 * ONE_DAY)
        means: dict[str, list[Decimal]] = {}
        for name, river in sorted(market.records(River, day).items()):
            values = [found.record.inflow_mwh for past in week if (found := observed.get((past, name)))]
            gaps += [f"{name} for {day} ({len(values)} days)"] if len(values) < WEEK else []
            if values:
                means.setdefault(river.plant, []).append(total(values) / len(values))
        for plant, rivers in means.items():
            stored = market.on(Inflow, day).get(plant)
            if stored and not stored.assumed and (day - stored.record.valid_from).days < WEEK:
                kept.append(f"{plant} for {day}")
            else:
                records.append(Inflow(plant=plant, valid_from=day, inflow_mwh=Decimal(rounded(total(rivers), 3))))
    if not records and not kept:
        refuse([missing(ObservedInflow.DATASET, f"no registered river has any in the week to {first - 2 * ONE_DAY}")])
    notes = _notes("not-observed", "These rivers lack days, and count with the mean of those they have, if any", gaps)
    notes += _notes("reported-kept", "The CNO's own figure is kept", kept)
    method = "The mean observed inflow of each plant's rivers over the seven days that end two days before"
    return _assume(context, market, records, method, notes, terms)


def assume_demand(context: Context, first: date, last: date | None, terms: Terms) -> Submitted:
    require_writer(context.caller, Demand)
    market, days = lock_market(context), _days(first, last)
    real = {day: found.record for (day, _), found in market.dated(RealDemand, first, days[-1]).items() if found}
    kept = {day for (day, _), found in market.dated(Demand, first, days[-1]).items() if found and not found.assumed}
    if not real:
        refuse([missing(RealDemand.DATASET, f"there is none from {first} to {days[-1]}")])
    records = [Demand(day=day, demand_mw=found.demand_mw) for day, found in real.items() if day not in kept]
    notes = _notes("not-observed", "There is no real demand", [str(day) for day in days if day not in real])
    notes += _notes("reported-kept", "The forecast is kept", [str(day) for day in sorted(kept)])
    return _assume(context, market, records, "Real demand in place of the forecast", notes, terms)
