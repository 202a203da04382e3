"""Which calculations a report rests on, and how much of each the caller may read.

This is settled once, before any row is made. Records never change, so the rows can then be read in as many short
transactions as a download takes.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from importlib.metadata import version
from itertools import groupby
from typing import Any
from uuid import UUID

from pydantic_core import to_json
from sqlalchemy import Text, func, select

from app.access.callers import Context
from app.access.disclosure import AgentView, Viewer
from app.calculations.staleness import stale_among
from app.calculations.store import find_calculations
from app.database.tables import calculations, revisions
from app.market.datasets.registry import Agent, AgentControl, Plant, Representation
from app.market.registry import names_ever_registered
from app.market.snapshot import Market
from app.oversight.desk import CaseView, list_cases
from app.reports.catalogue import REPORTS
from app.reports.report import ALL_FILTERS, Filter, Grain, Report
from app.rules.calendar import month_of
from app.rules.faults import Fault, invalid, refuse
from app.rules.pivotal.quantity_test import ultimate_controllers

_RELEASE = version("veedor")
# Looking for near matches is slow.
MOST_NAMES_CHECKED = 100


@dataclass(frozen=True)
class Question:
    report: Report
    first: date
    last: date
    by: Grain | None = None
    agent: Sequence[str] = ()
    group: Sequence[str] = ()
    plant: Sequence[str] = ()

    def __post_init__(self) -> None:
        refuse(self._faults())

    @property
    def grain(self) -> Grain:
        return self.by or self.report.default_grain

    @property
    def filters(self) -> dict[Filter, list[str]]:
        return {name: sorted(getattr(self, name)) for name in ALL_FILTERS if getattr(self, name)}

    @property
    def terms(self) -> tuple[Any, ...]:
        return self.report.name, self.first, self.last, self.grain, self.filters

    def _faults(self) -> Iterator[Fault]:
        report = self.report
        if self.first > self.last:
            yield invalid("to", f"{self.last} is before from, {self.first}")
        if self.grain not in report.columns:
            yield invalid("by", f"{report.name} comes by {' or '.join(report.columns)}")
        for name in self.filters:
            if name not in report.filters:
                others = [o.name for o in REPORTS.values() if o.kind == report.kind and name in o.filters]
                yield invalid(name, f"{report.name} has no rows by {name}; use {' or '.join(others)}")


@dataclass(frozen=True, slots=True)
class SelectedDay:
    day: date
    calculation_id: UUID
    stale: bool
    assumed: bool
    in_force: bool
    synthetic: bool
    view: AgentView | None
    """None where all of the calculation may be read."""
    groups: Mapping[str, str]
    cases: Sequence[CaseView]


@dataclass(frozen=True)
class Selection:
    question: Question
    filters: Mapping[Filter, set[str]]
    """With the names as the registry spells them. No ETag or cursor is made from these."""
    known: int
    """The last submission that the report sees."""
    days: list[SelectedDay]
    last_representation: int | None

    @cached_property
    def gaps(self) -> dict[str, int]:
        """How many days of the range the rows do not show whole and current."""
        return {
            "missing_days": (self.question.last - self.question.first).days + 1 - len(self.days),
            "stale_days": sum(selected.stale for selected in self.days),
            "redacted_days": sum(selected.view is not None for selected in self.days),
        }

    def version(self, *more: object) -> str:
        """Changes when the rows may have. It is made only of what the caller may read, so it tells nothing else."""
        days = [
            (d.calculation_id, d.stale, d.view and (d.view.agent, sorted(d.view.plants)), d.groups, d.cases)
            for d in self.days
        ]
        return digest(_RELEASE, self.question.terms, days, self.last_representation, more)


def digest(*parts: object) -> str:
    return hashlib.sha256(to_json(parts)).hexdigest()[:32]


def _current_rows(context: Context, question: Question) -> Sequence[Any]:
    column = calculations.c
    assumed = column.warnings.cast(Text).contains('"code":"assumed-inputs"')
    query = (
        select(column.day, column.id, column.in_force, column.synthetic, assumed.label("assumed"))
        .where(column.kind == question.report.kind, column.day.between(question.first, question.last))
        .where(column.number.is_not(None), context.known_by(column.created_at))
        .order_by(column.day, column.number.desc())
    )
    return [next(rows) for _, rows in groupby(context.connection.execute(query), lambda row: row.day)]


def _groups(market: Market, viewer: Viewer, day: date, view: AgentView | None) -> dict[str, str]:
    links = [link for link in market.records(AgentControl, day).values() if viewer.may_read(link, day)]
    groups = ultimate_controllers({link.agent: link.controlled_by for link in links})
    return {agent: groups[agent] for agent in sorted(groups) if view is None or agent == view.agent}


def _select_month(context: Context, report: Report, known: int, rows: Sequence[Any]) -> Iterator[SelectedDay]:
    # A market and a viewer for each month, because they keep every record that they read.
    market, viewer = Market(context.connection, known), Viewer(context)
    stale = stale_among(context, market, find_calculations(context, calculations.c.id.in_([row.id for row in rows])))
    cases = list_cases(context, rows[0].day, rows[-1].day) if report.reads == "cases" else []
    for day, calculation_id, in_force, synthetic, assumed in rows:
        view = viewer.calculation(report.kind, day)
        groups = {} if report.reads == "headline" else _groups(market, viewer, day, view)
        of_day = [case.model_copy(update={"history": []}) for case in cases if case.day == day]
        yield SelectedDay(
            day,
            calculation_id,
            stale=calculation_id in stale,
            assumed=assumed,
            in_force=bool(in_force),
            synthetic=synthetic,
            view=view,
            groups=groups,
            cases=of_day,
        )


def _last_representation(context: Context, known: int, days: Sequence[SelectedDay]) -> int | None:
    """Some results name no agent, so their rows change with the record of who represents a plant."""
    last = max((selected.day for selected in days if selected.view is None), default=None)
    if last is None:
        return None
    column = revisions.c
    conditions = column.dataset == Representation.DATASET, column.day <= last, column.submission_id <= known
    number: int | None = context.connection.scalar(select(func.max(column.id)).where(*conditions))
    return number


def _registered_names(context: Context, question: Question) -> dict[Filter, set[str]]:
    """A misspelt name must not look like an empty report. An agent is told nothing of the registry."""
    faults, found = [], {}
    for field, wanted in question.filters.items():
        names = names_ever_registered(Market(context.connection), Plant if field == "plant" else Agent)
        found[field] = {names.find(name) or name for name in wanted}
        for name in (name for name in wanted[:MOST_NAMES_CHECKED] if not names.find(name) and not context.caller.agent):
            near = ", ".join(names.near(name))
            faults.append(invalid(field, f"{name} is not in the registry" + (f"; near: {near}" if near else "")))
    refuse(faults)
    return found


def select_days(context: Context, question: Question) -> Selection:
    filters = _registered_names(context, question)
    current = _current_rows(context, question)
    # Read second, so that no calculation is newer than the market that it is checked against.
    known = context.market().known
    days: list[SelectedDay] = []
    for _, month in groupby(current, lambda row: month_of(row.day)):
        days += _select_month(context, question.report, known, list(month))
    named_in_result = question.report.reads != "result"
    return Selection(
        question, filters, known, days, None if named_in_result else _last_representation(context, known, days)
    )
