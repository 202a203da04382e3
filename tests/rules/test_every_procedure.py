"""What holds for every procedure, on random inputs."""

from collections.abc import Iterator
from random import Random
from typing import Any

import pytest
from pydantic import ValidationError

from app.rules.catalogue import READINGS
from app.rules.faults import Refusal
from app.rules.procedure import Outcome
from tests.rules.random_inputs import GENERATORS, RandomInputs
from tests.rules.support import Json, procedure_for, run

pytestmark = pytest.mark.parametrize(("kind", "rule"), list(GENERATORS))


def accepted(kind: str, rule: str | None, count: int, *, extreme: bool = False) -> Iterator[tuple[Json, Outcome]]:
    for seed in range(count):
        inputs = GENERATORS[kind, rule](RandomInputs(seed, extreme=extreme))
        procedure = procedure_for(kind, rule)
        try:
            valid = procedure.inputs.model_validate(inputs)
        except ValidationError:
            continue
        try:
            yield inputs, procedure.run(valid)
        except Refusal:
            continue


def shuffled(value: Any, random: Random) -> Any:
    """Rows and fields in another order. Hourly values keep theirs."""
    if isinstance(value, dict):
        return {field: shuffled(value[field], random) for field in random.sample(list(value), len(value))}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [shuffled(row, random) for row in random.sample(value, len(value))]
    return value


def test_extreme_inputs_give_a_result_or_a_refusal(kind: str, rule: str | None) -> None:
    assert len(list(accepted(kind, rule, 100, extreme=True))) >= 40


def test_the_order_of_the_inputs_never_matters(kind: str, rule: str | None) -> None:
    for inputs, outcome in accepted(kind, rule, 30):
        assert run(kind, shuffled(inputs, Random(0)), rule) == outcome


@pytest.mark.parametrize("extreme", [False, True])
def test_stored_inputs_replay_exactly(kind: str, rule: str | None, extreme: bool) -> None:
    procedure = procedure_for(kind, rule)
    for inputs, outcome in accepted(kind, rule, 20, extreme=extreme):
        stored = procedure.inputs.model_validate(inputs).completed().model_dump_json(exclude_none=True)
        assert procedure.run(procedure.inputs.model_validate_json(stored)) == outcome


def test_every_step_cites_a_text_and_its_readings_are_listed(kind: str, rule: str | None) -> None:
    for _, outcome in accepted(kind, rule, 20):
        assert all(step.citation.startswith("CREG ") for step in outcome.steps)
        used = {name for step in outcome.steps for name in step.readings}
        assert used == {reading.name for reading in outcome.readings} <= set(READINGS)
