"""What an agent may read. This is the one place that decides it, and what is not named here is withheld."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from app.access.callers import Caller, Role
from app.market.records import Record
from app.market.snapshot import Market
from app.rules.faults import Fault
from app.rules.procedure import Kind

Document = Mapping[str, Any]


@dataclass(frozen=True)
class _Disclosure:
    market_wide: tuple[str, ...] = ()
    own_rows: Mapping[str, str] = field(default_factory=dict)
    """Lists in the result, each with the field that says whose a row is: `plant` or `agent`."""


_RESULTS = {
    Kind.INTERVENTION_PRICES: _Disclosure(
        ("rationing_cost", "rationing_cost_1", "rationing_cost_2"), {"plants": "plant", "windows": "plant"}
    ),
    Kind.MAX_DAILY_QUANTITY: _Disclosure((), {"plants": "plant"}),
    Kind.PREDISPATCH: _Disclosure(
        (
            "price",
            "marginal_offer_price",
            "uplift",
            "demand_mw",
            "unserved_mw",
            "max_quantity_regime",
            "price_limit",
            "thermal_threshold",
            "demand_response",
        ),
        {"plants": "plant", "blocks": "plant"},
    ),
    Kind.PROGRAMMED_DISPATCH: _Disclosure(("demand_mw", "unserved_mw"), {"plants": "plant", "blocks": "plant"}),
    Kind.COMMERCIAL_AVAILABILITY: _Disclosure((), {"plants": "plant"}),
    Kind.PIVOTAL_REPORT: _Disclosure(("legal_notice", "basis"), {"agents": "agent", "plants": "plant"}),
    Kind.RECONCILIATION_PRICES: _Disclosure(("par_sign",), {"starts": "plant", "plants": "plant", "agents": "agent"}),
    Kind.SUMMER_STORAGE: _Disclosure((), {"reservoirs": "plant"}),
}


@dataclass(frozen=True)
class AgentView:
    """An agent, and the plants that it represents on one day."""

    agent: str
    plants: set[str]

    def result(self, kind: Kind, result: Document) -> dict[str, Any]:
        """A withheld field is null."""
        disclosure, own = _RESULTS[kind], {"plant": self.plants, "agent": {self.agent}}
        shown: dict[str, Any] = {
            name: value if name in disclosure.market_wide else None for name, value in result.items()
        }
        for name, owner in disclosure.own_rows.items():
            shown[name] = [row for row in result[name] if row[owner] in own[owner]]
        if kind == Kind.PIVOTAL_REPORT:
            shown["justification_due"] = min(
                filter(None, (row["justification_due"] for row in shown["plants"])), default=None
            )
        return shown

    def notes(self, notes: list[Document]) -> list[Document]:
        """Trace steps or warnings."""
        return [
            note
            for note in notes
            if note["public"] or note["agent"] == self.agent or (note["plants"] and self.plants >= set(note["plants"]))
        ]

    def faults(self, faults: list[Fault]) -> list[Fault]:
        return [fault for fault in faults if fault.agent == self.agent]


def agent_view(caller: Caller, market: Market, day: date) -> AgentView | None:
    """None for the roles that read everything."""
    if caller.role != Role.AGENT:
        return None
    assert caller.agent is not None
    return AgentView(caller.agent, market.plants_of(caller.agent, day))


def may_read_record(caller: Caller, market: Market, record: Record, asked_day: date) -> bool:
    """Access follows a record's own date. A lasting fact about the plant itself follows the day asked for."""
    if caller.role != Role.AGENT or record.PUBLIC:
        return True
    if "agent" in record.__dict__:
        return bool(record.__dict__["agent"] == caller.agent)
    passes_to_new_agent = record.SPAN == "until_replaced" and not record.FROM_AGENT
    day = max(asked_day, record.dated) if passes_to_new_agent else record.dated
    return market.agent_of(market.plant_of(record, day), day) == caller.agent
