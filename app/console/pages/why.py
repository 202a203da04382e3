"""Why a figure is what it is: the trace as readable steps, the readings used, replay and the evidence bundle."""

import re
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import Any
from uuid import UUID

from starlette.responses import Response

from app.calculations.gathering import Document
from app.calculations.reading import Reader
from app.calculations.replay import Replay
from app.calculations.store import official_calculations
from app.console.pages.day import SECTIONS
from app.console.pages.predispatch import PERIOD, headline
from app.console.results import added
from app.console.visit import ROOT, Page, Visit, attachment
from app.console.words import NOTHING, Words, number, texts
from app.operations.evidence.bundles import make_bundle
from app.rules.model import Name
from app.rules.procedure import Kind
from app.rules.quantities import PERIODS, rounded

SHOWN_PLACES = 6
_HOLD_NAMES = ("plant", "group", "started", "left_out", "justification", "marginal_plant", "reservoir")
_HOLD_PERIODS = ("short_periods", "pivotal_periods", "start_periods")
_NOT_HOURLY = (*_HOLD_PERIODS, "group", "started", "left_out", "distinct", "levels", "measured_at")
# The lists of a result that hold one subject's figures, and what in their rows only says whose they are.
_ROWS = {"plant": ("starts", "reservoirs", "plants"), "agent": ("agents",)}
_HEADLINE = (
    *("price", "marginal_offer_price", "uplift", "marginal_plant", "demand_mw", "total_cost", "gap", "optimal"),
    *("rationing_cost", "rationing_cost_1", "rationing_cost_2", "unallocated_mwh", "basis", "par_sign"),
)
_NOT_FIGURES = ("plant", "agent", "company", "technology")


def _is_hourly(name: str, value: Any) -> bool:
    return isinstance(value, list) and len(value) == PERIODS and name not in _NOT_HOURLY


def _figure(text: str) -> str:
    value = Decimal(text)
    return (
        number(value, None)
        if len(text.partition(".")[2]) <= SHOWN_PLACES
        else f"≈\N{NO-BREAK SPACE}{number(value, SHOWN_PLACES)}"
    )


def written(say: Words, name: str, value: Any) -> str:
    """One value of a step or a result."""
    if value is None or value == [] or value == {}:
        return NOTHING
    if isinstance(value, bool):
        return say("yes", "sí") if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{say.label('value', part)}: {written(say, part, item)}" for part, item in value.items())
    if name in _HOLD_PERIODS:
        return say.spans(value)
    if isinstance(value, list):
        return "; ".join(written(say, name, item) for item in value)
    text = str(value)
    if name in _HOLD_NAMES:
        return text
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return _figure(text)
    if moment := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)(?:T(\d\d:\d\d).*)?", text):
        return f"{moment[3]}/{moment[2]}/{moment[1]} {moment[4] or ''}".strip()
    return say.note("reasons", text) if name == "reason" else say.label("choice", text)


def by_period(say: Words, name: str, value: Any) -> list[tuple[str, str]]:
    """An hourly value as runs of periods, each with what holds in it. Empty for any other value."""
    if not _is_hourly(name, value):
        return []
    runs = groupby(enumerate(value, 1), lambda pair: pair[1])
    return [(say.spans(period for period, _ in run), written(say, name, item)) for item, run in runs]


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


def _sums(result: Document, period: int | None) -> Document:
    """The figures that the pages add up from a result."""
    if "starts" in result:
        return {
            name: str(added(row[name] for row in result["starts"])) for name in ("payment", "security_generation_mwh")
        }
    mean = headline(result)["mean"] if "uplift" in result and not period else None
    return {"mean_price": mean and rounded(mean)}


def _in_period(values: Document, period: int | None) -> Document:
    return values | {name: value[period - 1] for name, value in values.items() if period and _is_hourly(name, value)}


def _about_period(trace: list[Document], period: int) -> list[Document]:
    """Without the whole day's steps about plants that play no part in that period's price."""
    involved = {name for step in trace if period in (step["periods"] or ()) for name in step["plants"]}
    return [step for step in trace if step["code"] == "uncovered-cost" or involved.issuperset(step["plants"])]


def _figures(result: Document, plant: str | None, agent: str | None, period: int | None) -> list[Document]:
    """What is being explained: a subject's rows, or else the figures of the whole market."""
    field, subject = ("plant", plant) if plant else ("agent", agent)
    if subject:
        lists = ([row for row in result.get(name) or () if row[field] == subject] for name in _ROWS[field])
        rows = next(filter(None, lists), [])
    else:
        rows = [_sums(result, period) | {name: value for name, value in result.items() if name in _HEADLINE}]

    def shown(row: Document) -> Document:
        known = {name: value for name, value in row.items() if name not in _NOT_FIGURES and value is not None}
        return _in_period(known, period)

    return list(filter(None, map(shown, rows)))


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
    of_price = not (plant or agent) and calculation["kind"] == Kind.PREDISPATCH
    for whole in _about_period(trace, period) if period and of_price else trace:
        step: Document = whole | {"values": _in_period(whole["values"], period)}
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
        written=partial(written, visit.words),
        by_period=partial(by_period, visit.words),
        unit_of=unit_of,
    )


def explain(visit: Visit) -> Response:
    return _show(visit, replays=False)


def replay(visit: Visit) -> Response:
    return _show(visit, replays=True)


def bundle(visit: Visit) -> Response:
    with visit.begin() as context:
        evidence = make_bundle(context, visit.asked("id", UUID))
    return attachment(evidence.content(), evidence.filename)


PAGES = (
    Page(f"{ROOT}/why/{{id}}", explain),
    Page(f"{ROOT}/why/{{id}}/replay", replay, "POST", "scenarios"),
    Page(f"{ROOT}/why/{{id}}/bundle", bundle),
)
