"""Rows with typed columns, as the file writers take them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from app.reports.report import Row
from app.rules.model import Model

ColumnType = Literal["text", "decimal", "integer", "boolean", "date", "date-time"]
_NOT_TEXT: tuple[ColumnType, ...] = ("decimal", "integer", "boolean", "date", "date-time")


class Column(Model):
    name: str
    type: ColumnType
    description: str | None


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: Iterable[Row]


def _type_of(schema: Mapping[str, Any]) -> ColumnType:
    value = schema.get("anyOf", [schema])[0]
    return next((name for name in _NOT_TEXT if name in (value.get("format"), value.get("type"))), "text")


@cache
def columns_of(model: type[Model]) -> list[Column]:
    """Read from the published schema, so that files and OpenAPI cannot disagree."""
    return [
        Column(name=name, type=_type_of(schema), description=schema.get("description"))
        for name, schema in model.model_json_schema()["properties"].items()
    ]
