"""Receipts, and the original bytes of what was submitted."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import Field

from app.api.responses import BINARY, Json, download
from app.api.routing import Begin, keyed_router
from app.operations.submissions import Receipt, Submitted, list_receipts, read_original, read_receipt

router = keyed_router("Submissions")
Number = Annotated[int, Field(ge=0, lt=2**53)]
RECEIPT: dict[str, Any] = {
    "status_code": HTTPStatus.CREATED,
    "response_model": Receipt,
    "responses": {200: {"model": Receipt, "description": "It was already stored; this is the earlier receipt."}},
}


def receipt_response(submitted: Submitted) -> Response:
    status = HTTPStatus.CREATED if submitted.created else HTTPStatus.OK
    return Json(submitted.receipt, status, {"Location": f"/v1/submissions/{submitted.receipt.id}"})


@router.get("/submissions")
def list_submissions(
    begin: Begin, after: Number = 0, limit: Annotated[int, Query(ge=1, le=1000)] = 100
) -> list[Receipt]:
    """Receipts in order of arrival. For the next page, send the last id as `after`."""
    with begin() as context:
        return list_receipts(context, after, limit)


@router.get("/submissions/{id}")
def get_submission(id: Number, begin: Begin) -> Receipt:
    with begin() as context:
        return read_receipt(context, id)


@router.get("/submissions/{id}/original", response_class=Response, responses=BINARY)
def get_submission_original(id: Number, begin: Begin) -> Response:
    """The body, byte for byte."""
    with begin() as context:
        return download(read_original(context, id), f"submission-{id}")
