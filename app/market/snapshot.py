"""The market as it was known after one submission.

Submissions are numbered and committed under one lock, so that number alone fixes a consistent snapshot.
"""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, Generic, TypeVar

from sqlalchemy import Connection, func, select, text

from app.database.tables import demo_markets, submissions
from app.market.datasets.declarations import Configuration, StartStopPrice
from app.market.datasets.registry import Representation, Reservoir, Unit
from app.market.records import Record, RegistryEntry, subject_of
from app.market.spans import Spans, widen
from app.rules.calendar import FIRST_DAY, LAST_DAY, month_of

R = TypeVar("R", bound=Record)
R_co = TypeVar("R_co", bound=Record, covariant=True)

_COLUMNS = "id, subject, day, record::text AS record, assumed, submission_id"
_LATEST_PER_DATE = text(f"""
    SELECT DISTINCT ON (day, subject) {_COLUMNS} FROM revisions
    WHERE dataset = :dataset AND day BETWEEN :first AND :last AND submission_id <= :known
    ORDER BY day DESC, subject DESC, id DESC
""")
_LATEST_PER_SUBJECT = text(f"""
    SELECT DISTINCT ON (subject) {_COLUMNS} FROM revisions
    WHERE dataset = :dataset AND day BETWEEN :first AND :last AND submission_id <= :known
    ORDER BY subject DESC, day DESC, id DESC
""")
# The same, hopping through the index from subject to subject, so that years of history cost nothing.
_LATEST_PER_SUBJECT_OF_LONG_HISTORY = text(f"""
    WITH RECURSIVE subjects(name) AS (
        SELECT min(subject) FROM revisions WHERE dataset = :dataset
        UNION ALL
        SELECT (SELECT min(subject) FROM revisions WHERE dataset = :dataset AND subject > name)
        FROM subjects WHERE name IS NOT NULL
    )
    SELECT latest.* FROM subjects, LATERAL (
        SELECT {_COLUMNS} FROM revisions
        WHERE dataset = :dataset AND subject = name AND day BETWEEN :first AND :last AND submission_id <= :known
        ORDER BY day DESC, id DESC LIMIT 1
    ) AS latest
""")
_EARLIEST_OF_SUBJECT = text(f"""
    SELECT DISTINCT ON (day) {_COLUMNS} FROM revisions
    WHERE dataset = :dataset AND subject = :subject AND day BETWEEN :first AND :last AND submission_id <= :known
    ORDER BY day, id DESC
""")


@dataclass(frozen=True, slots=True)
class Revision(Generic[R_co]):
    id: int
    record: R_co
    assumed: bool


@dataclass(frozen=True)
class DemoMarket:
    """It owns every date from `starts_on`. Its days and the days before never see each other's records."""

    starts_on: date
    first_day: date
    last_day: date


def last_submission(connection: Connection, as_of: datetime | None = None) -> int:
    query = select(func.max(submissions.c.id))
    return connection.scalar(query.where(submissions.c.received_at <= as_of) if as_of else query) or 0


def stored_demo(connection: Connection) -> DemoMarket | None:
    row = connection.execute(select(demo_markets)).first()
    return DemoMarket(*row) if row else None


class Market:
    def __init__(self, connection: Connection, known: int | None = None) -> None:
        self.connection = connection
        self.known = last_submission(connection) if known is None else known
        self._loaded: dict[tuple[type[Record], date], dict[str, Any]] = {}
        self._seen: dict[tuple[type[Record], date], dict[str, Any]] = {}
        self.reads: Spans = {}

    def tracking_reads(self) -> "Market":
        """The same market, with `reads` starting empty."""
        twin = Market(self.connection, self.known)
        twin._loaded, twin.demo = self._loaded, self.demo
        return twin

    @cached_property
    def demo(self) -> DemoMarket | None:
        return stored_demo(self.connection)

    def is_synthetic(self, day: date) -> bool:
        return self.demo is not None and day >= self.demo.starts_on

    def earliest_seen_from(self, day: date) -> date:
        return self.demo.starts_on if self.demo and self.is_synthetic(day) else FIRST_DAY

    def _rows(self, query: Any, dataset: type[Record], first: date, last: date, **more: str) -> list[Any]:
        values = {"dataset": dataset.DATASET, "first": first, "last": last, "known": self.known, **more}
        widen(self.reads, dataset.DATASET, first.isoformat(), last.isoformat())
        return list(self.connection.execute(query, values))

    def on(self, dataset: type[R], day: date) -> dict[str, Revision[R]]:
        """The records that hold on a day, by subject."""
        if (dataset, day) not in self._seen:
            last = month_of(day) if dataset.SPAN == "month" else day
            first = self.earliest_seen_from(day) if dataset.SPAN == "until_replaced" else last
            widen(self.reads, dataset.DATASET, first.isoformat(), last.isoformat())
            if (dataset, last) not in self._loaded:
                self._loaded[dataset, last] = self._load(dataset, first, last)
            self._seen[dataset, day] = self._loaded[dataset, last]
        return self._seen[dataset, day]

    def _load(self, dataset: type[R], first: date, last: date) -> dict[str, Revision[R]]:
        if dataset.SPAN != "until_replaced":
            query = _LATEST_PER_DATE
        else:
            query = _LATEST_PER_SUBJECT if issubclass(dataset, RegistryEntry) else _LATEST_PER_SUBJECT_OF_LONG_HISTORY
        return {
            subject: Revision(number, dataset.model_validate_json(record), assumed)
            for number, subject, _, record, assumed, _ in self._rows(query, dataset, first, last)
            if record
        }

    def records(self, dataset: type[R], day: date) -> dict[str, R]:
        return {subject: revision.record for subject, revision in self.on(dataset, day).items()}

    def dated(
        self, dataset: type[R], first: date = FIRST_DAY, last: date = LAST_DAY
    ) -> dict[tuple[date, str], Revision[R] | None]:
        """The latest revision for each date and subject in a range. None where it is a withdrawal."""
        return {
            key: Revision(row.id, dataset.model_validate_json(row.record), row.assumed) if row.record else None
            for key, row in self.latest_rows(dataset, first, last).items()
        }

    def latest_rows(self, dataset: type[Record], first: date, last: date) -> dict[tuple[date, str], Any]:
        """The same, unparsed, and in order of date."""
        return {(row.day, row.subject): row for row in reversed(self._rows(_LATEST_PER_DATE, dataset, first, last))}

    def first_start_stop_offer(self, declared: Configuration, since: date) -> Revision[StartStopPrice] | None:
        """The earliest price in dollars for that configuration, on a day on which that fuel was declared."""
        first = max(since, self.earliest_seen_from(declared.day))

        def history(dataset: type[R], subject: str) -> list[Revision[R]]:
            rows = self._rows(_EARLIEST_OF_SUBJECT, dataset, first, declared.day, subject=subject)
            return [
                Revision(row.id, dataset.model_validate_json(row.record), row.assumed) for row in rows if row.record
            ]

        days = {
            found.record.day for found in history(Configuration, declared.plant) if found.record.fuel == declared.fuel
        }
        offers = history(StartStopPrice, subject_of([declared.plant, declared.configuration]))
        return next(
            (offer for offer in offers if offer.record.day in days and offer.record.price_usd is not None), None
        )

    def plant_of(self, record: Record, day: date) -> str | None:
        """The plant that a record is about, directly or through its unit or reservoir."""
        fields = record.__dict__
        if "plant" in fields:
            return str(fields["plant"])
        for field, dataset in (("unit", Unit), ("reservoir", Reservoir)):
            if field in fields and (entry := self.on(dataset, day).get(fields[field])):
                return self.plant_of(entry.record, day)
        return None

    def agent_of(self, plant: str | None, day: date) -> str | None:
        found = self.on(Representation, day).get(plant) if plant else None
        return found.record.agent if found else None

    def owner_of(self, record: Record, day: date) -> str | None:
        """The agent that a record names or, failing that, the one that represents its plant."""
        named: str | None = record.__dict__.get("agent")
        return named or self.agent_of(self.plant_of(record, day), day)

    def stored_owner_of(self, record: Record) -> str | None:
        """The owner of the record that this one would replace."""
        stored = self.on(type(record), record.dated).get(record.subject)
        return self.owner_of(stored.record, record.dated) if stored else None

    def plants_of(self, agent: str, day: date) -> set[str]:
        return {plant for plant, found in self.on(Representation, day).items() if found.record.agent == agent}
