"""A text of the regulation, with its parameters and our readings of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

DEFAULT = "default"


@dataclass(frozen=True, eq=False)
class Reading:
    """A choice that the text does not settle. As metadata on an input field, that field selects it."""

    name: str
    why: str
    choices: Mapping[str, str]
    """What each choice means. The first is the default."""

    @property
    def default(self) -> str:
        return next(iter(self.choices))


@dataclass(frozen=True, eq=False)
class Rule:
    id: str
    title: str
    source: str
    status: Literal["adopted", "transitory", "draft", "inferred"]
    signed_on: date | None = None
    successors: tuple[str, ...] = ()
    readings: list[Reading] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Parameter:
    """Metadata on an input field: a factor that the dispatch centre can change from a date."""

    rule: Rule
    unit: str
    citation: str


def reading(*rules: Rule, name: str, takes: str | Mapping[str, str], why: str) -> Reading:
    """Declare a reading of these rules."""
    declared = Reading(name, why, {DEFAULT: takes} if isinstance(takes, str) else takes)
    for rule in rules:
        rule.readings.append(declared)
    return declared
