"""A mixed-integer linear programme, held in decimals so that any answer can be checked exactly."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from app.rules.quantities import ZERO, total

UNBOUNDED = Decimal("Infinity")
ONE = Decimal(1)

Terms = Mapping[int, Decimal]
"""Coefficients, by column."""


class Constraint(NamedTuple):
    """How a conflict names a row."""

    name: str
    subject: str | None
    period: int


class Row(NamedTuple):
    terms: Terms
    lower: Decimal = -UNBOUNDED
    upper: Decimal = UNBOUNDED
    constraint: Constraint | None = None
    """None for a row that only defines a column."""


@dataclass
class Programme:
    mw_unit: Decimal
    """The solver sees MW in this unit, which keeps them where its tolerances hold."""
    upper: list[Decimal] = field(default_factory=list)
    """Of each column. Every column starts at zero."""
    switches: set[int] = field(default_factory=set)
    """The columns that are 0 or 1. The others are MW."""
    rows: list[Row] = field(default_factory=list)

    def megawatts(self, upper: Decimal) -> int:
        self.upper.append(upper)
        return len(self.upper) - 1

    def switch(self) -> int:
        self.switches.add(len(self.upper))
        return self.megawatts(ONE)

    def at_least(self, terms: Terms, bound: Decimal, constraint: Constraint | None = None) -> None:
        self.rows.append(Row(terms, bound, UNBOUNDED, constraint))

    def at_most(self, terms: Terms, bound: Decimal, constraint: Constraint | None = None) -> None:
        self.rows.append(Row(terms, -UNBOUNDED, bound, constraint))

    def equal(self, terms: Terms, bound: Decimal, constraint: Constraint | None = None) -> None:
        self.rows.append(Row(terms, bound, bound, constraint))


def sum_of(columns: Iterable[int]) -> dict[int, Decimal]:
    return dict.fromkeys(columns, ONE)


def value_of(terms: Terms, point: Sequence[Decimal] | Mapping[int, Decimal]) -> Decimal:
    return total(coefficient * point[column] for column, coefficient in terms.items())


def substituted(row: Row, known: Mapping[int, Decimal]) -> Row:
    """The row with the known columns moved into its bounds."""
    constant, terms = ZERO, {}
    for column, coefficient in row.terms.items():
        if column in known:
            constant += coefficient * known[column]
        else:
            terms[column] = coefficient
    return Row(terms, row.lower - constant, row.upper - constant, row.constraint)
