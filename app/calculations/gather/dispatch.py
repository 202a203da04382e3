"""The inputs of the ideal predispatch and of the programmed dispatch."""

from decimal import Decimal

from app.calculations.gather.plants import (
    DeclaredPlant,
    agent_of,
    declared_plants,
    fields_of,
    increase,
    offer_prices,
    rows_by_plant,
    under_test,
    value_of,
)
from app.calculations.gathering import Document, Gathering
from app.market.datasets.declarations import (
    Availability,
    Configuration,
    DeclaredDcm,
    MandatoryMinimum,
    Offer,
    StartStopPrice,
)
from app.market.datasets.settings import RegimePeriod
from app.market.datasets.system import AgcReserve, AreaLimits, Demand, RationingCost, RequiredGeneration, ScarcityPrice
from app.market.datasets.thermal import PlantInitialState, PlantLimits
from app.market.force import regime_applies, rule_in_force
from app.rules.model import Technology
from app.rules.procedure import Kind
from app.rules.programmed.inputs import Area, InitialState, ThermalLimits


def _start_stop_price(gathering: Gathering, plant: str) -> Decimal | None:
    """That of the declared configuration."""
    number = value_of(gathering.find(Configuration, plant), "configuration")
    if number is None:
        gathering.missing.append(gathering.absence(Configuration, plant, part="configuration (CONF)"))
        return None
    price: Decimal | None = value_of(gathering.find(StartStopPrice, plant, number), "price_cop")
    if price is None:
        gathering.missing.append(gathering.absence(StartStopPrice, plant, number, part=f"price_cop (PAP{number})"))
    return price


def _valuation(gathering: Gathering, declared: dict[str, DeclaredPlant]) -> Document:
    market, day = gathering.market, gathering.day
    prices = offer_prices(gathering, declared)
    if not prices:
        gathering.need(Offer)
    inputs: Document = {"demand_mw": value_of(gathering.need(Demand, fills="demand_mw"), "demand_mw")}
    inputs["max_quantity_regime"] = regime = gathering.settings.get("max_quantity_regime", regime_applies(market, day))
    quantities, interventions = {}, {}
    if regime:
        gathering.all(RegimePeriod)
        cost = gathering.need(RationingCost, fills="rationing_cost_step_1")
        inputs["rationing_cost_step_1"] = value_of(cost, "rationing_cost_step_1")
        quantities = rows_by_plant(gathering.upstream(Kind.MAX_DAILY_QUANTITY))
    if rule_in_force(market, Kind.INTERVENTION_PRICES, day):
        interventions = rows_by_plant(gathering.upstream(Kind.INTERVENTION_PRICES))

    inputs["plants"] = []
    for name, plant in declared.items():
        technology, availability = plant.entry.technology, plant.availability
        row: Document = {
            "plant": name,
            "agent": agent_of(gathering, name),
            "technology": technology,
            "availability_mw": availability,
            "offer_price": prices.get(name),
        }
        if technology == Technology.THERMAL and name in prices and any(availability):
            row["start_stop_price"] = _start_stop_price(gathering, name)
        if quantity := quantities.get(name):
            # An undeclared DCM is left to the rule, so that it follows a scenario's changes.
            row["qmax_mwh"], row["dcm_mw"] = quantity["qmax_mwh"], value_of(gathering.find(DeclaredDcm, name), "dcm_mw")
            row["under_test_mw"] = under_test(gathering, plant)
        if intervened := interventions.get(name):
            row["intervention"] = {
                "price": intervened["intervention_price"],
                "ordering_price": intervened["ordering_price"],
                "intervened": intervened["intervened"],
            }
        inputs["plants"].append(row)
    return inputs


def predispatch(gathering: Gathering) -> Document:
    gathering.market.preload([gathering.day], Availability, Offer, Demand, Configuration, StartStopPrice)
    inputs = _valuation(gathering, declared_plants(gathering))
    if inputs["max_quantity_regime"]:
        inputs["scarcity_price"] = value_of(gathering.find(ScarcityPrice), "price")
    return inputs


def programmed_dispatch(gathering: Gathering) -> Document:
    declared = declared_plants(gathering)
    inputs = _valuation(gathering, declared)
    inputs["areas"] = [fields_of(area, Area.model_fields) for area in gathering.all(AreaLimits)]
    areas = {area["area"] for area in inputs["areas"]}
    for row in inputs["plants"]:
        name = row["plant"]
        plant = declared[name]
        row |= {
            "under_test_mw": under_test(gathering, plant),
            "mandatory_minimum_mw": value_of(gathering.find(MandatoryMinimum, name), "minimum_mw"),
            "agc_reserve_mw": value_of(gathering.find(AgcReserve, name), "reserve_mw"),
            "security_generation_mw": value_of(gathering.find(RequiredGeneration, name), "minimum_mw"),
            "area": plant.entry.area if plant.entry.area in areas else None,
            "limits": fields_of(gathering.find(PlantLimits, name), ThermalLimits.model_fields),
            "initial_state": fields_of(gathering.find(PlantInitialState, name), InitialState.model_fields),
            "increase": increase(gathering, plant),
        }
    return inputs
