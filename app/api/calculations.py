"""One stored calculation, and what it was computed from."""

from typing import Any
from uuid import UUID

from fastapi import Response

from app.api.data import RevisionDocument
from app.api.documents import ANY_CALCULATION, TraceDocument
from app.api.responses import Json
from app.api.routing import Begin, BeginRead, keyed_router
from app.calculations.reading import Comparison, Reader
from app.calculations.replay import Replay
from app.rules.model import Model

router = keyed_router("Calculations")


class InputsDocument(Model):
    rule: str
    rule_version: int
    inputs: dict[str, Any]


class SourcesDocument(Model):
    id: UUID
    revisions: list[RevisionDocument]


@router.get("/calculations/{id}", response_model=ANY_CALCULATION)
def get_calculation(id: UUID, begin: BeginRead) -> Response:
    """An official calculation, current or not, or one of the caller's scenarios."""
    with begin() as context:
        return Json(Reader.by_id(context, id).written_document())


@router.get("/calculations/{id}/inputs", response_model=InputsDocument)
def get_calculation_inputs(id: UUID, begin: BeginRead) -> Response:
    """The exact inputs, as a scenario body that gives the same result."""
    with begin() as context:
        return Json(Reader.by_id(context, id).inputs())


@router.get("/calculations/{id}/sources", response_model=SourcesDocument)
def get_calculation_sources(id: UUID, begin: BeginRead) -> Response:
    """The stored revisions that the inputs came from."""
    with begin() as context:
        return Json(Reader.by_id(context, id).sources())


@router.get("/calculations/{id}/trace", response_model=TraceDocument)
def get_calculation_trace(id: UUID, begin: BeginRead) -> Response:
    """The steps, each with its citation."""
    with begin() as context:
        return Json(Reader.by_id(context, id).trace())


@router.post("/calculations/{id}/replay")
def replay_calculation(id: UUID, begin: Begin) -> Replay:
    """Runs the stored inputs again, with the stored version of the rule."""
    with begin() as context:
        return Reader.by_id(context, id).replay()


@router.get("/calculations/{id}/comparison/{other_id}")
def compare_calculations(id: UUID, other_id: UUID, begin: BeginRead) -> Comparison:
    """What differs in the inputs and in the result, from the first calculation to the second."""
    with begin() as context:
        return Reader.by_id(context, id).compare_with(Reader.by_id(context, other_id))
