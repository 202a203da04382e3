"""Small days for the tests of the programmed dispatch, written out or generated from a seed."""

import random
from decimal import Decimal
from typing import Any

import pytest

from app.rules.faults import Fault, Refusal
from app.rules.procedure import Outcome
from app.rules.programmed.dispatch import PROCEDURE

Json = dict[str, Any]


def hydro(name: str, mw: object, price: object, **more: object) -> Json:
    return {"plant": name, "technology": "reservoir_hydro", "availability_mw": mw, "offer_price": price, **more}


def thermal(name: str, mw: object, price: object, start: object = 0, **more: object) -> Json:
    return hydro(name, mw, price, technology="thermal", start_stop_price=start, **more)


def hourly(usual: object, by_period: dict[int, object]) -> list[object]:
    return [by_period.get(period, usual) for period in range(1, 25)]


def dispatch(demand_mw: object, plants: list[Json], **more: object) -> Outcome:
    return PROCEDURE.run(PROCEDURE.inputs.model_validate({"demand_mw": demand_mw, "plants": plants, **more}))


def faults(demand_mw: object, plants: list[Json], **more: object) -> list[Fault]:
    with pytest.raises(Refusal) as refusal:
        dispatch(demand_mw, plants, **more)
    return refusal.value.faults


def row(outcome: Outcome, plant: str) -> Json:
    return next(row for row in outcome.result["plants"] if row["plant"] == plant)


def generation(outcome: Outcome, plant: str) -> list[Decimal]:
    return [Decimal(mw) for mw in row(outcome, plant)["generation_mw"]]


def _generated_thermal(rng: random.Random, name: str) -> Json:
    mw = rng.randrange(60, 160, 10)
    minimum = rng.randrange(10, mw // 2)
    generating = rng.random() < 0.5
    return thermal(
        name,
        mw,
        rng.randrange(80, 300),
        rng.randrange(100, 9000),
        area=rng.choice(["COAST", None]),
        limits={
            "minimum_output_mw": minimum,
            "minimum_up_hours": rng.randint(1, 7),
            "minimum_down_hours": rng.randint(1, 7),
            "ramp_up_mw": rng.randrange(10, mw),
            "ramp_down_mw": rng.randrange(10, mw),
        },
        initial_state={
            "generating": generating,
            "hours_in_state": rng.randint(1, 6),
            "output_mw": rng.randint(minimum, minimum + 20) if generating else 0,
        },
    )


def generated_day(seed: int, thermal_plants: int = 3) -> Json:
    """Two peaks, one area and every family of constraints. Some seeds leave demand unserved."""
    rng = random.Random(seed)
    demand = [rng.randrange(380, 440) + 230 * (period in (8, 9, 10, 19, 20)) for period in range(1, 25)]
    plants = [
        hydro(
            "H1", [rng.randrange(250, 330) for _ in demand], rng.randrange(20, 120), agc_reserve_mw=rng.randint(5, 25)
        ),
        hydro("H2", 120, rng.randrange(100, 400), mandatory_minimum_mw=[rng.randrange(30) for _ in demand]),
        hydro("H3", 90, rng.randrange(50, 500), area="COAST", under_test_mw=hourly(0, {12: 25, 13: 25})),
        hydro("H4", 40, rng.randrange(300, 600), security_generation_mw=hourly(0, {3: 15})),
        *(_generated_thermal(rng, f"T{number}") for number in range(1, thermal_plants + 1)),
    ]
    area = {
        "area": "COAST",
        "demand_mw": [mw // 3 for mw in demand],
        "import_limit_mw": rng.randrange(40, 140),
        "export_limit_mw": rng.randrange(30, 60),
        "security_generation_mw": rng.randrange(60),
    }
    return {"demand_mw": demand, "plants": plants, "areas": [area]}
