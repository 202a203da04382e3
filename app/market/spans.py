"""The dates of each dataset that a submission wrote, or that a calculation read."""

from collections.abc import Iterable
from datetime import date

from app.market.records import Record

# By dataset, the first and the last date, in ISO form so that they compare and store as text.
Spans = dict[str, tuple[str, str]]


def widen(spans: Spans, dataset: str, first: str, last: str) -> None:
    known_first, known_last = spans.get(dataset, (first, last))
    spans[dataset] = min(first, known_first), max(last, known_last)


def spans_of(records: Iterable[Record]) -> Spans:
    dates: dict[str, set[date]] = {}
    for record in records:
        dates.setdefault(record.DATASET, set()).add(record.dated)
    return {dataset: (min(days).isoformat(), max(days).isoformat()) for dataset, days in dates.items()}


def overlap(written: Spans, read: Spans) -> bool:
    return any(
        name in read and first <= read[name][1] and read[name][0] <= last for name, (first, last) in written.items()
    )
