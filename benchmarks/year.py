"""A year of the demo's market: all five calculations on one worker and on two, and its hourly report."""

import json
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from random import Random

from app.cli.common import open_service
from app.demo.fleet import generate_fleet, standing_records
from app.demo.load import FLEET_SEED, LOADER
from app.demo.season import DAYS, REASON, Season
from app.market.datasets.settings import RegimePeriod, RulePeriod
from app.operations.data import write_together
from app.rules.calendar import ONE_DAY, days_between
from benchmarks import reports
from benchmarks.harness import VEEDOR, Finding, Running, process, running
from examples.real_day import KINDS

FIRST, LAST = date(2023, 1, 1), date(2023, 12, 31)
WORKER_START_SECONDS = 8


def _load(data_dir: Path) -> None:
    """The demo's fortnight again and again, with the first one's rules: its regime lasts until the end of May."""
    fleet = generate_fleet(Random(FLEET_SEED))
    coal_runs = [{"plant": plant.name, "generation_mw": plant.mw * (plant.fuel == "CARBON")} for plant in fleet]
    with open_service(data_dir, embedded=True) as service, service.begin(LOADER) as context:
        opening = Season(fleet, FIRST)
        write_together(
            context, [*standing_records(fleet, opening.starts_on), *opening.levels(FIRST - 2 * ONE_DAY)], REASON
        )
        for season in (Season(fleet, first) for first in days_between(FIRST, LAST)[::DAYS]):
            background = [
                r for r in season.background() if season == opening or not isinstance(r, RulePeriod | RegimePeriod)
            ]
            write_together(context, background, REASON)
            for day in days_between(season.first_day, season.last_day):
                outturn = season.outturn(day, {"price": 250_000, "plants": coal_runs})
                write_together(context, [*season.levels(day - ONE_DAY), *season.declarations(day), *outturn], REASON)


def _recompute(server: Running, data_dir: Path, workers: int) -> float:
    with ExitStack() as stack:
        for _ in range(workers):
            stack.enter_context(process(VEEDOR, "worker", "--data-dir", data_dir))
        time.sleep(WORKER_START_SECONDS)
        http, started = server.http(), time.perf_counter()
        job = json.loads(
            http.send("POST", "/v1/recomputations", {"from": str(FIRST), "to": str(LAST), "kinds": KINDS}, 202)
        )
        while job["status"] in ("queued", "running"):
            time.sleep(0.5)
            job = http.read(f"/v1/jobs/{job['id']}")
        seconds = time.perf_counter() - started
    if job["outcomes"].get("changed") != job["total_days"]:
        raise RuntimeError(f"Not every day was computed: {job}")
    return seconds


def a_year(folder: Path) -> Iterator[Finding]:
    _load(folder / "one")
    shutil.copytree(folder / "one", folder / "two")
    with running(folder / "one") as server:
        alone = _recompute(server, folder / "one", workers=1)
    with running(folder / "two") as server:
        together = _recompute(server, folder / "two", workers=2)
        yield Finding("A year of all five calculations, on two workers", f"{together:.0f} s", "60 s", together < 60)
        measured = f"{alone:.0f} s on one: {alone / together:.2f} times"
        yield Finding("Two workers against one", measured, "1.5 times", alone >= 1.5 * together)
        csv = reports.measure(server.service, server.url, server.key, FIRST, LAST)
    measured = (
        f"{csv['median_seconds']:.2f} s ({csv['first_seconds']:.2f} s the first time); "
        f"{csv['whole_peak_mb']:.1f} MB, against {csv['quarter_peak_mb']:.1f} for a quarter"
    )
    yield Finding("A year's hourly report as CSV", measured, "1 s, in constant memory", csv["median_seconds"] < 1)
