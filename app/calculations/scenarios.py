"""What-if calculations: from inputs alone, or from a stored day with changes."""

from datetime import date
from typing import Any

from pydantic import ValidationError

from app.access.callers import Context, Forbidden
from app.access.disclosure import Viewer
from app.calculations.day import DayCalculations, Overrides
from app.calculations.gathering import Document
from app.calculations.store import Basis, Calculation, read_part, save_calculation
from app.market.force import dated_settings, in_force, rule_for
from app.market.snapshot import Market
from app.rules.catalogue import PARAMETERS, READINGS, find_procedure
from app.rules.faults import Fault, Refusal, field_faults, invalid, refuse
from app.rules.law import Parameter, Reading
from app.rules.procedure import Inputs, Kind, Procedure, fields_marked
from app.rules.quantities import amount

# The lists whose rows a scenario changes one by one, and the field that names a row.
ROW_KEYS = {"plants": "plant", "reservoirs": "reservoir", "control": "agent", "areas": "area", "upstream": "plant"}


def run_scenario(context: Context, procedure: Procedure[Any], inputs: Inputs) -> Calculation:
    if inputs.day is None:
        basis = Basis(procedure, inputs.completed())
    else:
        market = Market(context.connection)
        dated = dated_settings(market, procedure.inputs, inputs.day)
        unset = {name: setting for name, setting in dated.items() if name not in inputs.model_fields_set}
        basis = Basis(
            procedure,
            inputs.model_copy(update={name: value for name, (value, _) in unset.items()}).completed(),
            in_force=in_force(market, procedure.rule.id, inputs.day),
            sources=[revision for _, revision in unset.values()],
        )
    return save_calculation(context, basis, procedure.run(basis.inputs))


def checked_overrides(parameters: dict[str, Any], readings: dict[str, str]) -> Overrides:
    faults: list[Fault] = []
    values = {}
    for name, value in parameters.items():
        if name not in PARAMETERS:
            faults.append(invalid(f"parameters.{name}", f"is not a parameter; use {', '.join(PARAMETERS)}"))
            continue
        try:
            values[name] = PARAMETERS[name].checked(amount(value))
        except ValidationError as error:
            faults += field_faults(error, "parameters", name)
        except ValueError as error:
            faults.append(invalid(f"parameters.{name}", str(error)))
    for name, choice in readings.items():
        if name not in READINGS:
            faults.append(invalid(f"readings.{name}", "is not a reading; GET /v1/rules lists them"))
        elif choice not in READINGS[name].choices:
            faults.append(invalid(f"readings.{name}", f"must be {' or '.join(READINGS[name].choices)}"))
    refuse(faults)
    return Overrides(values, readings)


def _patched_rows(rows: list[Document], changes: list[Any], key: str, path: str) -> list[Document]:
    by_name = {row[key]: row for row in rows}
    changed: set[str] = set()
    for index, change in enumerate(changes):
        if not isinstance(change, dict) or not isinstance(name := change.get(key), str):
            raise Refusal([invalid(f"{path}[{index}]", f"must be an object that names its {key}")])
        if name in changed:
            raise Refusal([invalid(f"{path}[{index}]", f"{name} is changed twice")])
        changed.add(name)
        if change.get("remove") is not True:
            by_name[name] = _patched(by_name.get(name, {}), change, f"{path}[{index}]")
        elif by_name.pop(name, None) is None:
            raise Refusal([invalid(f"{path}[{index}]", f"the day has no {key} {name} to remove")])
    return list(by_name.values())


def _patched(document: Document, changes: Document, path: str) -> Document:
    """Objects are merged, named rows are merged by name, null removes a field, and anything else is replaced."""
    patched = dict(document)
    for name, change in changes.items():
        old = document.get(name)
        if change is None:
            patched.pop(name, None)
        elif name in ROW_KEYS and isinstance(change, list):
            patched[name] = _patched_rows(old or [], change, ROW_KEYS[name], f"{path}.{name}")
        elif isinstance(change, dict) and isinstance(old, dict):
            patched[name] = _patched(old, change, f"{path}.{name}")
        else:
            patched[name] = change
    return patched


def _settings_among(changes: Document, procedure: Procedure[Any]) -> tuple[Document, Document]:
    """Parameters and readings given as input fields. They steer what is gathered, so they are applied first."""
    parameters = {name: changes[name] for name in fields_marked(procedure.inputs, Parameter) if name in changes}
    readings = fields_marked(procedure.inputs, Reading)
    return parameters, {reading.name: str(changes[name]) for name, reading in readings.items() if name in changes}


def run_day_scenario(
    context: Context,
    kind: Kind,
    day: date,
    rule: str | None,
    changes: Document,
    parameters: dict[str, Any],
    readings: dict[str, str],
) -> Calculation:
    market = Market(context.connection)
    if Viewer(context, market).calculation(kind, day):
        raise Forbidden(f"The inputs of {kind} for {day} hold rivals' confidential data")
    if "day" in changes:
        refuse([invalid("inputs.day", "the day is the one in the address")])
    procedure = find_procedure(kind, rule or rule_for(market, kind, day))
    more_parameters, more_readings = _settings_among(changes, procedure)
    calculations = DayCalculations(
        context, market, day, checked_overrides(parameters | more_parameters, readings | more_readings)
    )
    regime = changes.get("max_quantity_regime")
    prepared = calculations.gather(procedure, {"max_quantity_regime": regime} if isinstance(regime, bool) else {})
    if "seed" in procedure.inputs.model_fields and (official := calculations.current(kind)):
        # The same draw, so that a comparison shows only what was changed.
        prepared.document["seed"] = read_part(context.connection, official, "inputs")["seed"]
    prepared.document = _patched(prepared.document, changes, "inputs")
    prepared.gathering.missing = [fault for fault in prepared.gathering.missing if fault.field not in changes]
    return save_calculation(context, *prepared.compute())
