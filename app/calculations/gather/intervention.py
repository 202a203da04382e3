"""The inputs of the intervention prices and of the sharing of summer storage."""

from app.calculations.gather.plants import (
    agent_of,
    declared_plants,
    fields_of,
    lacks_availability,
    offer_prices,
    value_of,
)
from app.calculations.gathering import Document, Gathering
from app.market.datasets.declarations import Inflexibility, InflexibilityRedispatch, Offer
from app.market.datasets.hydrology import (
    RealTimeLevel,
    ReservoirCapacity,
    ReservoirLevel,
    ReservoirLimits,
    SummerEnergy,
)
from app.market.datasets.registry import Plant, Reservoir
from app.market.datasets.system import (
    DeclaredRationing,
    EquivalentEnergyCost,
    RationingCost,
    RationingCurvePoint,
    ReferencePrice,
)
from app.rules.calendar import ONE_DAY
from app.rules.intervention.creg_018_1998 import Inputs1998, RecordedReferencePrice
from app.rules.intervention.rationing_curve import CurvePoint
from app.rules.intervention.summer_storage import StorageCapacity
from app.rules.model import Technology


def reservoirs_by_plant(gathering: Gathering) -> dict[str, list[str]]:
    """Every reservoir plant in the registry must have a reservoir."""
    plants = gathering.market.records(Plant, gathering.day).values()
    reservoirs: dict[str, list[str]] = {p.plant: [] for p in plants if p.technology == Technology.RESERVOIR_HYDRO}
    for entry in gathering.market.on(Reservoir, gathering.day).values():
        if entry.record.plant in reservoirs:
            reservoirs[entry.record.plant].append(gathering.use(entry).reservoir)
    if not reservoirs:
        gathering.need(Reservoir)
    for plant in sorted(plant for plant, own in reservoirs.items() if not own):
        gathering.missing.append(gathering.absence(Reservoir, plant))
    return {plant: sorted(own) for plant, own in sorted(reservoirs.items())}


def _reports(gathering: Gathering, reservoir: str, readings: list[RealTimeLevel]) -> list[Document]:
    """The day's dispatch rests on the level of two days before; the next one arrives on the day, for the redispatch."""
    daily = (
        gathering.need(ReservoirLevel, reservoir, day=gathering.day - 2 * ONE_DAY),
        gathering.find(ReservoirLevel, reservoir, day=gathering.day - ONE_DAY),
    )
    return [
        {
            "day": report.day,
            "period": getattr(report, "period", None),
            "level": report.useful_volume_mwh,
            "reported_at": report.reported_at,
        }
        for report in (*daily, *(reading for reading in readings if reading.reservoir == reservoir))
        if report
    ]


def _warn_of_awaited_levels(gathering: Gathering, by_plant: dict[str, list[str]]) -> None:
    eve = gathering.day - ONE_DAY
    reported = gathering.market.on(ReservoirLevel, eve)
    if not reported:
        gathering.warn("level-awaited", f"No level of {eve} has been reported, so none opens a redispatch.")
        return
    for plant, reservoirs in by_plant.items():
        for name in (name for name in reservoirs if name not in reported):
            text = f"The level of {name} for {eve} has not been reported, so it opens no redispatch."
            gathering.warn("level-awaited", text, plant)


def _reservoirs(gathering: Gathering, by_plant: dict[str, list[str]]) -> list[Document]:
    readings = [*gathering.all(RealTimeLevel, gathering.day - ONE_DAY), *gathering.all(RealTimeLevel)]
    rows = []
    for plant, reservoirs in by_plant.items():
        for reservoir in reservoirs:
            limits = gathering.need(ReservoirLimits, reservoir)
            rows.append(
                {
                    "reservoir": reservoir,
                    "plant": plant,
                    "reports": _reports(gathering, reservoir, readings),
                    "upper_minimum": value_of(limits, "upper_minimum_mwh"),
                    "lower_minimum": value_of(limits, "lower_minimum_mwh"),
                    "technical_minimum": value_of(limits, "technical_minimum_mwh"),
                }
            )
    return rows


def _market_of_1998(gathering: Gathering) -> Document:
    curve = [fields_of(point, CurvePoint.model_fields) for point in gathering.all(RationingCurvePoint)]
    if not curve:
        gathering.want("rationing_curve", None, RationingCurvePoint)
    return {
        "cee": value_of(gathering.want("cee", None, EquivalentEnergyCost), "cee"),
        "rationing_curve": curve or None,
        "declared_rationing_pct": value_of(gathering.find(DeclaredRationing), "rationing_pct") or 0,
        "recorded_reference_price": fields_of(gathering.find(ReferencePrice), RecordedReferencePrice.model_fields),
    }


def intervention_prices(gathering: Gathering) -> Document:
    is_1998 = issubclass(gathering.inputs, Inputs1998)
    by_plant, declared = reservoirs_by_plant(gathering), declared_plants(gathering)
    reservoirs = _reservoirs(gathering, by_plant)
    _warn_of_awaited_levels(gathering, by_plant)
    prices = offer_prices(gathering, declared)
    if not prices:
        gathering.need(Offer)
    for name in sorted(by_plant.keys() - declared.keys() - prices.keys()) if declared else ():
        lacks_availability(gathering, name)
    plants = []
    for name, plant in declared.items():
        if name in prices or name in by_plant:
            row = {
                "plant": name,
                "company": plant.entry.owner or agent_of(gathering, name, needed=True),
                "offer_price": prices.get(name),
                "availability_mw": plant.availability,
            }
            if is_1998:
                row["inflexible_mw"] = value_of(gathering.find(Inflexibility, name), "inflexible_mw")
                row["inflexibility_redispatch"] = value_of(gathering.find(InflexibilityRedispatch, name), "requested")
            plants.append(row)
    if not by_plant or not all(by_plant.values()):
        gathering.may_need("for each reservoir", ReservoirLevel, ReservoirLimits)
    if gathering.missing:
        monthly = (EquivalentEnergyCost, RationingCurvePoint) if is_1998 else (RationingCost,)
        absent = [dataset for dataset in monthly if not gathering.market.on(dataset, gathering.day)]
        gathering.may_need("if a plant is intervened", *absent)
    if is_1998:
        return {"plants": plants, "reservoirs": reservoirs, **_market_of_1998(gathering)}
    cost = gathering.want("rationing_cost", None, RationingCost)
    return {"plants": plants, "reservoirs": reservoirs, "rationing_cost": value_of(cost, "rationing_cost_step_1")}


def summer_storage(gathering: Gathering) -> Document:
    energy = gathering.need(SummerEnergy, fills="stored_energy_mwh")
    return {
        "stored_energy_mwh": value_of(energy, "stored_energy_mwh"),
        "reservoirs": [
            {"reservoir": reservoir, "plant": plant, **capacity}
            for plant, reservoirs in reservoirs_by_plant(gathering).items()
            for reservoir in reservoirs
            if (capacity := fields_of(gathering.need(ReservoirCapacity, reservoir), StorageCapacity.model_fields))
        ],
    }
