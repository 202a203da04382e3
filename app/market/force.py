"""Which rules, parameters and readings hold on a day."""

from datetime import date
from functools import cached_property
from typing import Any

from app.market.datasets.settings import ParameterValue, ReadingChoice, RegimePeriod, RulePeriod, covers
from app.market.snapshot import Market, Revision
from app.rules.calendar import ONE_DAY
from app.rules.catalogue import default_rule, procedures_of
from app.rules.law import Parameter, Reading
from app.rules.max_quantity.law import CREG_2016_QMAX
from app.rules.model import Model
from app.rules.procedure import Kind, fields_marked
from app.rules.timetable import MarketTimetable


def in_force(market: Market, rule: str, day: date) -> bool:
    period = market.on(RulePeriod, day).get(rule)
    return period is not None and covers(period.record, day)


def rule_in_force(market: Market, kind: Kind, day: date) -> str | None:
    return next((p.rule.id for p in procedures_of(kind) if in_force(market, p.rule.id, day)), None)


def rule_for(market: Market, kind: Kind, day: date) -> str:
    """The rule recorded as in force; with none, the signing dates decide."""
    return rule_in_force(market, kind, day) or default_rule(kind, day)


def regime_applies(market: Market, day: date) -> bool:
    period = market.records(RegimePeriod, day).get("")
    # Until a new period begins, the one before it may still be running.
    if period and period.first_day > day and period.criterion_met_on > market.earliest_seen_from(day):
        period = market.records(RegimePeriod, period.criterion_met_on - ONE_DAY).get("")
    return period is not None and covers(period, day) and in_force(market, CREG_2016_QMAX.id, day)


def dated_settings(market: Market, inputs: type[Model], day: date) -> dict[str, tuple[Any, Revision[Any]]]:
    """What the dispatch centre has set for these inputs, by field, with the revision that set it."""
    settings: dict[str, tuple[Any, Revision[Any]]] = {}
    for field in fields_marked(inputs, Parameter):
        if value := market.on(ParameterValue, day).get(field):
            settings[field] = value.record.as_input(), value
    for field, reading in fields_marked(inputs, Reading).items():
        if choice := market.on(ReadingChoice, day).get(reading.name):
            settings[field] = choice.record.choice, choice
    return settings


class Timetables:
    """The timetable of any operating day, from one read of the parameters."""

    def __init__(self, market: Market) -> None:
        self._market = market

    @cached_property
    def _changes(self) -> list[tuple[date, str, Any]]:
        """In order of date. A withdrawal brings the default back."""
        fields = MarketTimetable.model_fields
        return [
            (day, name, revision.record.as_input() if revision else fields[name].default)
            for (day, name), revision in self._market.dated(ParameterValue).items()
            if name in fields
        ]

    def on(self, day: date) -> MarketTimetable:
        values = {
            name: value for since, name, value in self._changes if self._market.earliest_seen_from(day) <= since <= day
        }
        return MarketTimetable(**values)
