"""Art. 2, item 2: whether demand can be met without an agent."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from operator import sub, truediv

from app.rules.graphs import in_dependency_order
from app.rules.model import Model, Technology
from app.rules.pivotal import law
from app.rules.pivotal.inputs import DeclaredPlant, PivotalInputs
from app.rules.quantities import Figure, hourly_total, rounded, rounded_all, total
from app.rules.trace import Trace

INDEX_PLACES = 6
Megawatts = tuple[Decimal, ...]


class Residual(Model):
    residual_index: Figure
    """Oferta residual: everyone else's availability over demand, on the day's totals."""
    hourly_residual_index: list[Figure]
    margin_mw: list[Figure]
    """Everyone else's availability less demand. Information only."""


class AgentIndex(Residual):
    agent: str
    group: str
    """The agent's ultimate controller, or the agent itself."""
    availability_mwh: Figure
    """The agent's own, without the rest of its group."""
    pivotal: bool
    pivotal_periods: list[int]


class JointIndex(Residual):
    """The largest groups taken together. Information only."""

    groups: list[str]


def ultimate_controllers(controlled_by: Mapping[str, str]) -> dict[str, str]:
    top: dict[str, str] = {}
    for agent in in_dependency_order({agent: [parent] for agent, parent in controlled_by.items()}, "control"):
        top[agent] = top[controlled_by[agent]] if agent in controlled_by else agent
    return top


def _residual(others: Megawatts, demand: Megawatts) -> dict[str, object]:
    return {
        "residual_index": rounded(total(others) / total(demand), INDEX_PLACES),
        "hourly_residual_index": [rounded(index, INDEX_PLACES) for index in map(truediv, others, demand)],
        "margin_mw": rounded_all(map(sub, others, demand)),
    }


def _without(market: Megawatts, part: Megawatts) -> Megawatts:
    return tuple(map(sub, market, part))


def domestic_plants(inputs: PivotalInputs, trace: Trace) -> list[DeclaredPlant]:
    for plant in inputs.plants:
        if plant.technology == Technology.INTERNATIONAL_LINK:
            text = f"{plant.plant} is left out: it is an international link."
            trace.step("left-out", law.item(2), text, plants=[plant.plant])
    return [plant for plant in inputs.plants if plant.technology != Technology.INTERNATIONAL_LINK]


def residual_indices(
    inputs: PivotalInputs, plants: Sequence[DeclaredPlant], trace: Trace
) -> tuple[list[AgentIndex], list[JointIndex]]:
    demand = inputs.demand_mw
    top = ultimate_controllers({link.agent: link.controlled_by for link in inputs.control})
    declared: dict[str, list[Megawatts]] = {}
    for plant in plants:
        declared.setdefault(plant.agent, []).append(plant.availability_mw)
    by_agent = {agent: hourly_total(declared[agent]) for agent in sorted(declared)}
    members: dict[str, list[str]] = {}
    for agent in by_agent:
        members.setdefault(top.get(agent, agent), []).append(agent)
    by_group = {group: hourly_total(by_agent[agent] for agent in agents) for group, agents in members.items()}
    market = hourly_total(by_group.values())
    trace.step(
        "quantity-test",
        law.item(2),
        "An agent is pivotal if the availability of everyone outside its group falls short of demand.",
        {"demand_mwh": total(demand), "demand_mw": demand},
        readings=[law.PIVOTAL_BASIS, law.COMMON_CONTROL, law.MINOR_PLANT_AVAILABILITY],
        public=True,
    )

    rows = []
    for agent, own in by_agent.items():
        group = top.get(agent, agent)
        others = _without(market, by_group[group])
        short = [period for period, (mw, need) in enumerate(zip(others, demand, strict=True), 1) if mw < need]
        pivotal = bool(short) if inputs.basis == "hourly" else total(others) < total(demand)
        trace.step(
            "residual-index",
            law.item(2),
            f"{agent} is pivotal." if pivotal else f"{agent} is not pivotal, so its offers are not tested.",
            {
                "group": members[group],
                "others_mwh": total(others),
                "demand_mwh": total(demand),
                "OR": total(others) / total(demand),
                "short_periods": short,
            },
            formula="OR = others / demand",
            agent=agent,
        )
        verdict = {"agent": agent, "group": group, "pivotal": pivotal, "pivotal_periods": short}
        rows.append(
            AgentIndex.model_validate(_residual(others, demand) | verdict | {"availability_mwh": rounded(total(own))})
        )

    largest = sorted(by_group, key=lambda group: (-total(by_group[group]), group))
    joint = [
        JointIndex.model_validate(
            _residual(_without(market, hourly_total(by_group[group] for group in largest[:size])), demand)
            | {"groups": largest[:size]}
        )
        for size in (2, 3)
        if len(largest) >= size
    ]
    return rows, joint
