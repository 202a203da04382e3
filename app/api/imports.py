"""XM's files, as the raw body or as a multipart upload."""

from typing import Annotated

from fastapi import Query, Response

from app.api.bodies import FILE_BODY, UploadedFile
from app.api.routing import Begin, keyed_router
from app.api.submissions import RECEIPT, FileTerms, receipt_response
from app.operations.imports import forecast, ofei, registry
from app.rules.calendar import Day

router = keyed_router("Imports")


@router.post("/imports/registry", openapi_extra=FILE_BODY, **RECEIPT)
def import_registry(content: UploadedFile, terms: FileTerms, begin: Begin, valid_from: Day | None = None) -> Response:
    """A row per unit: `unit,plant,technology,former_plant_name`. With no `valid_from` it holds for every day."""
    with begin() as context:
        return receipt_response(registry.import_registry(context, content, valid_from, terms))


@router.post("/imports/ofei", openapi_extra=FILE_BODY, **RECEIPT)
def import_offer_file(
    content: UploadedFile,
    terms: FileTerms,
    begin: Begin,
    day: Annotated[Day | None, Query(description="Needed for a file with no header.")] = None,
    partial: Annotated[bool, Query(description="The file holds only some agents; the others' data stays.")] = False,
    register_minor_units: Annotated[bool, Query(description="Register unknown units as minor plants.")] = False,
) -> Response:
    """A day's offers. Its `AGENTE` blocks name the agents and say who represents each plant."""
    with begin() as context:
        return receipt_response(ofei.import_offers(context, content, day, partial, register_minor_units, terms))


@router.post("/imports/demand-forecast", openapi_extra=FILE_BODY, **RECEIPT)
def import_demand_forecast(
    content: UploadedFile, terms: FileTerms, begin: Begin, week: Annotated[Day, Query(description="The week's Monday.")]
) -> Response:
    """A week's hourly demand (PRON_SIN)."""
    with begin() as context:
        return receipt_response(forecast.import_forecast(context, content, week, terms))
