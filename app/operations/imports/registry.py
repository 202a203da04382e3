"""Importing the registry file. It adds and updates; what it does not mention stays."""

from datetime import date

from app.access.callers import Context
from app.formats.registry_file import UnitRow, read_registry_file
from app.market.changes import Change
from app.market.datasets.registry import Plant, Unit
from app.operations.imports.drafts import Drafts
from app.operations.submissions import DEFAULT_TERMS, Origin, Submitted, Terms, lock_market, submit
from app.operations.writers import require_writer
from app.rules.calendar import FIRST_DAY


def import_registry(
    context: Context, content: bytes, valid_from: date | None = None, terms: Terms = DEFAULT_TERMS
) -> Submitted:
    require_writer(context.caller, Plant)
    since = valid_from or FIRST_DAY
    drafts = Drafts()
    units_of: dict[str, list[UnitRow]] = {}
    for unit in read_registry_file(content):
        first = units_of.setdefault(unit.plant, [unit])[0]
        units_of[unit.plant].append(unit)
        if unit.technology != first.technology:
            cause = f"{unit.plant} is {unit.technology} here and {first.technology} in line {first.row.line}"
            drafts.faults.append(unit.row.fault("invalid", cause))
        drafts.add(unit.row, Unit, unit=unit.unit, plant=unit.plant, valid_from=since)

    market = lock_market(context)
    stored = market.records(Plant, since)
    renamed = set()
    for name, units in units_of.items():
        kept = dict(stored[name]) if name in stored else {}
        former = {unit.former_plant_name for unit in units if unit.former_plant_name} - {name}
        renamed |= former & stored.keys() - units_of.keys()
        fields = {"plant": name, "technology": units[0].technology, "valid_from": since}
        drafts.add(units[0].row, Plant, **kept | fields | {"former_names": [*former, *kept.get("former_names", ())]})
    # With a date, a plant's earlier days keep its old name. With none, they would lose their plant.
    ended = [Change(Plant.pointer(name, since), withdraws=True) for name in sorted(renamed)] if valid_from else []
    return submit(context, market, drafts.changes() + ended, Origin("registry", content, valid_from), terms)
