"""Importing a file of any kind from disk."""

from dataclasses import dataclass
from pathlib import Path

from app.access.callers import Context
from app.formats.limits import MOST_BYTES, within
from app.formats.table import Dialect
from app.formats.text import file_fault
from app.market.datasets import DATASETS
from app.operations.imports.forecast import import_forecast
from app.operations.imports.ofei import import_offers
from app.operations.imports.recognition import FORECAST, day_of_file
from app.operations.imports.registry import import_hydro, import_registry
from app.operations.imports.schedules import import_imar, import_schedule
from app.operations.imports.tables import TableOptions, import_table
from app.operations.submissions import Submitted, Terms


@dataclass(frozen=True)
class FileOptions:
    table: TableOptions
    dialect: Dialect
    terms: Terms
    year: int | None = None
    partial: bool = False
    register_minor_units: bool = False
    accept_guesses: bool = False


def read_file(path: Path) -> bytes:
    try:
        within(path.stat().st_size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except OSError as error:
        raise file_fault("unreadable", f"it cannot be read: {error.strerror}") from None


def import_file(context: Context, path: Path, kind: str, options: FileOptions) -> Submitted:
    content, terms, dialect = read_file(path), options.terms, options.dialect
    if kind in DATASETS:
        return import_table(context, DATASETS[kind], content, options.table, terms, dialect)
    if kind == "registry":
        return import_registry(context, content, options.table.day, terms, dialect, options.accept_guesses)
    if kind == "hydro":
        return import_hydro(context, content, options.table.day, terms, dialect)
    day = day_of_file(path, kind, options.table.day, options.year)
    if kind == "ofei":
        return import_offers(context, content, day, options.partial, options.register_minor_units, terms, dialect)
    if day is None:
        raise file_fault("missing", "it does not say its day: give --day or --year, or keep it in a folder YYYY-MM-DD")
    if kind == FORECAST:
        return import_forecast(context, content, day, terms, dialect)
    if kind == "imar":
        return import_imar(context, content, day, terms, dialect)
    return import_schedule(context, "ddec" if kind == "ddec" else "dagc", content, day, terms, dialect)
