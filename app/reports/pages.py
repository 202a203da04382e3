"""A report a page at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice

from app.access.callers import Context
from app.reports.report import Row
from app.reports.rows import batches, rows_of
from app.reports.selection import Selection, digest
from app.rules.faults import Conflict, Refusal, invalid

_CURSOR = re.compile(r"(\d{1,7})\.(\d{1,9})\.([0-9a-f]{12})\.([0-9a-f]{12})", re.ASCII)


@dataclass(frozen=True)
class Page:
    rows: list[Row]
    next_cursor: str | None


@dataclass(frozen=True)
class _Place:
    """A row by its day or month and its number within that, counting only what the caller may read."""

    start: int
    number: int
    row: Row

    @property
    def mark(self) -> str:
        """Tells whether the rows before it have moved. Going stale moves none."""
        return digest(self.row | dict.fromkeys(("status", "missing_days", "stale_days", "redacted_days")))[:12]


def _places(context: Context, selection: Selection, since: int) -> Iterator[_Place]:
    last_start, number = 0, 0
    for batch in batches(selection):
        if batch[-1].day.toordinal() < since:
            continue
        for row in rows_of(context, selection, batch):
            start = date.fromisoformat(row.get("day") or f"{row['month']}-01").toordinal()
            last_start, number = start, number + 1 if start == last_start else 0
            if start >= since:
                yield _Place(start, number, row)


def read_page(context: Context, selection: Selection, cursor: str | None, limit: int) -> Page:
    """A cursor names the first row of its page. No day or month is ever served half from each of two calculations."""
    asked = digest(selection.question.terms, context.as_of)[:12]
    parts = _CURSOR.fullmatch(cursor or "")
    if cursor and not (parts and parts[4] == asked):
        raise Refusal([invalid("cursor", "is not from this report with these same parameters")])
    start, skipped = (int(parts[1]), int(parts[2])) if parts else (0, 0)
    places = list(islice(_places(context, selection, start), skipped, skipped + limit + 1))
    if parts and skipped and not (places and (places[0].number, places[0].mark) == (skipped, parts[3])):
        raise Conflict("The rows at this cursor have changed since the last page. Start again, or read with as_of.")
    following = places.pop() if len(places) > limit else None
    next_cursor = f"{following.start}.{following.number}.{following.mark}.{asked}" if following else None
    return Page([place.row for place in places], next_cursor)
