"""The demo's agents, plants, units and reservoirs."""

from dataclasses import dataclass, field
from datetime import date
from itertools import cycle, pairwise
from random import Random

from app.market.datasets.hydrology import MinimumVolume, ReservoirCapacity, ReservoirLimits
from app.market.datasets.registry import Agent, AgentControl, CascadeLink, Plant, Representation, Reservoir, Unit
from app.market.datasets.thermal import BaseStartStopPrice, PlantLimits, ThermalCosts
from app.market.records import Record
from app.rules.model import Technology

AGENTS = [f"DEMO AGENT {number:02}" for number in range(1, 61)]
HOLDING = "DEMO HOLDING"
# These three are one control group, large enough to be pivotal in the dry spell.
GROUP = AGENTS[:3]
UNITS = 370
RESERVOIR_PLANT_MW = (1200, 1200, 1000, 800, 700, 560, 520, 500, 420, 400, 400, 340, 300, 280, 200, 160, 140, 120)
# Each chain runs downstream, by the plants' numbers.
CASCADES = ((6, 15, 2), (16, 15), (10, 7), (13, 9, 5))
RUN_OF_RIVER_PLANTS, THERMAL_PLANTS = 10, 37


@dataclass(frozen=True)
class DemoPlant:
    name: str
    agent: str
    technology: Technology
    unit_count: int
    unit_mw: int
    price: int | None = None
    """Its usual offer, COP/MWh."""
    start_stop_usd: int = 0
    fuel: str = ""
    reservoirs: dict[str, int] = field(default_factory=dict)
    """The useful capacity of each, MWh."""

    @property
    def mw(self) -> int:
        return self.unit_count * self.unit_mw

    @property
    def units(self) -> list[str]:
        return [f"{self.name}-U{number}" for number in range(1, self.unit_count + 1)]


def _hydro_name(number: int) -> str:
    return f"DEMO-HYDRO-{number:02}"


def _reservoir_plant(number: int, mw: int, random: Random) -> DemoPlant:
    agent = GROUP[number % 3] if number in (1, 3, 4, 6, 8, 11, 15) else AGENTS[3 + number % 4]
    letters = "AB" if number in (4, 12) else "A"
    reservoirs = {
        f"DEMO-LAKE-{number:02}{letter}": mw * random.randint(1100, 1500) // len(letters) for letter in letters
    }
    price = random.randint(90, 260) * 1000
    return DemoPlant(_hydro_name(number), agent, Technology.RESERVOIR_HYDRO, 4, mw // 4, price, reservoirs=reservoirs)


def _thermal_plant(number: int, random: Random) -> DemoPlant:
    fuel, low, high = (("CARBON", 150, 260), ("GAS", 280, 520), ("ACPM", 560, 820))[number % 3]
    agent = GROUP[number % 3] if number <= 6 else AGENTS[5 + number % 14]
    units, unit_mw = random.choice((1, 1, 2, 3)), random.randint(40, 110)
    price, start_stop = random.randint(low, high) * 1000 + number, units * unit_mw * random.randint(25, 70)
    return DemoPlant(f"DEMO-THERMAL-{number:02}", agent, Technology.THERMAL, units, unit_mw, price, start_stop, fuel)


def generate_fleet(random: Random) -> list[DemoPlant]:
    plants = [_reservoir_plant(number, mw, random) for number, mw in enumerate(RESERVOIR_PLANT_MW, 1)]
    plants += [_thermal_plant(number, random) for number in range(1, THERMAL_PLANTS + 1)]
    plants += [
        DemoPlant(
            f"DEMO-RIVER-{n:02}", AGENTS[3 + n], Technology.RUN_OF_RIVER, 2, random.randint(15, 45), 82_000 + 500 * n
        )
        for n in range(1, RUN_OF_RIVER_PLANTS + 1)
    ]
    plants.append(DemoPlant("DEMO-LINK", AGENTS[3], Technology.INTERNATIONAL_LINK, 1, 200))
    minor_plants = range(1, UNITS - sum(plant.unit_count for plant in plants) + 1)
    return plants + [
        DemoPlant(f"DEMO-MINOR-{number:03}", agent, Technology.MINOR, 1, random.randint(1, 8))
        for number, agent in zip(minor_plants, cycle(reversed(AGENTS)), strict=False)
    ]


def _water_records(plant: DemoPlant, since: date) -> list[Record]:
    rows: list[tuple[type[Record], dict[str, object]]] = []
    for reservoir, capacity in plant.reservoirs.items():
        limits = {"upper_minimum_mwh": capacity * 40 // 100, "lower_minimum_mwh": capacity * 28 // 100}
        volumes = {"maximum_level_mwh": capacity, "waiting_volume_mwh": capacity // 20, "minimum_volume_mwh": 0}
        rows += [
            (Reservoir, {"reservoir": reservoir, "plant": plant.name}),
            (ReservoirLimits, {"reservoir": reservoir, "technical_minimum_mwh": 0, **limits}),
            (ReservoirCapacity, {"reservoir": reservoir, **volumes}),
        ]
    minimum = sum(plant.reservoirs.values()) * 40 // 100
    rows.append((MinimumVolume, {"plant": plant.name, "minimum_useful_volume_mwh": minimum}))
    return [dataset.model_validate(fields | {"valid_from": since}) for dataset, fields in rows]


def _thermal_records(plant: DemoPlant, since: date) -> list[Record]:
    cost = (plant.price or 0) * (92 if plant.agent in GROUP else 85) // 100
    about = {"plant": plant.name, "valid_from": since}
    costs = {"csc": cost * 60 // 100, "ctc": cost * 15 // 100, "com": cost * 7 // 100, "ocv": cost * 18 // 100}
    base = {"configuration": 1, "fuel": plant.fuel, "price_usd": plant.start_stop_usd * 80 // 100, "offered_on": since}
    records: list[Record] = [
        ThermalCosts.model_validate(about | costs),
        BaseStartStopPrice.model_validate(about | base),
    ]
    if plant.fuel == "CARBON" and plant.agent in GROUP:
        limits = {"minimum_output_mw": plant.unit_mw // 2, "minimum_up_hours": 6, "minimum_down_hours": 4}
        records.append(PlantLimits.model_validate(about | limits))
    return records


def standing_records(fleet: list[DemoPlant], since: date) -> list[Record]:
    records: list[Record] = [Agent(agent=agent, valid_from=since) for agent in (*AGENTS, HOLDING)]
    for agent, controller in ((GROUP[0], HOLDING), (GROUP[1], HOLDING), (GROUP[2], GROUP[1])):
        records.append(AgentControl(agent=agent, controlled_by=controller, valid_from=since))
    for plant in fleet:
        records.append(
            Plant(plant=plant.name, technology=plant.technology, valid_from=since, commercial_operation_on=since)
        )
        records.append(Representation(plant=plant.name, agent=plant.agent, valid_from=since))
        records += (Unit(unit=unit, plant=plant.name, valid_from=since) for unit in plant.units)
        records += _water_records(plant, since) if plant.reservoirs else []
        records += _thermal_records(plant, since) if plant.fuel else []
    for upstream, downstream in (link for chain in CASCADES for link in pairwise(chain)):
        records.append(
            CascadeLink(plant=_hydro_name(upstream), downstream_plant=_hydro_name(downstream), valid_from=since)
        )
    return records
