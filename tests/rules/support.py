"""Running a procedure directly, and comparing its result with what a case file expects."""

from collections.abc import Mapping, Sequence
from typing import Any

import pytest

from app.rules.catalogue import default_rule, find_procedure
from app.rules.faults import Fault, Refusal
from app.rules.procedure import Kind, Outcome, Procedure
from app.rules.quantities import PERIODS
from app.rules.trace import Step

Json = dict[str, Any]


def procedure_for(kind: str, rule: str | None = None) -> Procedure[Any]:
    return find_procedure(Kind(kind), rule or default_rule(Kind(kind), None))


def run(kind: str, inputs: Mapping[str, Any], rule: str | None = None) -> Outcome:
    procedure = procedure_for(kind, rule)
    return procedure.run(procedure.inputs.model_validate(inputs))


def faults_of(kind: str, inputs: Mapping[str, Any], rule: str | None = None) -> list[Fault]:
    with pytest.raises(Refusal) as refusal:
        run(kind, inputs, rule)
    return refusal.value.faults


def rows_by(field: str, rows: Sequence[Json]) -> dict[str, Json]:
    return {row[field]: row for row in rows}


def steps_of(outcome: Outcome, code: str) -> list[Step]:
    return [step for step in outcome.steps if step.code == code]


def warning_codes(outcome: Outcome) -> set[str]:
    return {warning.code for warning in outcome.warnings}


def readings_of(outcome: Outcome) -> dict[str, str]:
    return {reading.name: reading.choice for reading in outcome.readings}


def assert_matches(expected: Any, result: Any, path: str = "result") -> None:
    """The result holds at least the expected fields, and exactly the expected rows.

    One value stands for all 24 periods. Rows are matched on their first field, or in order where that repeats.
    """
    if isinstance(expected, dict):
        assert isinstance(result, dict), f"{path} is {result!r}, not an object"
        for field, value in expected.items():
            assert field in result, f"{path} has no {field}"
            assert_matches(value, result[field], f"{path}.{field}")
    elif isinstance(expected, list):
        assert isinstance(result, list), f"{path} is {result!r}, not a list"
        assert len(result) == len(expected), f"{path} has {len(result)} items, not {len(expected)}"
        for label, wanted, found in _pairs(expected, result, path):
            assert_matches(wanted, found, f"{path}[{label}]")
    elif isinstance(result, list):
        assert_matches([expected] * PERIODS, result, path)
    else:
        assert (type(result), result) == (type(expected), expected), f"{path} is {result!r}, not {expected!r}"


def _pairs(expected: list[Any], result: list[Any], path: str) -> list[tuple[Any, Any, Any]]:
    if expected and isinstance(expected[0], dict):
        field = next(iter(expected[0]))
        wanted = rows_by(field, expected)
        if len(wanted) == len(expected):
            found = rows_by(field, result)
            assert found.keys() == wanted.keys(), f"{path} has rows {list(found)}, not {list(wanted)}"
            return [(key, row, found[key]) for key, row in wanted.items()]
    return [(index, *pair) for index, pair in enumerate(zip(expected, result, strict=True))]
