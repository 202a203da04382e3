"""Small markets that are hard for the solver, and their optimum by trying every choice of thermal plants."""

from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from random import Random

from tests.rules.support import Json

CENT = Decimal("0.01")


def thermal(name: str, mw: object, offer: object, start_stop: object) -> Json:
    plant = {"plant": name, "technology": "thermal", "availability_mw": mw}
    return plant | {"offer_price": offer, "start_stop_price": start_stop}


def hydro(name: str, mw: object, offer: object, **more: object) -> Json:
    return {"plant": name, "technology": "reservoir_hydro", "availability_mw": mw, "offer_price": offer, **more}


def contested_market(random: Random, most_thermal: int = 6) -> Json:
    """Copies of a few plants, some a cent apart, with a demand that needs only some of them, or more than all."""
    size, dearness = random.choice([1, 10, 1000]), random.choice([1, 1000, 100_000])

    def by_shift(*choices: int) -> list[int]:
        return [mw * size for mw in random.choices(choices, k=3) for _ in range(8)]

    models = [
        (by_shift(0, 5, 10, 10, 20), random.randint(1, 4) * dearness, random.randint(1, 6) * 40 * size * dearness)
        for _ in range(random.randint(1, 3))
    ]
    plants = []
    for number in range(random.randint(2, most_thermal)):
        mw, offer, start_stop = random.choice(models)
        offer_cents, start_cents = random.choice([0, 0, 0, 1]), random.choice([0, 0, 1, 2, 3])
        plants.append(thermal(f"T{number}", mw, offer + offer_cents * CENT, start_stop + start_cents * CENT))
    for number in range(random.randint(0, 2)):
        plants.append(hydro(f"H{number}", by_shift(5, 10, 40), random.randint(1, 8) * dearness))
    if random.random() < 0.3:
        plants.append({"plant": "MINOR", "technology": "minor", "availability_mw": by_shift(0, 3)})
    return {"plants": plants, "demand_mw": by_shift(5, 10, 15, 20, 25, 30, 45), "seed": random.randrange(1000)}


def cheapest_choices(market: Json) -> tuple[Fraction, list[frozenset[str]]]:
    """The least cost of serving all that can be served, and every set of thermal plants that achieves it."""
    plants = sorted(market["plants"], key=lambda plant: plant.get("offer_price", 0))
    starts = {plant["plant"]: Fraction(plant["start_stop_price"]) for plant in plants if "start_stop_price" in plant}
    outcomes = {}
    for running in (frozenset(names) for size in range(len(starts) + 1) for names in combinations(starts, size)):
        unserved, cost = Fraction(0), sum((starts[name] for name in running), Fraction(0))
        for hour in (0, 8, 16):
            left = Fraction(market["demand_mw"][hour])
            for plant in plants:
                if plant["plant"] in running or plant["plant"] not in starts:
                    taken = min(left, Fraction(plant["availability_mw"][hour]))
                    left -= taken
                    cost += 8 * taken * Fraction(plant.get("offer_price", 0))
            unserved += left
        outcomes[running] = unserved, cost
    best = min(outcomes.values())
    return best[1], [running for running, outcome in outcomes.items() if outcome == best]


def started(result: Json) -> frozenset[str]:
    generating = (row for row in result["plants"] if set(row["generation_mw"]) != {"0.00"})
    return frozenset(row["plant"] for row in generating if row["technology"] == "thermal")
