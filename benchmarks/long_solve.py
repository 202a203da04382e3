"""The programmed dispatch of each real day, and how the service answers meanwhile."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from app.backtest.folders import backtest, day_folders
from benchmarks.harness import XM, Finding, running
from benchmarks.real_days import correct

PAUSE_SECONDS = 0.1


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def programmed_dispatch(folder: Path) -> Iterator[Finding]:
    days = day_folders(XM / "days")
    solves, checks, submissions = [], [], []
    with running(folder) as server, ThreadPoolExecutor(1) as background:
        list(backtest(server.service, days, XM / "registry.csv", register_minor_units=False))
        http = server.http()
        for day in days:
            solve = background.submit(server.http().compute, f"/v1/days/{day}/programmed-dispatch")
            while not solve.done():
                checks.append(_seconds(lambda: http.send("GET", "/healthz")))
                submissions.append(_seconds(lambda: correct(http, max(days))))
                time.sleep(PAUSE_SECONDS)
            seconds, calculation = solve.result()
            if not calculation["result"]["optimal"]:
                raise RuntimeError(f"The programmed dispatch of {day} was not proven optimal")
            solves.append(seconds)
    yield Finding("A real day's programmed dispatch, proven optimal", f"{min(solves):.1f} to {max(solves):.1f} s")
    for work, waits in (("A health check", checks), ("Reading an offer and correcting it", submissions)):
        yield Finding(f"{work} meanwhile", f"{1000 * median(waits):.0f} ms; at worst {1000 * max(waits):.0f}")
