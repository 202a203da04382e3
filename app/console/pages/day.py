"""The day: what is missing, computed or stale, with upload and run."""

from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any, Literal, get_args

from starlette.responses import Response

from app.access.callers import Role
from app.console.pages.predispatch import headline
from app.console.results import current
from app.console.uploads import import_uploads
from app.console.visit import ROOT, Page, Visit, checked
from app.market.datasets.registry import Plant
from app.operations.daily_cycle import day_state, run_day
from app.operations.imports.fields import MeasureName
from app.operations.imports.recognition import KINDS
from app.operations.missing_offers import carry_offers_forward
from app.operations.submissions import Terms
from app.oversight.desk import list_cases
from app.rules.calendar import FIRST_DAY, LAST_DAY
from app.rules.faults import Fault
from app.rules.model import Text
from app.rules.procedure import Kind

Section = Literal["predispatch", "reservoirs", "market-power", "reconciliation"]
SECTIONS: dict[Kind, Section] = {
    Kind.INTERVENTION_PRICES: "reservoirs",
    Kind.MAX_DAILY_QUANTITY: "reservoirs",
    Kind.PREDISPATCH: "predispatch",
    Kind.PIVOTAL_REPORT: "market-power",
    Kind.RECONCILIATION_PRICES: "reconciliation",
}


@dataclass
class Gap:
    """What one party owes of one dataset."""

    dataset: str
    agent: str | None
    certain: bool
    faults: list[Fault] = field(default_factory=list)


def gaps(faults: list[Fault]) -> tuple[list[Gap], list[Fault]]:
    """The missing inputs in groups, and the other faults."""
    groups: dict[tuple[str, str | None, bool], Gap] = {}
    others = []
    for fault in faults:
        if fault.dataset and fault.code in ("missing", "may-be-needed"):
            key = fault.dataset, fault.agent, fault.code == "missing"
            groups.setdefault(key, Gap(*key)).faults.append(fault)
        else:
            others.append(fault)
    return list(groups.values()), others


def _show(visit: Visit, status: int = HTTPStatus.OK, **outcome: Any) -> Response:
    day = visit.day
    with visit.begin() as context:
        state = day_state(context, day)
        lacks_registry = context.caller.role in (Role.DISPATCH, Role.ADMIN) and not context.market().on(Plant, day)
        predispatch = current(context, Kind.PREDISPATCH, day)
        awaited = {"agent": ("open", "overdue"), "regulator": ("justified", "overdue")}.get(context.caller.role, ())
        cases = [case for case in list_cases(context, FIRST_DAY, LAST_DAY) if case.status in awaited] if awaited else []
    return visit.show(
        "day",
        status,
        day=day,
        state=state,
        lacks_registry=lacks_registry,
        predispatch=predispatch,
        figures=predispatch["result"] and headline(predispatch["result"]),
        waiting_cases=len(cases),
        gaps=gaps,
        sections=SECTIONS,
        kinds=KINDS,
        units=get_args(MeasureName),
        **{"run": None, "uploads": None, "carried": None} | outcome,
    )


def choose_day(visit: Visit) -> Response:
    section = visit.asked("section", Section)
    return visit.go(visit.link("days", visit.day, *filter(None, [section])))


def show_day(visit: Visit) -> Response:
    return _show(visit)


def run(visit: Visit) -> Response:
    kinds = checked("kind", visit.texts("kind"), list[Kind])
    with visit.begin() as context:
        done = run_day(context, visit.day, kinds)
    return _show(visit, run=done)


def upload(visit: Visit) -> Response:
    uploads = import_uploads(visit, visit.day)
    refused = any(one.outcome == "refused" for one in uploads)
    return _show(visit, HTTPStatus.UNPROCESSABLE_ENTITY if refused else HTTPStatus.OK, uploads=uploads)


def carry_offers(visit: Visit) -> Response:
    terms = Terms(checked("reason", visit.text("reason"), Text))
    with visit.begin() as context:
        carried = carry_offers_forward(context, visit.day, None, bool(visit.text("with_availability")), terms)
    return _show(visit, carried=carried.receipt)


PAGES = (
    *(Page(path, choose_day, access="signed_in") for path in ("/", ROOT, f"{ROOT}/", f"{ROOT}/days")),
    Page(f"{ROOT}/days/{{day}}", show_day),
    Page(f"{ROOT}/days/{{day}}/run", run, "POST", "official_runs"),
    Page(f"{ROOT}/days/{{day}}/upload", upload, "POST", "submissions"),
    Page(f"{ROOT}/days/{{day}}/carry-offers", carry_offers, "POST", "submissions"),
)
