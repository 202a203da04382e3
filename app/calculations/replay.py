"""Running stored inputs again with the version of the rule that first ran them."""

from typing import Any

from pydantic import ValidationError

from app.calculations.differences import Difference, differences
from app.rules.catalogue import find_procedure
from app.rules.faults import Refusal
from app.rules.model import Model
from app.rules.procedure import Kind


class Replay(Model):
    matches: bool
    differences: list[Difference]
    """`before` is the stored value and `after` the recomputed one."""


def replay(kind: Kind, rule: str, version: int, inputs: Any, result: Any) -> Replay:
    try:
        procedure = find_procedure(kind, rule, version)
        recomputed = procedure.run(procedure.inputs.model_validate(inputs)).result
    except (Refusal, ValidationError) as error:
        return Replay(matches=False, differences=[Difference(path="", before="a result", after=f"refused: {error}")])
    found = list(differences(result, recomputed))
    if not found and result != recomputed:
        found = [Difference(path="", before="the stored order of rows", after="another order")]
    return Replay(matches=not found, differences=found)
