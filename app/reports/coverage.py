"""Which days of a range are current, stale or missing. They come as runs, so a wide range costs no more."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Literal

from app.reports.selection import Selection
from app.reports.tables import Table, columns_of
from app.rules.calendar import ONE_DAY
from app.rules.model import Model

DayStatus = Literal["current", "stale", "missing"]


class Run(Model):
    """Consecutive days in the same state."""

    first_day: date
    last_day: date
    days: int
    status: DayStatus
    redacted: bool
    """True where an agent gets only its own rows and what is market-wide."""


def _stretches(selection: Selection) -> Iterator[tuple[date, date, DayStatus, bool]]:
    expected = selection.question.first
    for selected in selection.days:
        if selected.day > expected:
            yield expected, selected.day - ONE_DAY, "missing", False
        yield selected.day, selected.day, "stale" if selected.stale else "current", selected.view is not None
        expected = selected.day + ONE_DAY
    if expected <= selection.question.last:
        yield expected, selection.question.last, "missing", False


def coverage(selection: Selection) -> list[Run]:
    runs = []
    for (status, redacted), alike in groupby(_stretches(selection), lambda stretch: stretch[2:]):
        stretches = list(alike)
        first, last = stretches[0][0], stretches[-1][1]
        runs.append(Run(first_day=first, last_day=last, days=(last - first).days + 1, status=status, redacted=redacted))
    return runs


def coverage_table(selection: Selection) -> Table:
    return Table(columns_of(Run), [run.model_dump(mode="json") for run in coverage(selection)])
