"""Why a figure is what it is: the trace as readable steps, the readings used, replay and the evidence bundle."""

import re
from decimal import Decimal
from typing import Any
from uuid import UUID

from starlette.responses import Response

from app.calculations.gathering import Document
from app.calculations.reading import Reader
from app.calculations.replay import Replay
from app.calculations.store import official_calculations
from app.console.pages.day import SECTIONS
from app.console.pages.predispatch import PERIOD
from app.console.visit import ROOT, Page, Visit
from app.console.words import NOTHING, Words, number, texts
from app.rules.model import Name

SHOWN_PLACES = 6
_HOLD_NAMES = ("plant", "group", "started", "left_out", "justification", "marginal_plant", "reservoir")
_HOLD_PERIODS = ("short_periods", "pivotal_periods", "start_periods")
# The lists of a result that hold one subject's figures, and what in their rows only says whose they are.
_ROWS = {"plant": ("starts", "reservoirs", "plants"), "agent": ("agents",)}
_HEADLINE = (
    *("price", "marginal_offer_price", "uplift", "marginal_plant", "demand_mw", "total_cost", "gap", "optimal"),
    *("rationing_cost", "rationing_cost_1", "rationing_cost_2", "unallocated_mwh", "basis", "par_sign"),
)
_NOT_FIGURES = ("plant", "agent", "company", "technology")


def _figure(text: str) -> str:
    value = Decimal(text)
    return number(value, None) if len(text.partition(".")[2]) <= SHOWN_PLACES else f"≈ {number(value, SHOWN_PLACES)}"


def written(say: Words, name: str, value: Any) -> str:
    """One value of a step or a result."""
    if value is None or value == [] or value == {}:
        return NOTHING
    if isinstance(value, bool):
        return say("yes", "sí") if value else "no"
    if isinstance(value, dict):
        key = str if name == "by_company" else lambda part: say.label("value", part)
        return "; ".join(f"{key(part)}: {written(say, part, item)}" for part, item in value.items())
    if name in _HOLD_PERIODS:
        return say.spans(value)
    if isinstance(value, list):
        items = [written(say, name, item) for item in value]
        if len(items) != 24 or name in _HOLD_NAMES:
            return "; ".join(items)
        periods = {item: [hour + 1 for hour, other in enumerate(items) if other == item] for item in items}
        return "; ".join(f"{item} (P{say.spans(own)})" for item, own in periods.items())
    text = str(value)
    if name in _HOLD_NAMES:
        return text
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return _figure(text)
    if moment := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)(?:T(\d\d:\d\d).*)?", text):
        return f"{moment[3]}/{moment[2]}/{moment[1]} {moment[4] or ''}".strip()
    return say.note("reasons", text) if name == "reason" else say.label("choice", text)


def unit_of(name: str) -> str:
    named = (unit for unit, names in texts("labels")["units"].items() if name in names)
    suffixes = {"mwh": "MWh", "mw": "MW", "pct": "%", "usd": "USD", "hours": "h"}
    return next(named, suffixes.get(name.rpartition("_")[2], ""))


def is_about(note: Document, plant: str | None, agent: str | None, period: int | None) -> bool:
    """A step that names nobody belongs to every subject's story."""
    if period and note.get("periods") and period not in note["periods"]:
        return False
    if not (plant or agent) or not (note["plants"] or note["agent"]):
        return True
    return plant in note["plants"] or (agent is not None and note["agent"] == agent)


def _figures(result: Document, plant: str | None, agent: str | None, period: int | None) -> list[Document]:
    """What is being explained: a subject's rows, or else the figures of the whole market."""
    field, subject = ("plant", plant) if plant else ("agent", agent)
    if subject:
        lists = ([row for row in result.get(name) or () if row[field] == subject] for name in _ROWS[field])
        rows = next(filter(None, lists), [])
    else:
        rows = [{name: value for name, value in result.items() if name in _HEADLINE}]

    def of_period(value: Any) -> Any:
        return value[period - 1] if period and isinstance(value, list) and len(value) == 24 else value

    shown = (
        {
            n: v if n in _HOLD_PERIODS else of_period(v)
            for n, v in row.items()
            if n not in _NOT_FIGURES and v is not None
        }
        for row in rows
    )
    return list(filter(None, shown))


def _show(visit: Visit, replays: bool) -> Response:
    plant, agent, period = visit.asked("plant", Name), visit.asked("agent", Name), visit.asked("period", PERIOD)
    replayed: Replay | None = None
    with visit.begin() as context:
        reader = Reader.by_id(context, visit.asked("id", UUID))
        calculation, trace, day = reader.document(), reader.trace()["steps"], reader.calculation.day
        official = day and calculation["official"]
        versions = official_calculations(context, calculation["kind"], day) if day and official else []
        if replays:
            replayed = reader.replay()
    steps: dict[str, list[Document]] = {}
    for step in trace:
        if is_about(step, plant, agent, period) and step not in steps.get(step["code"], ()):
            steps.setdefault(step["code"], []).append(step)
    used = {name for group in steps.values() for step in group for name in step["readings"]}
    return visit.show(
        "why",
        day=day,
        calculation=calculation,
        back=SECTIONS.get(calculation["kind"]),
        focus={"plant": plant, "agent": agent, "period": period},
        plants=sorted({name for step in trace for name in step["plants"]}),
        figures=_figures(calculation["result"], plant, agent, period),
        steps=steps,
        warnings=[note for note in calculation["warnings"] if is_about(note, plant, agent, period)],
        readings=[reading for reading in calculation["readings"] if reading["name"] in used],
        versions=[(version.id, version.created_at) for version in versions],
        replayed=replayed,
        written=lambda name, value: written(visit.words, name, value),
        unit_of=unit_of,
    )


def explain(visit: Visit) -> Response:
    return _show(visit, replays=False)


def replay(visit: Visit) -> Response:
    return _show(visit, replays=True)


PAGES = (
    Page(f"{ROOT}/why/{{id}}", explain),
    Page(f"{ROOT}/why/{{id}}/replay", replay, "POST", "scenarios"),
)
