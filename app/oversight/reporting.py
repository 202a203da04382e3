"""Keeping a day's cases in step with its current pivotal report."""

from collections.abc import Mapping
from datetime import date
from typing import Any
from uuid import UUID

from app.access.callers import Context
from app.database.tables import cases
from app.oversight.cases import add_event, create_case, load_cases

_FIGURES = ("offer_price", "reference_price", "justification_due")


def update_cases(context: Context, day: date, calculation_id: UUID, report: Mapping[str, Any]) -> None:
    existing = {(case.plant, case.agent): case for case in load_cases(context, cases.c.day == day)}
    source = {"calculation_id": str(calculation_id)}
    for row in (row for row in report["plants"] if row["status"] == "reported"):
        details = source | {name: row[name] for name in _FIGURES}
        case = existing.pop((row["plant"], row["agent"]), None)
        if case is None:
            case = create_case(context, day, row["plant"], row["agent"])
            add_event(context, case, "opened", details)
        elif case.withdrawn:
            add_event(context, case, "reopened", details)
        elif any(case.report[name] != row[name] for name in _FIGURES):
            add_event(context, case, "updated", details)
    for case in existing.values():
        if not case.withdrawn:
            add_event(context, case, "withdrawn", source)
