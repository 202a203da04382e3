"""The optimum against brute force, and the draw between equal choices."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from random import Random
from unittest.mock import patch

import pytest

from app.rules.predispatch import commitment, commitment_model
from app.rules.predispatch.commitment_model import CommitmentModel
from tests.rules.random_inputs import RandomInputs
from tests.rules.small_markets import cheapest_choices, contested_market, hydro, started, thermal
from tests.rules.support import Json, faults_of, run

KIND = "predispatch"
TRIPLETS = {"demand_mw": 100, "plants": [thermal(name, 100, 5, 1000) for name in "ABC"]}


def test_the_optimum_equals_brute_force_and_serves_all_it_can() -> None:
    met: Counter[str] = Counter()
    for seed in range(120):
        market = contested_market(Random(seed))
        cost, choices = cheapest_choices(market)
        with patch.object(commitment, "CommitmentModel", wraps=CommitmentModel) as solver:
            result = run(KIND, market).result
        assert Fraction(result["total_cost"]) == cost, seed
        assert started(result) in choices, seed
        for hour, demand in enumerate(market["demand_mw"]):
            generation = sum(Decimal(row["generation_mw"][hour]) for row in result["plants"])
            assert generation + Decimal(result["unserved_mw"][hour]) == demand, seed
            assert generation == min(demand, sum(plant["availability_mw"][hour] for plant in market["plants"])), seed
        met.update(solver=solver.called, tie=len(choices) > 1, shortfall=set(result["unserved_mw"]) != {"0.00"})
    assert min(met["solver"], met["tie"], met["shortfall"]) >= 10, met


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_holds_at_magnitudes_beyond_floating_point(seed: int) -> None:
    inputs = RandomInputs(seed, extreme=True)
    plants = [thermal(f"T{n}", inputs.megawatts(), Decimal(inputs.number()), inputs.positive()) for n in range(4)]
    market = {"plants": plants, "demand_mw": inputs.hourly(inputs.positive)}
    assert abs(Fraction(run(KIND, market).result["total_cost"]) - cheapest_choices(market)[0]) <= Fraction(1, 200)


def test_the_draw_decides_a_tie_whatever_the_solver_meets_first() -> None:
    markets = (contested_market(Random(seed)) for seed in range(200))
    tied = [market for market in markets if len(cheapest_choices(market)[1]) > 1]
    by_solver = [run(KIND, market).result for market in tied]
    with patch.object(commitment, "suits_solver", return_value=False):
        by_enumeration = [run(KIND, market).result for market in tied]
    assert len(tied) >= 20
    assert by_solver == by_enumeration


@pytest.mark.parametrize(
    ("market", "contenders"),
    [
        ({"demand_mw": 100, "plants": [hydro(name, 100, 5) for name in "ABC"]}, 3),
        (TRIPLETS, 3),
        ({"demand_mw": 100, "plants": [thermal("A", 100, 5, 4800), thermal("B", 100, 6, 2400)]}, 2),
        ({"demand_mw": 100, "plants": [thermal("T", 100, 5, 2400), hydro("H", 100, 6)]}, 2),
    ],
    ids=["equal offers", "identical plants", "equal costs", "a start that breaks even"],
)
def test_the_draw_is_fair(market: Json, contenders: int) -> None:
    draws = 120
    wins = Counter(run(KIND, market | {"seed": seed}).result["marginal_plant"][0] for seed in range(draws))
    assert len(wins) == contenders
    assert all(abs(count - draws / contenders) <= 18 for count in wins.values()), wins


@pytest.mark.parametrize("seed", range(5))
def test_of_many_identical_plants_the_first_in_the_merit_order_run(seed: int) -> None:
    plants = [thermal(f"T{n}", 100, 5, 1000) for n in range(16)]
    result = run(KIND, {"demand_mw": 750, "plants": plants, "seed": seed}).result
    assert started(result) == {block["plant"] for block in result["blocks"][:8]}


def test_an_optimum_that_is_not_proven_is_refused() -> None:
    with patch.object(commitment_model, "TIME_LIMIT_SECONDS", 0.0):
        assert [fault.code for fault in faults_of(KIND, TRIPLETS)] == ["optimum-not-proven"]


def test_a_solver_that_finds_nothing_is_not_believed() -> None:
    with patch.object(CommitmentModel, "solve", return_value=None):
        assert [fault.code for fault in faults_of(KIND, TRIPLETS)] == ["optimum-not-proven"]


def test_a_small_start_is_not_lost_beside_enormous_costs() -> None:
    def shifts(*values: object) -> list[object]:
        return [value for value in values for _ in range(8)]

    plants = [
        thermal("T0", 50, "0.005", 8),
        thermal("T1", "9" * 15, "3e-20", "3e-20"),
        thermal("T2", shifts(3889, 35, 7), 0, "6.5e14"),
        thermal("T3", shifts("2.9e13", "0.005", "9" * 15), "1e-20", 3),
        hydro("H", shifts(10, "1e14", 1), "5e7"),
    ]
    market = {"demand_mw": shifts("2.9e11", "0.005", "1e14"), "plants": plants}
    assert [started(run(KIND, market | {"seed": seed}).result) for seed in range(8)] == [{"T1"}] * 8
