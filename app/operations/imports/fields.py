"""A dataset's fields as columns of a table, and the units that they can be written in."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from app.formats.text import simplified
from app.market.records import Record
from app.operations.imports.vocabulary import PRICES, SET_BY_SERVER, SPANISH

MeasureName = Literal["kW", "MW", "GW", "kWh", "MWh", "GWh", "COP/kWh", "COP/MWh"]
_MEASURES = {simplified(name): name for name in get_args(MeasureName)}
_MEASURE_AT_END = re.compile(r"(.*?)(?:(cop|pesos|usd)(?:por|per)?)?([kmg]wh?)")
_THOUSANDS = {"k": -3, "M": 0, "G": 3}


def split_measure(header: str) -> tuple[str, str | None]:
    """The simplified name, and the unit that ends it."""
    key = simplified(re.sub(r"(?i)us\$", "usd", header).replace("$", "cop").replace("%", "pct")).replace(
        "copcop", "cop"
    )
    if match := _MEASURE_AT_END.fullmatch(key):
        written = (match[2] or "").replace("pesos", "cop") + match[3]
        return match[1], _MEASURES.get(written, written.upper())
    return key, None


@dataclass(frozen=True)
class Field:
    name: str
    type: Any
    """Of one value."""
    many: bool
    required: bool

    @property
    def hourly(self) -> bool:
        return self.many and self.type is not str

    @property
    def is_date(self) -> bool:
        return self.type in (date, datetime)

    @property
    def measure(self) -> str | None:
        return "COP/MWh" if self.name in PRICES else split_measure(self.name)[1]

    def header(self, language: str) -> str:
        label = SPANISH.get(self.name, self.name) if language == "es" else self.name
        return f"{label} ({self.measure})" if self.measure and not split_measure(label)[1] else label

    def scale(self, measure: str) -> Decimal:
        """What turns a value in that unit into the stored one. An hour's MWh are its mean MW."""
        allowed = [
            name
            for name in _MEASURES.values()
            if re.sub("[kG]", "M", name) in (self.measure, "MWh" if self.hourly and self.measure == "MW" else None)
        ]
        if measure not in allowed:
            raise ValueError(f"{self.name} cannot be in {measure}" + (f"; use {', '.join(allowed)}" if allowed else ""))
        power = _THOUSANDS[measure.removeprefix("COP/")[0]]
        return Decimal(10) ** (-power if self.name in PRICES else power)


def _bare(annotation: Any) -> Any:
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _bare(next(member for member in get_args(annotation) if member is not NoneType))
    return annotation


@cache
def fields_of(dataset: type[Record]) -> dict[str, Field]:
    """The date, the key, the other single values, and last the hourly ones."""
    fields = []
    for name, info in dataset.model_fields.items():
        many = get_origin(kind := _bare(info.annotation)) is tuple
        fields.append(Field(name, _bare(get_args(kind)[0]) if many else kind, many, info.is_required()))
    fields.sort(key=lambda field: (field.name != dataset.DATE_FIELD, field.name not in dataset.KEY, field.hourly))
    return {field.name: field for field in fields if field.name not in SET_BY_SERVER}
