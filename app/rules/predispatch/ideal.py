"""The ideal predispatch: the day's cheapest schedule and its prices."""

from decimal import Decimal

from app.rules.max_quantity import law as regime_law
from app.rules.model import Model, Technology
from app.rules.predispatch import law
from app.rules.predispatch.inputs import PredispatchInputs
from app.rules.predispatch.schedule import Schedule, cheapest_schedule
from app.rules.predispatch.valuation import BlockKind, Valuation, value_offers
from app.rules.procedure import Kind, Procedure
from app.rules.quantities import (
    NOTHING,
    Figure,
    hourly_total,
    periods_by_value,
    rounded,
    rounded_all,
    rounded_or_none,
    total,
)
from app.rules.trace import Trace


class PlantGeneration(Model):
    plant: str
    agent: str | None
    technology: Technology
    generation_mw: list[Figure]


class ValuedBlock(Model):
    plant: str
    block: BlockKind
    """`surplus` is availability above DCM; `increase` is availability added by redispatch."""
    price: Figure
    """As valued, COP/MWh."""
    start_stop_price: Figure
    """COP."""
    quantity_mw: list[Figure]
    generation_mw: list[Figure]


class DemandResponse(Model):
    """From the predispatch that uses DCM only."""

    trigger_price: Figure | None
    """COP/MWh."""
    price: list[Figure | None]
    """COP/MWh."""
    unserved_mw: list[Figure]
    activated: list[bool] | None
    reason: str | None = None


class PredispatchResult(Model):
    price: list[Figure | None]
    """COP/MWh: the marginal offer price plus the uplift, within any limit. Null where nothing is available."""
    marginal_offer_price: list[Figure | None]
    """XM's MPO, COP/MWh."""
    uplift: Figure
    """XM's Delta, COP/MWh."""
    demand_mw: list[Figure]
    unserved_mw: list[Figure]
    max_quantity_regime: bool
    price_limit: Figure | None
    """COP/MWh."""
    thermal_threshold: Figure | None
    """COP/MWh."""
    demand_response: DemandResponse | None
    total_cost: Figure | None = None
    """COP, at the prices as valued. Withheld from agents."""
    marginal_plant: list[str | None] | None = None
    """Withheld from agents."""
    plants: list[PlantGeneration]
    blocks: list[ValuedBlock]
    """In merit order."""


def plant_rows(valuation: Valuation, schedule: Schedule) -> list[PlantGeneration]:
    parts: dict[str, list[tuple[Decimal, ...]]] = {plant.plant: [] for plant in valuation.plants}
    for block, mw in schedule.generation.items():
        parts[block.plant].append(mw)
    return [
        PlantGeneration(
            plant=plant.plant,
            agent=plant.agent,
            technology=plant.technology,
            generation_mw=rounded_all(hourly_total(parts[plant.plant])),
        )
        for plant in valuation.plants
    ]


def block_rows(valuation: Valuation, schedule: Schedule) -> list[ValuedBlock]:
    return [
        ValuedBlock(
            plant=block.plant,
            block=block.kind,
            price=rounded(block.price),
            start_stop_price=rounded(block.start_stop_price),
            quantity_mw=rounded_all(block.mw),
            generation_mw=rounded_all(schedule.generation.get(block, NOTHING)),
        )
        for block in valuation.blocks
    ]


def _explain_blocks(valuation: Valuation, schedule: Schedule, trace: Trace) -> None:
    place = {block: index for index, block in enumerate(valuation.blocks)}
    for block in valuation.blocks:
        name = block.plant
        values = {"block": block.kind, "price": block.price, "start_stop_price": block.start_stop_price}
        if block in schedule.generation:
            if block.kind != "price_taker":
                values |= {"generation_mwh": total(schedule.generation[block])}
                trace.step("dispatched", law.MODEL_CITATION, f"{name} generates.", values, plants=[name])
            continue
        in_merit = any(
            mw and (last is None or place[block] < place[last])
            for mw, last in zip(block.mw, schedule.marginal, strict=True)
        )
        if in_merit:
            why = "running it would not save more than its start-stop price"
        else:
            why = "demand is met by blocks that come before it in the merit order"
        trace.step(
            "left-out",
            law.MODEL_CITATION,
            f"The {block.kind} block of {name} is left out: {why}.",
            values,
            plants=[name],
        )


def _explain_prices(valuation: Valuation, schedule: Schedule, limit: Decimal | None, trace: Trace) -> None:
    thermal = {plant.plant for plant in valuation.plants if plant.technology == Technology.THERMAL}
    started = [block.plant for block in schedule.generation if block.plant in thermal]
    trace.step(
        "optimum",
        law.MODEL_CITATION,
        "These thermal plants start, at the proven least cost.",
        {"started": started, "total_cost": schedule.cost},
        formula="min sum(price * generation) + sum(start_stop)",
        readings=[law.PREDISPATCH_MODEL],
    )
    for marginal, periods in periods_by_value(schedule.marginal).items():
        if marginal:
            text, values = f"{marginal.plant} has the dearest block that generates.", {"MPO": marginal.price}
            trace.step("marginal-block", law.MODEL_CITATION, text, values, periods=periods, plants=[marginal.plant])
    for block, uncovered in schedule.uncovered.items():
        trace.step(
            "uncovered-cost",
            law.MODEL_CITATION,
            f"What the marginal offer price leaves unpaid to {block.plant}.",
            {"start_stop_price": block.start_stop_price, "uncovered": uncovered},
            formula="max(0, start_stop + sum((offer - MPO) * generation))",
            plants=[block.plant],
        )
    trace.step(
        "price",
        law.MODEL_CITATION if limit is None else regime_law.article("5, paragraph 1"),
        "The price is that of the dearest block that generates, plus the uplift"
        + ("." if limit is None else ", and is never reported above the limit."),
        {
            # As published: this step is public, and a rival's offer may have more decimals.
            "MPO": [block and rounded(block.price) for block in schedule.marginal],
            "uplift": schedule.uplift,
            "demand_mwh": total(schedule.demand),
            "price_limit": limit,
            "price": [rounded_or_none(price) for price in schedule.prices(limit)],
        },
        formula="MPO + sum(uncovered) / demand",
        public=True,
    )
    if short := [str(period) for period, mw in enumerate(schedule.unserved, 1) if mw]:
        trace.warn("unserved-demand", f"Demand exceeds availability in periods {', '.join(short)}.", public=True)


def _demand_response(inputs: PredispatchInputs, valuation: Valuation, limit: Decimal, trace: Trace) -> DemandResponse:
    within_dcm = [block for block in valuation.blocks if block.kind != "surplus"]
    schedule = cheapest_schedule(within_dcm, inputs.demand_mw, inputs.draw)
    trigger = inputs.scarcity_price and inputs.scarcity_price * inputs.demand_response_pct / 100
    if trigger:
        trace.step(
            "demand-response",
            regime_law.article(5),
            "Demand response is activated where the predispatch with DCM only reaches the trigger price.",
            {"scarcity_price": inputs.scarcity_price, "trigger_price": trigger},
            readings=[regime_law.DEMAND_RESPONSE_TRIGGER],
            public=True,
        )
    return DemandResponse(
        trigger_price=rounded_or_none(trigger),
        price=[rounded_or_none(price) for price in schedule.prices(limit)],
        unserved_mw=rounded_all(schedule.unserved),
        # Paragraph 1 limits only the price that is reported.
        activated=[price is not None and price >= trigger for price in schedule.prices(None)] if trigger else None,
        reason=None if trigger else "The scarcity price is missing.",
    )


def compute(inputs: PredispatchInputs, trace: Trace) -> PredispatchResult:
    valuation = value_offers(inputs, inputs.plants, trace)
    regime = valuation.regime
    limit = regime.limit if regime else None
    schedule = cheapest_schedule(valuation.blocks, inputs.demand_mw, inputs.draw)
    _explain_blocks(valuation, schedule, trace)
    _explain_prices(valuation, schedule, limit, trace)
    return PredispatchResult(
        price=[rounded_or_none(price) for price in schedule.prices(limit)],
        marginal_offer_price=[block and rounded(block.price) for block in schedule.marginal],
        uplift=rounded(schedule.uplift),
        demand_mw=rounded_all(inputs.demand_mw),
        unserved_mw=rounded_all(schedule.unserved),
        max_quantity_regime=regime is not None,
        price_limit=rounded_or_none(limit),
        thermal_threshold=rounded_or_none(regime.threshold if regime else None),
        demand_response=_demand_response(inputs, valuation, regime.limit, trace) if regime else None,
        total_cost=rounded(schedule.cost),
        marginal_plant=[block and block.plant for block in schedule.marginal],
        plants=plant_rows(valuation, schedule),
        blocks=block_rows(valuation, schedule),
    )


PROCEDURE = Procedure(Kind.PREDISPATCH, law.IDEAL_PREDISPATCH, 1, PredispatchInputs, PredispatchResult, compute)
