"""The MW of a schedule whose switches are known, in decimals.

The solver says only which limits bind. The quantities are solved from those limits, then checked against all.
"""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import highspy

from app.rules.programmed.elimination import DUST, solve_equations
from app.rules.programmed.programme import Programme, Row, Terms, substituted, value_of
from app.rules.programmed.solver import cost_unit, load, run
from app.rules.quantities import ZERO

MOST_REFINEMENTS = 8
# A reduced cost below this is a tie, which the next objective settles.
TIE = 1e-6
# Rounding here turns dust back into the exact value.
FINEST_MW = Decimal("1e-80")
_BASIC, _AT_UPPER = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kUpper


def _excess(rows: Iterable[Row], point: Sequence[Decimal]) -> Decimal:
    """By how much the point misses the row that it misses most."""
    values = ((row, value_of(row.terms, point)) for row in rows)
    return max((max(row.lower - value, value - row.upper) for row, value in values), default=ZERO)


class _Face:
    """The schedules that are best by every objective so far."""

    def __init__(self, programme: Programme, switches: Mapping[int, Decimal]) -> None:
        self._programme = programme
        self._columns = list(range(len(programme.upper)))
        self._rows = programme.rows
        self.point = [ZERO] * len(programme.upper)
        self._settle(switches)

    def _settle(self, known: Mapping[int, Decimal]) -> None:
        for column, value in known.items():
            self.point[column] = value
        self._columns = [column for column in self._columns if column not in known]
        self._rows = [rest for row in self._rows if (rest := substituted(row, known)).terms]

    def _load(self, objective: Terms) -> Any:
        place = {column: index for index, column in enumerate(self._columns)}
        costs = [objective.get(column, ZERO) for column in self._columns]
        per_cost, unit = cost_unit(costs), self._programme.mw_unit
        rows = [
            (
                {place[c]: float(value) for c, value in row.terms.items()},
                float(row.lower / unit),
                float(row.upper / unit),
            )
            for row in self._rows
        ]
        upper = [float(self._programme.upper[column] / unit) for column in self._columns]
        return load([float(cost / per_cost) for cost in costs], upper, rows)

    def _move_to_vertex(self, basis: Any) -> None:
        at_bound = {
            column: self._programme.upper[column] if status == _AT_UPPER else ZERO
            for column, status in zip(self._columns, basis.col_status, strict=True)
            if status != _BASIC
        }
        statuses = zip(self._rows, basis.row_status, strict=True)
        binding = [(substituted(row, at_bound), status) for row, status in statuses if status != _BASIC]
        values = at_bound | solve_equations((row.terms, _binding_bound(row, status)) for row, status in binding)
        for column in self._columns:
            self.point[column] = values.get(column, ZERO)

    def _error(self) -> Decimal:
        upper, point = self._programme.upper, self.point
        return max(_excess(self._rows, point), *(max(-point[c], point[c] - upper[c]) for c in self._columns))

    def _magnify(self, highs: Any, error: Decimal) -> None:
        """Centre the solver on the point and make the error its unit, so that it sees what its tolerance hid."""
        for index, column in enumerate(self._columns):
            value, upper = self.point[column], self._programme.upper[column]
            highs.changeColBounds(index, float(-value / error), float((upper - value) / error))
        for index, row in enumerate(self._rows):
            value = value_of(row.terms, self.point)
            highs.changeRowBounds(index, float((row.lower - value) / error), float((row.upper - value) / error))

    def _keep_only_optima(self, highs: Any) -> None:
        """Whatever has a shadow price stays where it is in every optimum."""
        solution = highs.getSolution()
        for index, dual in enumerate(solution.row_dual):
            if abs(dual) > TIE:
                value = value_of(self._rows[index].terms, self.point)
                self._rows[index] = self._rows[index]._replace(lower=value, upper=value)
        duals = zip(self._columns, solution.col_dual, strict=True)
        self._settle({column: self.point[column] for column, dual in duals if abs(dual) > TIE})

    def minimise(self, objective: Terms) -> bool:
        """False if no exact point was found."""
        if not self._columns:
            return True
        highs = self._load(objective)
        for _ in range(MOST_REFINEMENTS):
            if run(highs) != "optimal":
                return False
            self._move_to_vertex(highs.getBasis())
            if (error := self._error()) <= DUST:
                self._keep_only_optima(highs)
                return True
            self._magnify(highs, error)
        return False


def _binding_bound(row: Row, status: Any) -> Decimal:
    return row.upper if row.lower.is_infinite() or (status == _AT_UPPER and row.upper.is_finite()) else row.lower


def exact_point(
    programme: Programme, switches: Mapping[int, Decimal], objectives: Iterable[Terms]
) -> list[Decimal] | None:
    """The best point by each objective in turn. None if these switches leave none that meets every row."""
    face = _Face(programme, switches)
    if not all(face.minimise(objective) for objective in objectives) or _excess(programme.rows, face.point) > DUST:
        return None
    return [value.quantize(FINEST_MW).normalize() for value in face.point]
