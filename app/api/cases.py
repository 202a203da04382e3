"""The cases that reported plants open."""

from typing import Annotated
from uuid import UUID

from fastapi import Query, Response

from app.api.responses import download, file_of
from app.api.routing import Begin, BeginRead, keyed_router
from app.oversight import desk
from app.oversight.cases import Status
from app.oversight.justification import Justification, Review
from app.rules.calendar import FIRST_DAY, LAST_DAY, Day
from app.rules.model import Name

router = keyed_router("Cases")


@router.get("/cases")
def list_cases(
    begin: BeginRead,
    first: Annotated[Day, Query(alias="from")] = FIRST_DAY,
    last: Annotated[Day, Query(alias="to")] = LAST_DAY,
    status: Status | None = None,
    agent: Name | None = None,
) -> list[desk.CaseView]:
    """By operating day. An agent gets only its own."""
    with begin() as context:
        return desk.list_cases(context, first, last, status, agent)


@router.get("/cases/{id}")
def get_case(id: UUID, begin: BeginRead) -> desk.CaseView:
    with begin() as context:
        return desk.read_case(context, id)


@router.post("/cases/{id}/justifications", status_code=201)
def justify_case(id: UUID, justification: Justification, begin: Begin) -> desk.CaseView:
    """For the case's agent. A late justification is accepted and marked."""
    with begin() as context:
        return desk.justify(context, id, justification)


@router.post("/cases/{id}/reviews", status_code=201)
def review_case(id: UUID, review: Review, begin: Begin) -> desk.CaseView:
    """For the regulator: whether the justification is adequate."""
    with begin() as context:
        return desk.review(context, id, review)


@router.get("/cases/{id}/documents/{sha256}", response_class=Response, responses=file_of())
def get_case_document(id: UUID, sha256: str, begin: BeginRead) -> Response:
    """A document attached to a justification."""
    with begin() as context:
        document, content = desk.read_document(context, id, sha256)
    return download(content, document["filename"])
