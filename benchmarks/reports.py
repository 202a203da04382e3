"""How fast, and in how much memory, a year's hourly prices come as CSV."""

import statistics
import time
import tracemalloc
from datetime import date, timedelta
from functools import partial

import httpx

from app.access.callers import Caller, Role, Service
from app.reports.catalogue import REPORTS
from app.reports.downloads import file_chunks, report_sheets
from app.reports.selection import Question, select_days

READER = Caller(role=Role.DISPATCH, name="benchmark")


def _download(client: httpx.Client, first: date, last: date) -> tuple[float, int]:
    """Seconds from the request to the last byte, and the rows received."""
    started = time.perf_counter()
    response = client.get("/v1/reports/predispatch", params={"from": str(first), "to": str(last), "format": "csv"})
    seconds = time.perf_counter() - started
    rows = response.raise_for_status().content.count(b"\n") - 1
    if rows != 24 * ((last - first).days + 1):
        raise ValueError(f"The service does not hold a predispatch for every day from {first} to {last}")
    return seconds, rows


def _peak_megabytes(service: Service, first: date, last: date) -> float:
    """What Python allocates at most while it makes the same file in this process."""
    tracemalloc.start()
    try:
        with service.begin(READER) as context:
            selection = select_days(context, Question(REPORTS["predispatch"], first, last))
        for _ in file_chunks(report_sheets(partial(service.begin, READER), selection), "csv"):
            pass
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def measure(service: Service, url: str, key: str, first: date, last: date, repeats: int = 5) -> dict[str, float]:
    """The service answers at `url`, and holds a predispatch for every day from `first` to `last`."""
    with httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=600, trust_env=False) as client:
        first_seconds, rows = _download(client, first, last)
        seconds = statistics.median(_download(client, first, last)[0] for _ in range(repeats))
    quarter_ends = min(last, first + timedelta(days=90))
    # The first run fills caches that are no part of a report's memory.
    _peak_megabytes(service, first, last)
    return {
        "rows": rows,
        "first_seconds": first_seconds,
        "median_seconds": seconds,
        "quarter_peak_mb": _peak_megabytes(service, first, quarter_ends),
        "whole_peak_mb": _peak_megabytes(service, first, last),
    }
