"""Importing the registry and hydro files. They add and update; what they do not mention stays."""

from collections.abc import Iterator
from datetime import date

from app.access.callers import Context
from app.formats.registry_files import (
    HYDRO,
    REGISTRY,
    NamedRow,
    is_technology,
    names_in,
    read_named_rows,
    technology_named,
)
from app.formats.table import UNSTATED, Dialect
from app.market.changes import Change
from app.market.datasets.registry import CascadeLink, Plant, Reservoir, River, Unit
from app.market.names import Spellings
from app.market.records import subject_of
from app.market.registry import Registry
from app.operations.imports.drafts import Drafts
from app.operations.submissions import DEFAULT_TERMS, Origin, Submitted, Terms, lock_market, stated, submit
from app.operations.writers import require_writer
from app.rules.calendar import FIRST_DAY
from app.rules.faults import Fault


def _row_faults(row: NamedRow, accept_guesses: bool) -> Iterator[Fault]:
    for name in REGISTRY.required:
        # A draft lists a plant even if it found no unit for it.
        if not row[name] and not (name == "unit" and "guess" in row.columns):
            yield row.fault("missing", f"{name} is empty", name)
    try:
        technology_named(row["technology"] or "minor")
    except ValueError as error:
        yield row.fault("invalid", str(error), "technology")
    if row["guess"] and not accept_guesses:
        cause = f"{row['unit'] or row['plant']} is still a guess; check the row and empty this cell"
        yield row.fault("unconfirmed-guess", f"{cause}, or give the option accept_guesses", "guess")


def import_registry(
    context: Context,
    content: bytes,
    valid_from: date | None = None,
    terms: Terms = DEFAULT_TERMS,
    dialect: Dialect = UNSTATED,
    accept_guesses: bool = False,
) -> Submitted:
    require_writer(context.caller, Plant)
    since = valid_from or FIRST_DAY
    drafts = Drafts()
    units_of: dict[str, list[NamedRow]] = {}
    rows = read_named_rows(content, REGISTRY, lambda row: is_technology(row["technology"]), drafts.faults, dialect)
    market = lock_market(context)
    stored = market.records(Plant, since)
    spellings = Spellings(stored)
    for row in rows:
        if faults := list(_row_faults(row, accept_guesses)):
            drafts.faults += faults
            continue
        plant = spellings.of(row["plant"])
        units_of.setdefault(plant, []).append(row)
        first = units_of[plant][0]
        if technology_named(row["technology"]) != technology_named(first["technology"]):
            cause = f"{row['plant']} is {row['technology']} here and {first['technology']} in line {first.row.line}"
            drafts.faults.append(row.fault("invalid", cause, "technology"))
        if row["unit"]:
            drafts.add(row.row, Unit, unit=row["unit"], plant=plant, valid_from=since)

    renamed = set()
    for name, units in units_of.items():
        kept = dict(stored[name]) if name in stored else {}
        former = {former for unit in units for former in names_in(unit["former_plant_name"])} - {name}
        renamed |= former & stored.keys() - units_of.keys()
        fields = {"plant": name, "technology": technology_named(units[0]["technology"]), "valid_from": since}
        drafts.add(units[0].row, Plant, **kept | fields | {"former_names": [*former, *kept.get("former_names", ())]})
    # With a date, a plant's earlier days keep its old name. With none, they would lose their plant.
    drafts.changes += (Change(Plant.pointer(name, since), withdraws=True) for name in sorted(renamed) if valid_from)
    changes, _ = drafts.registered(context, market)
    guesses = sum(bool(row["guess"]) for row in rows)
    warnings = [Fault(code="accepted-guesses", message=f"{guesses} rows are unconfirmed guesses")] if guesses else []
    origin = Origin("registry", content, valid_from, warnings, stated(dialect, accept_guesses=accept_guesses))
    return submit(context, market, changes, origin, terms)


def import_hydro(
    context: Context,
    content: bytes,
    valid_from: date | None = None,
    terms: Terms = DEFAULT_TERMS,
    dialect: Dialect = UNSTATED,
) -> Submitted:
    require_writer(context.caller, Reservoir)
    since, drafts = valid_from or FIRST_DAY, Drafts()
    market = lock_market(context)
    plants, links = Registry(market).on(since).names(Plant), market.records(CascadeLink, since)
    rows = read_named_rows(content, HYDRO, lambda row: bool(plants.find(row["plant"])), drafts.faults, dialect)
    for row in rows:
        of_plant = {"plant": row["plant"], "valid_from": since}
        for name in names_in(row["reservoirs"]):
            drafts.add(row.row, Reservoir, reservoir=name, **of_plant)
        for name in names_in(row["rivers"]):
            drafts.add(row.row, River, river=name, **of_plant)
        for name in names_in(row["downstream_plant"]):
            # The file has no factor or average discharge, so a stored link keeps its own.
            kept = dict(links.get(subject_of([plants.find(row["plant"]), plants.find(name)]), {}))
            drafts.add(row.row, CascadeLink, **kept | of_plant | {"downstream_plant": name})
    changes, _ = drafts.registered(context, market)
    return submit(context, market, changes, Origin("hydro", content, valid_from, options=stated(dialect)), terms)
