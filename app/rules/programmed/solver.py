"""HiGHS, and the passage from decimals to its floats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from math import isfinite
from typing import Any, Literal

import highspy

from app.rules.programmed.programme import ONE, Programme, Row, Terms
from app.rules.quantities import ZERO

LARGEST_COST = Decimal(10**9)
LARGEST_TINY_COST = Decimal(10**3)
OPTIONS = {
    "output_flag": False,
    # One thread searches in the same order on every run.
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_feasibility_jump": False,
}
Status = Literal["optimal", "infeasible", "out-of-time", "stopped"]
_STATUS: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    # Every column is bounded.
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",
    highspy.HighsModelStatus.kTimeLimit: "out-of-time",
}


@dataclass(frozen=True)
class Answer:
    status: Status
    switches: dict[int, Decimal] | None = None
    """Of the best schedule found. The solver's MW are never used."""
    bound: Decimal = ZERO
    """No schedule has a lower objective."""


def cost_unit(costs: Sequence[Decimal]) -> Decimal:
    """What to divide costs by, so that the largest is where the solver's tolerances hold."""
    largest = max(costs, default=ZERO)
    if largest > LARGEST_COST:
        return largest / LARGEST_COST
    return largest / LARGEST_TINY_COST if 0 < largest < LARGEST_TINY_COST else ONE


def load(costs: list[float], upper: list[float], rows: Sequence[tuple[dict[int, float], float, float]]) -> Any:
    """A solver that holds this linear programme."""
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(costs), len(rows)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = costs, [0.0] * len(costs), upper
    lp.row_lower_, lp.row_upper_ = [row[1] for row in rows], [row[2] for row in rows]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = [0, *accumulate(len(row[0]) for row in rows)]
    lp.a_matrix_.index_ = [column for row in rows for column in row[0]]
    lp.a_matrix_.value_ = [value for row in rows for value in row[0].values()]
    highs = highspy.Highs()
    for option, value in OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    return highs


def run(highs: Any) -> Status:
    highs.run()
    return _STATUS.get(highs.getModelStatus(), "stopped")


class Solver:
    """Searches a programme's switches. All its searches share one allowance of time."""

    def __init__(self, programme: Programme, seconds: float) -> None:
        self.seconds_left = seconds
        self._programme = programme

    def _unit(self, column: int) -> Decimal:
        return ONE if column in self._programme.switches else self._programme.mw_unit

    def _scaled(self, row: Row, place: Mapping[int, int]) -> tuple[dict[int, float], float, float]:
        unit = ONE if self._programme.switches.issuperset(row.terms) else self._programme.mw_unit
        terms = {place[column]: float(value * self._unit(column) / unit) for column, value in row.terms.items()}
        return terms, float(row.lower / unit), float(row.upper / unit)

    def minimise(
        self,
        objective: Terms,
        rows: Sequence[Row],
        *,
        start: Sequence[Decimal] | None = None,
        share_of_time: float = 1.0,
        most_nodes: int | None = None,
    ) -> Answer:
        if self.seconds_left <= 0:
            return Answer("out-of-time")
        columns = sorted({column for row in rows for column in row.terms})
        if not columns:
            return Answer("optimal", {})
        place = {column: index for index, column in enumerate(columns)}
        costs = [objective.get(column, ZERO) * self._unit(column) for column in columns]
        unit = cost_unit(costs)
        highs = load(
            [float(cost / unit) for cost in costs],
            [float(self._programme.upper[column] / self._unit(column)) for column in columns],
            [self._scaled(row, place) for row in rows],
        )
        switches = {column: place[column] for column in columns if column in self._programme.switches}
        for index in switches.values():
            highs.changeColIntegrality(index, highspy.HighsVarType.kInteger)
        if start and switches:
            solution = highspy.HighsSolution()
            solution.col_value = [float(start[column] / self._unit(column)) for column in columns]
            highs.setSolution(solution)
        highs.setOptionValue("time_limit", self.seconds_left * share_of_time)
        if most_nodes is not None:
            highs.setOptionValue("mip_max_nodes", most_nodes)
        status = run(highs)
        self.seconds_left -= highs.getRunTime()
        info = highs.getInfo()
        if status != "optimal" and info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Answer(status)
        values = highs.getSolution().col_value
        chosen = {column: Decimal(values[index] > 0.5) for column, index in switches.items()}
        bound = info.mip_dual_bound if switches else info.objective_function_value * (status == "optimal")
        return Answer(status, chosen, max(ZERO, Decimal(bound) * unit) if isfinite(bound) else ZERO)
