"""The inputs of the reconciliation prices."""

from datetime import date
from decimal import Decimal

from app.calculations.gather.plants import DeclaredPlant, agent_of, declared_plants, fields_of, value_of
from app.calculations.gathering import Document, Gathering
from app.market.datasets.declarations import Configuration, Offer, StartStopPrice
from app.market.datasets.registry import Plant
from app.market.datasets.system import ExchangeRate, ProducerPriceIndex
from app.market.datasets.thermal import (
    BaseStartStopPrice,
    IdealGeneration,
    RealGeneration,
    SecurityGeneration,
    ThermalCosts,
)
from app.rules.calendar import FIRST_DAY, ONE_DAY, last_business_day_of_month_before, month_before
from app.rules.model import Technology
from app.rules.reconciliation.inputs import DeclaredSecurityGeneration
from app.rules.reconciliation.law import SIGNED_ON
from app.rules.thermal import VariableCosts

# After a longer gap, the real first offer is probably older than the stored data.
FIRST_OFFER_EXPECTED_WITHIN = 31 * ONE_DAY


def _offered_usd(gathering: Gathering, plant: str, configuration: int | None) -> Decimal | None:
    if configuration is None:
        absence = gathering.absence(Configuration, plant, part="configuration")
    else:
        price: Decimal | None = value_of(gathering.find(StartStopPrice, plant, configuration), "price_usd")
        if price is not None:
            return price
        absence = gathering.absence(StartStopPrice, plant, configuration, part="price_usd")
    gathering.note_absent("start_stop_usd", plant, absence)
    return None


def _base(gathering: Gathering, entry: Plant, declared: Configuration | None) -> Document:
    """CREG 141/2009, art. 1: the recorded base or, for a new or newly dual plant, its first offer since then."""
    if declared is None or declared.configuration is None or declared.fuel is None:
        return {}
    name, changes = entry.plant, (entry.commercial_operation_on, entry.dual_fuel_on)
    since = max((day for day in changes if day and SIGNED_ON < day <= gathering.day), default=None)
    recorded = gathering.find(BaseStartStopPrice, name, declared.configuration, declared.fuel)
    offered_on: date
    if recorded and (since or FIRST_DAY) <= recorded.offered_on <= gathering.day:
        base: Document = {"base_start_stop_usd": recorded.price_usd}
        offered_on = recorded.offered_on
        if since is None and offered_on > SIGNED_ON:
            text = (
                f"The base of {name} dates from {offered_on}, after CREG 141/2009, and it is not a new or dual plant."
            )
            gathering.warn("doubtful-base", text, name)
    elif since and (first := gathering.market.first_start_stop_offer(declared, since)):
        offered_on = gathering.use(first).day
        base = {"base_start_stop_usd": first.record.price_usd, "base_first_offered_on": offered_on}
        if offered_on > since + FIRST_OFFER_EXPECTED_WITHIN:
            text = f"The base of {name} is its first stored offer, of {offered_on}, but it began on {since}."
            gathering.warn("doubtful-base", text, name)
    else:
        return {}
    for field, month in (("ppi_base", offered_on), ("ppi_previous_month", month_before(gathering.day))):
        base[field] = value_of(gathering.want(field, name, ProducerPriceIndex, day=month), "value")
    return base


def _plant_day(
    gathering: Gathering, entry: Plant, real: RealGeneration, declared: DeclaredPlant | None
) -> Document | None:
    name = entry.plant
    ideal = gathering.need(IdealGeneration, name)
    if ideal is None:
        return None
    configuration = gathering.find(Configuration, name)
    in_ideal = value_of(configuration, "configuration") if ideal.configuration is None else ideal.configuration
    day_before = None
    if real.generation_mw[0]:
        day_before = gathering.want("generating_at_midnight", name, RealGeneration, name, day=gathering.day - ONE_DAY)
    totals = [
        found for found in gathering.market.on(SecurityGeneration, gathering.day).values() if found.record.plant == name
    ]
    return {
        "plant": name,
        "agent": agent_of(gathering, name),
        "variable_costs": fields_of(
            gathering.want("variable_costs", name, ThermalCosts, name), VariableCosts.model_fields
        ),
        "offer_price": value_of(gathering.want("offer_price", name, Offer, name), "offer_price"),
        "start_stop_usd": _offered_usd(gathering, name, in_ideal),
        "real_generation_mw": real.generation_mw,
        "ideal_generation_mw": ideal.generation_mw,
        "generating_at_midnight": bool(day_before.generation_mw[-1]) if day_before else None,
        "availability_mw": declared.availability if declared else None,
        "declared": [fields_of(gathering.use(found), DeclaredSecurityGeneration.model_fields) for found in totals],
        **_base(gathering, entry, configuration),
    }


def reconciliation_prices(gathering: Gathering) -> Document:
    """Covers the thermal plants that were available or that have a record of real generation."""
    entries, declared = gathering.market.on(Plant, gathering.day), declared_plants(gathering, Technology.THERMAL)
    names = {name for name, plant in declared.items() if any(plant.availability)}
    recorded = gathering.market.on(RealGeneration, gathering.day)
    names |= {name for name in recorded if name in entries and entries[name].record.technology == Technology.THERMAL}
    if not declared and not recorded:
        gathering.need(RealGeneration)
    plants = []
    for name in sorted(names):
        real = gathering.need(RealGeneration, name)
        if real and any(real.generation_mw):
            plants.append(_plant_day(gathering, gathering.use(entries[name]), real, declared.get(name)))
    if any(fault.dataset == RealGeneration.DATASET for fault in gathering.missing):
        gathering.may_need("for each plant that generated", IdealGeneration)
    if gathering.missing:
        priced_with = (ThermalCosts, BaseStartStopPrice, ExchangeRate, ProducerPriceIndex)
        gathering.may_need("to price any security generation", *priced_with)
    rate_day = last_business_day_of_month_before(gathering.day)
    rate = gathering.want("exchange_rate", None, ExchangeRate, day=rate_day)
    return {"plants": [plant for plant in plants if plant], "exchange_rate": value_of(rate, "cop_per_usd")}
