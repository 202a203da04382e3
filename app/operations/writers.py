"""Who may write which records, and until when."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from pydantic import ValidationError

from app.access.callers import Caller, Context, Forbidden, Role
from app.market.changes import Change
from app.market.datasets.declarations import InflexibilityRedispatch, Offer, RaisedAvailability
from app.market.datasets.hydrology import RealTimeLevel, ReservoirLevel
from app.market.datasets.registry import Representation
from app.market.force import Timetables
from app.market.records import Record, RegistryEntry
from app.market.snapshot import Market
from app.market.store import Effect
from app.rules.calendar import ONE_DAY, at
from app.rules.faults import Fault, Refusal, field_faults, refuse

_LEVELS = (ReservoirLevel, RealTimeLevel)


def require_writer(caller: Caller, dataset: type[Record]) -> None:
    roles = [Role.DISPATCH]
    roles += [Role.ADMIN] if issubclass(dataset, RegistryEntry | Representation) else []
    roles += [Role.AGENT] if dataset.FROM_AGENT else []
    caller.require(f"write {dataset.DATASET}", *roles)


def is_restated_by_agent(context: Context, change: Change) -> bool:
    """An agent's block of an offer file says whom its plants belong to. That is checked, and never stored."""
    return context.caller.role == Role.AGENT and isinstance(change.record, Representation) and change.line is not None


def _stamped(context: Context, market: Market, change: Change) -> Change:
    """A level counts as reported when it first arrived, whatever the agent says."""
    record = change.record
    if isinstance(record, Offer) and record.carried_from:
        raise Refusal([change.fault("invalid", "only the dispatch centre carries an offer forward")])
    if change.withdraws or not isinstance(record, _LEVELS):
        return change
    first = market.on(type(record), record.day).get(record.subject)
    reported_at = first.record.reported_at if first else context.now()
    try:
        return replace(change, record=record.model_validate(dict(record) | {"reported_at": reported_at}))
    except ValidationError as error:
        raise Refusal(change.fault("invalid", fault.message) for fault in field_faults(error)) from None


def _with_stored_stamps(market: Market, changes: Sequence[Change]) -> list[Change]:
    """A correction that gives no time keeps the stored one, or a late report would come to count as in time."""
    stamped = list(changes)
    for dataset in _LEVELS:
        places = [index for index, c in enumerate(changes) if isinstance(c.record, dataset) and not c.withdraws]
        days = [changes[index].record.dated for index in places]
        stored = market.dated(dataset, min(days), max(days)) if days else {}
        for index in places:
            record = changes[index].record
            earlier = stored.get((record.dated, record.subject))
            if earlier and not dict(record)["reported_at"] and (stamp := dict(earlier.record)["reported_at"]):
                stamped[index] = replace(changes[index], record=record.model_copy(update={"reported_at": stamp}))
    return stamped


def permitted(context: Context, market: Market, changes: Sequence[Change]) -> list[Change]:
    """An agent writes only about the plants that it represents on each record's day."""
    agent = context.caller.agent
    if context.caller.role != Role.AGENT:
        return _with_stored_stamps(market, changes)
    for change in changes:
        record, day = change.record, change.record.dated
        restated = market.agent_of(record.plant, day) if isinstance(record, Representation) else agent
        if {restated, market.owner_of(record, day), market.stored_owner_of(record) or agent} != {agent}:
            raise Forbidden(f"{change.place}: {change.describe()} is not about a plant of {agent} on that day")
    return [_stamped(context, market, change) for change in changes if not is_restated_by_agent(context, change)]


def _closes(timetables: Timetables, effect: Effect) -> datetime | None:
    record = effect.change.record
    day = record.dated
    if not record.FROM_AGENT:
        return None
    if isinstance(record, InflexibilityRedispatch | RaisedAvailability):
        return at(day + ONE_DAY)
    if isinstance(record, _LEVELS):
        # A first report is taken however late, and flagged. A correction must come before the offers that it shapes.
        day += 2 * ONE_DAY
        return timetables.on(day).offers_close(day) if effect.replaces else None
    return timetables.on(day).offers_close(day)


def check_deadlines(context: Context, market: Market, effects: Sequence[Effect], explained: bool) -> None:
    """After the close an agent is refused, and the dispatch centre must say why it changes what was declared."""
    is_agent, now, timetables = context.caller.role == Role.AGENT, context.now(), Timetables(market)
    faults: list[Fault] = []
    for effect in effects:
        closes = _closes(timetables, effect) if is_agent or (effect.replaces and not explained) else None
        if closes and now >= closes:
            remedy = "ask the dispatch centre to record a correction" if is_agent else "a correction needs a reason"
            cause = f"{effect.change.describe()} closed at {closes:%Y-%m-%d %H:%M} Bogotá time; {remedy}"
            faults.append(effect.change.fault("closed" if is_agent else "reason-required", cause))
    refuse(faults)
