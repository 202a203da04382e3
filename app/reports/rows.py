"""From the selected days to flat rows."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from typing import Any

from sqlalchemy import JSON, column, select

from app.access.callers import Context
from app.database.tables import calculations
from app.market.snapshot import Market
from app.reports.report import Fact, Row, Source
from app.reports.selection import Question, SelectedDay, Selection, select_days
from app.reports.statistics import Statistic, Tally
from app.rules.calendar import at, month_of
from app.rules.model import Model
from app.rules.quantities import PERIODS

# The database generates it from `result`, so the two cannot differ.
_HEADLINE = column("headline", JSON)
Days = Sequence[SelectedDay]
DayFacts = tuple[SelectedDay, list[Fact]]


def _results(context: Context, question: Question, days: Days) -> Iterator[Any]:
    """Whole results are fetched one at a time, for their size."""
    identifier = calculations.c.id
    if question.report.reads == "headline":
        query = select(identifier, _HEADLINE).where(identifier.in_([selected.calculation_id for selected in days]))
        headlines = {row.id: row.headline for row in context.connection.execute(query)}
        return (headlines[selected.calculation_id] for selected in days)
    return (
        context.connection.scalar(select(calculations.c.result).where(identifier == selected.calculation_id))
        for selected in days
    )


def _source(context: Context, selection: Selection, selected: SelectedDay, result: Any) -> Source:
    view, market = selected.view, Market(context.connection, selection.known)
    return Source(
        result=view.result(selection.question.report.kind, result) if view else result,
        redacted=view is not None,
        agent_of=lambda plant: view.agent if view else market.agent_of(plant, selected.day),
        groups=selected.groups,
        cases=selected.cases,
    )


def _facts(context: Context, selection: Selection, days: Days) -> Iterator[DayFacts]:
    """Redacted first, so that no filter or sum ever meets what the caller may not read."""
    question = selection.question
    filters = selection.filters.items()
    for selected, result in zip(days, _results(context, question, days), strict=True):
        facts = question.report.facts(_source(context, selection, selected, result))
        yield selected, [fact for fact in facts if all(fact[name] in wanted for name, wanted in filters)]


@cache
def _statistics(columns: type[Model]) -> dict[str, Statistic]:
    fields = columns.model_fields.items()
    return {name: mark for name, info in fields for mark in info.metadata if isinstance(mark, Statistic)}


@dataclass
class _Subject:
    tallies: dict[str, Tally] = field(default_factory=lambda: defaultdict(Counter))
    days: list[SelectedDay] = field(default_factory=list)


def _summarise(columns: type[Model], facts: Iterable[DayFacts]) -> Iterator[tuple[Row, Days]]:
    statistics = _statistics(columns)
    keys = [name for name in columns.model_fields if name not in statistics]
    tallied = {statistic.field for statistic in statistics.values()}
    subjects: dict[tuple[Any, ...], _Subject] = defaultdict(_Subject)
    for selected, of_day in facts:
        for fact in of_day:
            subject = subjects[tuple(fact[name] for name in keys)]
            if not subject.days or subject.days[-1] is not selected:
                subject.days.append(selected)
            for name in tallied:
                subject.tallies[name].update(fact[name] if isinstance(fact[name], list) else [fact[name]])
    for key in sorted(subjects, key=lambda key: [part or "" for part in key]):
        values = dict(zip(keys, key, strict=True))
        values |= {name: mark.of(subjects[key].tallies[mark.field]) for name, mark in statistics.items()}
        yield {name: values[name] for name in columns.model_fields}, subjects[key].days


def _standing(selection: Selection, days: Days, covered: Days) -> Row:
    """A stale day that gave the row no figure might give it one now, so all the days that it covers count."""
    ids = "calculation_ids" if selection.question.grain == "month" else "calculation_id"
    return {
        "status": "stale" if any(selected.stale for selected in covered) else "current",
        "assumed": any(selected.assumed for selected in days),
        "in_force": all(selected.in_force for selected in days),
        "synthetic": any(selected.synthetic for selected in days),
        **selection.gaps,
        ids: " ".join(str(selected.calculation_id) for selected in days),
    }


def _by_hour(names: list[str], fact: Fact) -> Iterator[tuple[Any, ...]]:
    """For each hour, whether it is shown, and then the values."""
    values = [fact.get("shown", True), *(fact[name] for name in names)]
    return zip(*(value if isinstance(value, list) else [value] * PERIODS for value in values), strict=True)


def _hours(columns: type[Model], selected: SelectedDay, facts: list[Fact]) -> Iterator[Row]:
    own = list(columns.model_fields)
    names = ["period", "starts_at", *own]
    for hour, of_hour in enumerate(zip(*(_by_hour(own, fact) for fact in facts), strict=True)):
        when = hour + 1, at(selected.day, hour).isoformat()
        yield from (dict(zip(names, when + values[1:], strict=True)) for values in of_hour if values[0])


def batches(selection: Selection) -> Iterator[Days]:
    """The days in portions whose rows take little memory, and need nothing from another portion."""
    question = selection.question
    monthly = question.grain == "month" or question.report.reads == "headline"
    for _, days in groupby(selection.days, lambda selected: month_of(selected.day) if monthly else selected.day):
        yield list(days)


def rows_of(context: Context, selection: Selection, batch: Days) -> Iterator[Row]:
    grain = selection.question.grain
    columns, facts = selection.question.report.columns[grain], _facts(context, selection, batch)
    if grain == "month":
        for row, days in _summarise(columns, facts):
            yield {"month": f"{batch[0].day:%Y-%m}", "days": len(days)} | row | _standing(selection, days, batch)
        return
    for selected, of_day in facts:
        if grain == "hour":
            rows = _hours(columns, selected, of_day)
        elif _statistics(columns):
            rows = (row for row, _ in _summarise(columns, [(selected, of_day)]))
        else:
            rows = ({name: fact[name] for name in columns.model_fields} for fact in of_day)
        when, standing = {"day": selected.day.isoformat()}, _standing(selection, [selected], [selected])
        yield from (when | row | standing for row in rows)


def report_rows(context: Context, question: Question) -> list[Row]:
    """A whole report at once, for a page or a chart."""
    selection = select_days(context, question)
    return [row for batch in batches(selection) for row in rows_of(context, selection, batch)]
