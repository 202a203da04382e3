"""Seeded inputs for every procedure, at ordinary magnitudes or at the extremes that validation allows."""

from collections.abc import Callable
from decimal import Decimal
from random import Random
from typing import Any

from app.rules.model import Technology
from tests.rules.support import Json

EXTREMES = ("0", "1e-20", "3e-20", "1e-9", "0.005", "1", "7", "1e9", "1e14", "9" * 15, "9" * 15 + "." + "9" * 20)
TECHNOLOGIES = ["thermal"] * 6 + ["reservoir_hydro"] * 3 + [technology.value for technology in Technology]


class RandomInputs:
    def __init__(self, seed: int, *, extreme: bool = False) -> None:
        self.random, self.extreme = Random(seed), extreme

    def number(self, top: int = 10) -> str:
        """Ordinary values are few, so that ties are common."""
        if not self.extreme or self.random.random() < 0.2:
            return str(Decimal(self.random.randint(0, 10) * top) / 10)
        if self.random.random() < 0.6:
            return self.random.choice(EXTREMES)
        return f"{self.random.randrange(10 ** self.random.randint(1, 15))}.{self.random.randrange(10**20):020}"

    def positive(self, top: int = 10) -> str:
        return next(text for text in iter(lambda: self.number(top), None) if Decimal(text))

    def ascending(self, count: int, top: int = 100) -> list[str]:
        return sorted((self.number(top) for _ in range(count)), key=Decimal)

    def hourly(self, value: Callable[[], Any]) -> list[Any]:
        shifts = self.random.choice([1, 3])
        return [item for item in [value() for _ in range(shifts)] for _ in range(24 // shifts)]

    def megawatts(self) -> list[str]:
        return self.hourly(lambda: self.number(100))

    def part_of(self, megawatts: list[str]) -> list[str]:
        return [min(mw, part, key=Decimal) for mw, part in zip(megawatts, self.megawatts(), strict=True)]

    def names(self, prefix: str, most: int = 6) -> list[str]:
        return [f"{prefix}{number}" for number in range(self.random.randint(0 if self.extreme else 2, most))]

    def flag(self) -> bool:
        return self.random.random() < 0.3

    def sometimes(self, **fields: Any) -> Json:
        return {name: value for name, value in fields.items() if self.flag()}

    def mostly(self, **fields: Any) -> Json:
        return {name: value for name, value in fields.items() if self.random.random() < 0.97}

    def percentage(self) -> str:
        return min(self.number(100), "100", key=Decimal)

    def costs(self) -> Json:
        return {part: self.number(300) for part in ("csc", "ctc", "com", "ocv")}

    def _reservoir(self, name: str, plant: str) -> Json:
        limits = dict(zip(("technical_minimum", "lower_minimum", "upper_minimum"), self.ascending(3), strict=True))
        moments = self.random.sample([(day, period) for day in (12, 13, 14) for period in (None, 6, 9, 21, 24)], 5)
        reports = [{"day": f"2021-06-{day}", "period": period, "level": self.number(100)} for day, period in moments]
        return {"reservoir": name, "plant": plant, **limits} | (
            {"reports": reports} if self.flag() else {"level": self.number(100)}
        )

    def _intervention(self) -> Json:
        plants = [
            {"plant": name, "company": self.random.choice("ABCDEFGH"), "availability_mw": self.megawatts()}
            | self.mostly(offer_price=self.hourly(lambda: self.number(1000)))
            | self.sometimes(inflexible_mw=self.megawatts(), inflexibility_redispatch=self.hourly(self.flag))
            for name in self.names("P", 16)
        ]
        reservoirs = [
            self._reservoir(name, self.random.choice(plants)["plant"]) for name in self.names("R", 3) if plants
        ]
        return {"day": "2021-06-14", "plants": plants, "reservoirs": reservoirs}

    def intervention_1998(self) -> Json:
        costs = sorted((self.positive(3000) for _ in range(3)), key=Decimal)
        curve = [{"served_pct": served, "cost": cost} for served, cost in zip((100, 93, 10), costs, strict=True)]
        recorded = {"price": self.positive(200), "justification": "The day before's."}
        return (
            self._intervention()
            | self.mostly(cee=self.number(100), rationing_curve=curve)
            | self.sometimes(declared_rationing_pct=self.percentage(), recorded_reference_price=recorded)
        )

    def intervention_1995(self) -> Json:
        rule = self.mostly(rationing_cost=self.positive(2000)) | self.sometimes(real_time_suspension="any-window")
        return self._intervention() | rule

    def summer_storage(self) -> Json:
        reservoirs = []
        for name in self.names("R"):
            minimum, waiting, maximum = self.ascending(3, 1000)
            volumes = {"minimum_volume_mwh": minimum, "waiting_volume_mwh": waiting if self.flag() else 0}
            reservoirs.append(
                {"reservoir": name, "maximum_level_mwh": maximum, **volumes}
                | self.sometimes(factor=self.positive(3), regulation="daily")
            )
        return {"stored_energy_mwh": self.number(2000), "reservoirs": reservoirs}

    def max_quantity(self) -> Json:
        plants, names = [], self.names("P")
        for index, name in enumerate(names):
            available = self.megawatts()
            upstream = [
                {"plant": feeder} | self.sometimes(discharge_mwh=self.number(500), factor=self.positive(2))
                for feeder in names[:index]
                if self.flag()
            ]
            plants.append(
                {"plant": name, "useful_volume_mwh": self.number(30_000), "inflow_mwh": self.number(1000)}
                | self.mostly(availability_mw=available, minimum_useful_volume_mwh=self.number(20_000))
                | self.sometimes(under_test_mw=self.part_of(available), upstream=upstream)
                | (self.sometimes(declared_dcm_mw=self.part_of(available)) if self.flag() else {})
            )
        return {"plants": plants} | self.sometimes(default_dcm="flat", horizon_days=7)

    def commercial_availability(self) -> Json:
        plants = [
            {"plant": name, "availability_mw": (available := self.megawatts()), "dcm_mw": self.part_of(available)}
            | self.mostly(programmed_generation_mw=self.megawatts())
            for name in self.names("P")
        ]
        return {"plants": plants} | self.sometimes(commercial_availability="dcm")

    def _declared_plant(self, name: str) -> Json:
        plant = {"plant": name, "agent": self.random.choice("ABCD"), "technology": self.random.choice(TECHNOLOGIES)}
        return plant | {"availability_mw": self.megawatts()} | self.mostly(offer_price=self.number(1000))

    def predispatch(self) -> Json:
        plants = [self._declared_plant(name) for name in self.names("P", 9)]
        for plant in plants:
            if plant["technology"] == "thermal":
                plant |= self.mostly(start_stop_price=self.number(200_000))
            elif plant["technology"] == "reservoir_hydro":
                intervention = {"price": self.hourly(lambda: None if self.flag() else self.number(1000))}
                plant |= self.mostly(qmax_mwh=self.number(2000))
                plant |= self.sometimes(under_test_mw=self.part_of(plant["availability_mw"]), intervention=intervention)
        return (
            {"plants": plants, "demand_mw": self.hourly(lambda: self.positive(300)), "max_quantity_regime": self.flag()}
            | self.mostly(rationing_cost_step_1=self.positive(3000), scarcity_price=self.positive(1000))
            | self.sometimes(thermal_threshold=self.random.choice(["highest-offer", "literal"]), default_dcm="flat")
        )

    def pivotal(self) -> Json:
        plants = [self._declared_plant(name) | self.mostly(variable_costs=self.costs()) for name in self.names("P", 9)]
        control = [{"agent": agent, "controlled_by": top} for agent, top in ("AB", "BH", "CH") if self.flag()]
        return (
            {"plants": plants, "control": control, "demand_mw": self.hourly(lambda: self.positive(300))}
            | self.mostly(bolsa_prices=self.number(600), rationing_cost_step_1=self.positive(3000))
            | self.sometimes(basis="hourly", day=self.random.choice(["1950-01-01", "2023-04-04", "2099-12-31"]))
        )

    def _plant_prices(self, name: str) -> Json:
        return {"plant": name, "agent": self.random.choice("AB")} | self.mostly(
            variable_costs=self.costs(),
            offer_price=self.number(1000),
            base_start_stop_usd=self.number(100),
            start_stop_usd=self.number(100),
            ppi_base=self.positive(300),
            ppi_previous_month=self.positive(300),
        )

    def reconciliation(self) -> Json:
        starts = [
            self._plant_prices(self.random.choice(["S1", "S2"]))
            | {"security_generation_mwh": self.number(100), "declared_mw": self.number(100)}
            | self.sometimes(started_in_ideal_dispatch=True)
            for _ in self.names("S", 3)
        ]
        plants = [
            self._plant_prices(name)
            | {"real_generation_mw": self.megawatts(), "ideal_generation_mw": self.megawatts() if self.flag() else 0}
            | self.mostly(generating_at_midnight=self.flag(), availability_mw=self.megawatts())
            for name in self.names("P", 2)
        ]
        readings = self.sometimes(par_sign="plus", pcap_unit="per-mw")
        return {"starts": starts, "plants": plants} | self.mostly(exchange_rate=self.positive(4000)) | readings


GENERATORS: dict[tuple[str, str | None], Callable[[RandomInputs], Json]] = {
    ("intervention-prices", "creg-018-1998"): RandomInputs.intervention_1998,
    ("intervention-prices", "creg-058-1995"): RandomInputs.intervention_1995,
    ("summer-storage", None): RandomInputs.summer_storage,
    ("max-daily-quantity", None): RandomInputs.max_quantity,
    ("commercial-availability", None): RandomInputs.commercial_availability,
    ("predispatch", None): RandomInputs.predispatch,
    ("pivotal-report", None): RandomInputs.pivotal,
    ("reconciliation-prices", None): RandomInputs.reconciliation,
}
