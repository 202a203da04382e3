"""The cases: an agent writes its justification, and the regulator reviews it."""

import base64
from collections import Counter
from collections.abc import Callable
from http import HTTPStatus
from typing import Annotated, Any
from uuid import UUID

from pydantic import Field
from starlette.responses import Response

from app.access.callers import Context
from app.console.visit import ROOT, Page, Visit, attachment, checked
from app.oversight import desk
from app.oversight.cases import Status
from app.oversight.justification import Justification, Review
from app.rules.calendar import FIRST_DAY, LAST_DAY
from app.rules.faults import Conflict, Fault, Refusal

PAGE_SIZE = 50
PAGE_NUMBER = Annotated[int, Field(ge=1, le=10**6)]
SOURCE_FIELDS = ("kind", "publisher", "reference")


def show_cases(visit: Visit) -> Response:
    status, page = visit.asked("status", Status), visit.asked("page", PAGE_NUMBER, 1)
    with visit.begin() as context:
        cases = desk.list_cases(context, FIRST_DAY, LAST_DAY)
    chosen = sorted((case for case in cases if status in (None, case.status)), key=lambda case: case.day, reverse=True)
    return visit.show(
        "cases",
        cases=chosen[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
        counts=Counter(case.status for case in cases),
        chosen=status,
        page=page,
        more=len(chosen) > page * PAGE_SIZE,
    )


def _sources(visit: Visit) -> list[dict[str, str]]:
    rows = zip(*map(visit.texts, SOURCE_FIELDS), strict=False)
    return [dict(zip(SOURCE_FIELDS, row, strict=True)) for row in rows if any(row[1:])]


def _show(visit: Visit, faults: list[Fault], status: int = HTTPStatus.OK) -> Response:
    with visit.begin() as context:
        case = desk.read_case(context, visit.asked("id", UUID))
    return visit.show("case", status, day=case.day, case=case, faults=faults, sources=_sources(visit))


def show_case(visit: Visit) -> Response:
    return _show(visit, [])


def _file(visit: Visit, act: Callable[[Context, UUID, Any], object], body: dict[str, Any], shape: type) -> Response:
    """A refused form comes back with all that was typed in it."""
    case_id = visit.asked("id", UUID)
    try:
        with visit.begin() as context:
            act(context, case_id, checked("", body, shape))
    except Refusal as refusal:
        return _show(visit, refusal.faults, HTTPStatus.UNPROCESSABLE_ENTITY)
    except Conflict as conflict:
        return _show(visit, [Fault(code="conflict", message=str(conflict))], HTTPStatus.CONFLICT)
    return visit.go(visit.link("cases", case_id))


def justify(visit: Visit) -> Response:
    documents = [
        {"filename": part.filename, "content_base64": base64.b64encode(part.file.read()).decode()}
        for part in visit.files("documents")
    ]
    statement = {name: visit.text(name) for name in ("risks", "link_to_fundamentals", "effect_on_offer")}
    return _file(visit, desk.justify, {**statement, "sources": _sources(visit), "documents": documents}, Justification)


def review(visit: Visit) -> Response:
    return _file(visit, desk.review, {name: visit.text(name) for name in ("verdict", "reason")}, Review)


def case_document(visit: Visit) -> Response:
    with visit.begin() as context:
        document, content = desk.read_document(context, visit.asked("id", UUID), visit.asked("sha256", str))
    return attachment(content, document["filename"])


PAGES = (
    Page(f"{ROOT}/cases", show_cases),
    Page(f"{ROOT}/cases/{{id}}", show_case),
    Page(f"{ROOT}/cases/{{id}}/justify", justify, "POST", "submissions"),
    Page(f"{ROOT}/cases/{{id}}/review", review, "POST", "submissions"),
    Page(f"{ROOT}/cases/{{id}}/documents/{{sha256}}", case_document),
)
