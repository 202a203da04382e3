"""Files in, as the raw body or as a multipart upload, and files out."""

from decimal import Decimal
from typing import Annotated

from fastapi import Depends, Path, Query, Response

from app.api.bodies import FILE_BODY, UploadedFile
from app.api.responses import download, file_of
from app.api.routing import Begin, BeginRead, keyed_router
from app.api.submissions import RECEIPT, FileTerms, WriteTerms, receipt_response
from app.calculations.reading import Reader
from app.formats.dates import DateOrder
from app.formats.imar import write_imar
from app.formats.numbers import DecimalMark
from app.formats.table import Dialect
from app.market.datasets import DATASETS
from app.operations.imports import assumptions, forecast, ofei, registry, registry_draft, schedules, tables, templates
from app.operations.imports.fields import MeasureName
from app.operations.imports.selection import Version
from app.rules.calendar import Day
from app.rules.faults import Conflict, NotFound
from app.rules.model import Name
from app.rules.procedure import Kind

router = keyed_router("Imports")
_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


async def _dialect(
    decimal: Annotated[DecimalMark | None, Query(description="Settles numbers such as 1.234.")] = None,
    dates: Annotated[DateOrder | None, Query(description="Settles dates such as 03/04/2021.")] = None,
    sheet: Annotated[Name | None, Query(description="For a workbook with several sheets.")] = None,
) -> Dialect:
    return Dialect(decimal, dates, sheet)


async def _table_options(
    day: Annotated[Day | None, Query(description="For a table with no column of dates.")] = None,
    unit: Annotated[MeasureName | None, Query(description="For values whose header states none.")] = None,
    version: Annotated[Version | None, Query(description="By default, each record's latest settlement.")] = None,
    ignore: Annotated[list[Name] | None, Query(description="Columns to leave out.")] = None,
    unknown: Annotated[
        tables.Policy | None,
        Query(description="Rows about unregistered names. Skipped and listed, except from agents or in the registry."),
    ] = None,
    empty: Annotated[tables.Policy | None, Query(description="Rows with no value. Refused by default.")] = None,
) -> tables.TableOptions:
    return tables.TableOptions(day, unit, version, ignore or (), unknown, empty)


FileDialect = Annotated[Dialect, Depends(_dialect)]
First = Annotated[Day, Query(alias="from")]
Last = Annotated[Day | None, Query(alias="to", description="By default, the first day.")]


def _known(kind: str, *others: str) -> str:
    if kind not in (*DATASETS, *others):
        raise NotFound(f"There is no dataset {kind[:60]!r}; `GET /v1/data` lists them")
    return kind


@router.post("/imports/registry", openapi_extra=FILE_BODY, **RECEIPT)
def import_registry(
    content: UploadedFile,
    terms: FileTerms,
    dialect: FileDialect,
    begin: Begin,
    valid_from: Day | None = None,
    accept_guesses: Annotated[bool, Query(description="Take a draft's rows without confirming them.")] = False,
) -> Response:
    """A row per unit: `unit,plant,technology,former_plant_name`. With no `valid_from` it holds for every day."""
    with begin() as context:
        return receipt_response(registry.import_registry(context, content, valid_from, terms, dialect, accept_guesses))


@router.post("/imports/hydro", openapi_extra=FILE_BODY, **RECEIPT)
def import_hydro(
    content: UploadedFile, terms: FileTerms, dialect: FileDialect, begin: Begin, valid_from: Day | None = None
) -> Response:
    """A row per plant: `plant,reservoirs,rivers,downstream_plant`, with semicolons between names."""
    with begin() as context:
        return receipt_response(registry.import_hydro(context, content, valid_from, terms, dialect))


@router.post("/imports/ofei", openapi_extra=FILE_BODY, **RECEIPT)
def import_offer_file(
    content: UploadedFile,
    terms: FileTerms,
    dialect: FileDialect,
    begin: Begin,
    day: Annotated[Day | None, Query(description="Needed for a file with no header.")] = None,
    partial: Annotated[bool, Query(description="The file holds only some agents; the others' data stays.")] = False,
    register_minor_units: Annotated[bool, Query(description="Register unknown units as minor plants.")] = False,
) -> Response:
    """A day's offers. Its `AGENTE` blocks name the agents and say who represents each plant."""
    with begin() as context:
        return receipt_response(
            ofei.import_offers(context, content, day, partial, register_minor_units, terms, dialect)
        )


@router.post("/imports/demand-forecast", openapi_extra=FILE_BODY, **RECEIPT)
def import_demand_forecast(
    content: UploadedFile,
    terms: FileTerms,
    dialect: FileDialect,
    begin: Begin,
    week: Annotated[Day, Query(description="The week's Monday.")],
) -> Response:
    """A week's hourly demand (PRON_SIN)."""
    with begin() as context:
        return receipt_response(forecast.import_forecast(context, content, week, terms, dialect))


@router.post("/imports/ddec", openapi_extra=FILE_BODY, **RECEIPT)
def import_ddec(content: UploadedFile, terms: FileTerms, dialect: FileDialect, begin: Begin, day: Day) -> Response:
    """XM's programmed dispatch of a day, into `programmed-generation`."""
    with begin() as context:
        return receipt_response(schedules.import_schedule(context, "ddec", content, day, terms, dialect))


@router.post("/imports/dagc", openapi_extra=FILE_BODY, **RECEIPT)
def import_dagc(content: UploadedFile, terms: FileTerms, dialect: FileDialect, begin: Begin, day: Day) -> Response:
    """XM's AGC schedule of a day, into `agc-reserves`."""
    with begin() as context:
        return receipt_response(schedules.import_schedule(context, "dagc", content, day, terms, dialect))


@router.post("/imports/imar", openapi_extra=FILE_BODY, **RECEIPT)
def import_imar(content: UploadedFile, terms: FileTerms, dialect: FileDialect, begin: Begin, day: Day) -> Response:
    """XM's predispatch prices of a day, into `published-prices`."""
    with begin() as context:
        return receipt_response(schedules.import_imar(context, content, day, terms, dialect))


@router.post("/imports/{dataset}", openapi_extra=FILE_BODY, **RECEIPT)
def import_table(
    dataset: Annotated[str, Path(json_schema_extra={"enum": list(DATASETS)})],
    content: UploadedFile,
    terms: FileTerms,
    dialect: FileDialect,
    options: Annotated[tables.TableOptions, Depends(_table_options)],
    begin: Begin,
) -> Response:
    """Any dataset as CSV or xlsx, laid out like its template or like XM's export."""
    with begin() as context:
        return receipt_response(
            tables.import_table(context, DATASETS[_known(dataset)], content, options, terms, dialect)
        )


@router.get("/templates/{dataset}", response_class=Response, responses=file_of(*_MEDIA_TYPES.values()))
def get_template(
    dataset: Annotated[str, Path(json_schema_extra={"enum": [*DATASETS, *templates.REGISTRY_FILES]})],
    _: BeginRead,
    language: templates.Language = "en",
    layout: Annotated[templates.Layout, Query(description="A column for each hour, or a row.")] = "wide",
    format: templates.FileFormat = "csv",
) -> Response:
    """An empty table to fill in and import."""
    content = templates.template(_known(dataset, *templates.REGISTRY_FILES), language, layout, format)
    return download(content, f"{dataset}.{format}", _MEDIA_TYPES[format])


@router.post(
    "/registry-drafts", openapi_extra=FILE_BODY, response_class=Response, responses=file_of(_MEDIA_TYPES["csv"])
)
def draft_registry(content: UploadedFile, dialect: FileDialect, begin: Begin) -> Response:
    """A registry file guessed from an offer file, for a person to confirm. Nothing is stored."""
    with begin() as context:
        return download(registry_draft.draft_registry(context, content, dialect), "registry.csv", _MEDIA_TYPES["csv"])


@router.post("/assumptions/inflows", **RECEIPT)
def assume_inflows(first: First, terms: WriteTerms, begin: Begin, last: Last = None) -> Response:
    """Writes weekly `inflows`, marked as assumed, from the `observed-inflows` of each plant's rivers."""
    with begin() as context:
        return receipt_response(assumptions.assume_inflows(context, first, last, terms))


@router.post("/assumptions/demand", **RECEIPT)
def assume_demand(first: First, terms: WriteTerms, begin: Begin, last: Last = None) -> Response:
    """Writes `demand`, marked as assumed, from `real-demand`, on the days that have no forecast."""
    with begin() as context:
        return receipt_response(assumptions.assume_demand(context, first, last, terms))


@router.get("/days/{day}/predispatch/imar", response_class=Response, responses=file_of("text/plain"))
def export_imar(
    day: Day, begin: BeginRead, cents: Annotated[bool, Query(description="Two decimals, not whole pesos.")] = False
) -> Response:
    """The prices of the day's current predispatch, in the layout of XM's iMAR file."""
    with begin() as context:
        result = Reader.current(context, Kind.PREDISPATCH, day).outcome()["result"]
    rows = result["price"], result["marginal_offer_price"]
    if any(None in row for row in rows):
        raise Conflict(f"Some periods of {day} have no price, which the iMAR layout cannot show")
    price, marginal_offer_price = (list(map(Decimal, row)) for row in rows)
    return download(write_imar(price, marginal_offer_price, 2 if cents else 0), f"iMAR{day:%m%d}_NAL.txt", "text/plain")
