"""The header that each kind of table takes."""

from typing import Literal

from app.formats.registry_files import HYDRO, REGISTRY
from app.formats.text import write_csv
from app.formats.workbook import write_workbook
from app.market.datasets import DATASETS
from app.operations.imports.fields import fields_of
from app.rules.quantities import PERIODS

Language = Literal["es", "en"]
Layout = Literal["wide", "long"]
FileFormat = Literal["csv", "xlsx"]
REGISTRY_FILES = {"registry": REGISTRY, "hydro": HYDRO}


def template_header(kind: str, language: Language, layout: Layout) -> list[str]:
    if kind in REGISTRY_FILES:
        columns = REGISTRY_FILES[kind].spanish.items()
        return [spanish if language == "es" else name for name, spanish in columns if name != "guess"]
    fields = fields_of(DATASETS[kind]).values()
    single = [field.header(language) for field in fields if not field.hourly]
    hourly = [field.header(language) for field in fields if field.hourly]
    if hourly and layout == "long":
        return [*single, "periodo" if language == "es" else "period", *hourly]
    return [*single, *(f"{name} {period:02}" for name in hourly for period in range(1, PERIODS + 1))]


def template(kind: str, language: Language, layout: Layout, file_format: FileFormat) -> bytes:
    """Excel set to Spanish opens a CSV by its semicolons."""
    rows = [template_header(kind, language, layout)]
    return write_workbook(rows, kind) if file_format == "xlsx" else write_csv(rows, ";" if language == "es" else ",")
