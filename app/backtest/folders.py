"""Importing and computing days laid out as DIR/YYYY-MM-DD/{OFEI*, PRON_SIN*, iMAR*}."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path

from app.access.callers import Caller, Role, Service
from app.backtest.comparison import DayComparison, compare
from app.calculations.reading import Reader
from app.formats.imar import read_imar
from app.formats.text import file_fault
from app.market.datasets.declarations import Offer
from app.operations.imports.forecast import import_forecast
from app.operations.imports.ofei import import_offers
from app.operations.imports.registry import import_registry
from app.operations.official import Refused, lock_day, run_official
from app.rules.calendar import ONE_DAY
from app.rules.faults import NotFound, Refusal
from app.rules.procedure import Kind

RUNNER = Caller(role=Role.DISPATCH, name="back-test")


def day_folders(root: Path) -> dict[date, Path]:
    """The root may be a folder of days, one that holds `days`, or one day."""
    folders = {}
    for folder in (root.resolve(), *root.glob("*"), *root.glob("days/*")):
        with suppress(ValueError):
            if folder.is_dir() and re.fullmatch(r"\d{4}-\d\d-\d\d", folder.name):
                folders[date.fromisoformat(folder.name)] = folder
    if not folders:
        raise NotFound(f"{root} has no folder named like 2021-06-14")
    return dict(sorted(folders.items()))


def find_registry(root: Path) -> Path:
    for folder in (root, *root.resolve().parents[:2]):
        if (folder / "registry.csv").is_file():
            return folder / "registry.csv"
    raise NotFound(f"There is no registry.csv in or just above {root}; name one with --registry")


def _only_file(folder: Path, prefix: str) -> Path:
    found = [path for path in folder.iterdir() if path.name.lower().startswith(prefix.lower())]
    if len(found) != 1:
        raise file_fault("missing", f"{folder.name} must hold one {prefix}* file, and holds {len(found)}")
    return found[0]


def _forecast_of_week(folder: Path, monday: date) -> bytes:
    path = _only_file(folder, "PRON_SIN")
    named = re.search(r"PRON_SIN(\d{4})\b", path.name, re.IGNORECASE)
    if named and named[1] != f"{monday:%m%d}":
        raise file_fault("invalid", f"{path.name} is not the forecast of the week of {monday}")
    return path.read_bytes()


def _compare_day(service: Service, day: date, folder: Path, register_minor_units: bool) -> DayComparison:
    published = read_imar(_only_file(folder, "iMAR").read_bytes())
    monday = day - day.weekday() * ONE_DAY
    with service.begin(RUNNER) as context:
        import_offers(context, _only_file(folder, "OFEI").read_bytes(), day, register_minor_units=register_minor_units)
        import_forecast(context, _forecast_of_week(folder, monday), monday)
        market = lock_day(context, day)
        run = run_official(context, market, Kind.PREDISPATCH, day)
        if isinstance(run, Refused):
            raise Refusal(run.faults)
        offers = {offer.offer_price for offer in market.records(Offer, day).values()}
        return compare(day, Reader(context, run.calculation, market).outcome()["result"], published, offers)


def backtest(
    service: Service, days: dict[date, Path], registry: Path, register_minor_units: bool
) -> Iterator[DayComparison]:
    """A day that cannot be computed is reported, and the others go on."""
    with service.begin(RUNNER) as context:
        import_registry(context, registry.read_bytes())
    for day, folder in days.items():
        try:
            yield _compare_day(service, day, folder, register_minor_units)
        except (Refusal, OSError) as error:
            yield DayComparison(day, error=str(error))
