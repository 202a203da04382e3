"""What holds of every run: exact figures, settled ties, honest limits and a trace that keeps secrets."""

import random
from dataclasses import replace
from decimal import Decimal
from itertools import groupby, pairwise

import pytest

from app.rules.faults import Refusal
from app.rules.programmed import search
from app.rules.programmed.elimination import solve_equations
from app.rules.programmed.solver import Solver
from tests.rules.programmed.days import Json, dispatch, faults, generated_day, generation, hydro, row, thermal

EXTREMES = ["1e-20", "0.000001", "0.3", "7", "100.00000000000000000001", "100", "1e9", "999999999999999"]


def assert_within_limits(plant: Json, mw: list[Decimal]) -> None:
    limits, state = plant["limits"], plant["initial_state"]
    minimum = limits["minimum_output_mw"]
    assert all(not value or minimum <= value <= plant["availability_mw"] for value in mw)
    for before, after in pairwise([state["output_mw"], *mw]):
        assert after - before <= max(limits["ramp_up_mw"], 0 if before else minimum)
        assert before - after <= max(limits["ramp_down_mw"], 0 if after else minimum)
    states = [state["generating"]] * state["hours_in_state"] + [bool(value) for value in mw]
    for running, hours in [(running, len(list(run))) for running, run in groupby(states)][:-1]:
        assert hours >= limits["minimum_up_hours" if running else "minimum_down_hours"]


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_published_figures_meet_the_limits_and_add_up(seed: int) -> None:
    day = generated_day(seed)
    outcome = dispatch(**day)
    served, cost = [Decimal(mw) for mw in outcome.result["unserved_mw"]], 0
    for plant in day["plants"]:
        mw = generation(outcome, plant["plant"])
        served = [sum(pair) for pair in zip(served, mw, strict=True)]
        cost += (
            plant["offer_price"] * sum(mw) + plant.get("start_stop_price", 0) * row(outcome, plant["plant"])["starts"]
        )
        if "limits" in plant:
            assert_within_limits(plant, mw)
    assert served == day["demand_mw"]
    assert Decimal(outcome.result["total_cost"]) == cost


def test_cost_counts_quantities_that_floats_cannot_see() -> None:
    outcome = dispatch("100.000000000000001", [hydro("A", 100, 0), hydro("B", 100, 10**14)])
    assert outcome.result["total_cost"] == "2.40"


def test_elimination_solves_a_system_with_no_triangular_order() -> None:
    one = Decimal(1)
    equations = [({0: one, 1: one}, Decimal(3)), ({1: one, 2: one}, Decimal(4)), ({0: one, 2: one}, Decimal(2))]
    assert solve_equations(equations) == {0: Decimal("0.5"), 1: Decimal("2.5"), 2: Decimal("1.5")}


def test_the_order_of_the_inputs_leaves_no_mark() -> None:
    day = generated_day(1)
    assert dispatch(**day) == dispatch(**day | {"plants": day["plants"][::-1]})


@pytest.mark.parametrize("make", [hydro, lambda *offer: thermal(*offer, 500, limits={"minimum_output_mw": 20})])
def test_equal_offers_follow_the_draw(make) -> None:
    first = set()
    for seed in range(6):
        blocks = dispatch(150, [make(name, 100, 40) for name in "ABCD"], seed=seed).result["blocks"]
        assert [set(block["generation_mw"]) for block in blocks] == [{"100.00"}, {"50.00"}, {"0.00"}, {"0.00"}]
        first.add(blocks[0]["plant"])
    assert len(first) > 1


def test_no_time_and_no_schedule_is_a_refusal(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(search, "Solver", lambda programme, seconds: Solver(programme, 1e-9))
    (fault,) = faults(**generated_day(1))
    assert (fault.code, fault.field) == ("time-limit", "time_limit_seconds")


def test_a_search_cut_short_reports_its_gap(monkeypatch: pytest.MonkeyPatch) -> None:
    class CutShort(Solver):
        """Its time ends in the search for cost, with three quarters of the cost proven."""

        def minimise(self, objective, rows, **options):
            answer = super().minimise(objective, rows, **options)
            return replace(answer, status="out-of-time", bound=answer.bound * 3 / 4) if options["start"] else answer

    monkeypatch.setattr(search, "Solver", CutShort)
    outcome = dispatch(50, [thermal("T", 100, 2, 700)])
    assert (outcome.result["gap"], outcome.result["optimal"]) == ("0.250000", False)
    assert {warning.code for warning in outcome.warnings} == {"time-limit", "optimum-not-proven"}


def test_what_an_agent_may_read_names_no_rival() -> None:
    day = generated_day(2)
    outcome = dispatch(**day)
    names = {plant["plant"] for plant in day["plants"]} | {"COAST", "total_cost"}
    readable = [entry for entry in (*outcome.steps, *outcome.warnings) if entry.public or entry.plants]
    assert len(readable) > len(day["plants"])
    for entry in readable:
        assert {name for name in names if name in entry.model_dump_json()} == set(entry.plants)
        assert len(entry.plants) <= 1


def extreme_day(seed: int) -> Json:
    rng = random.Random(seed)

    def some(*fields: str, chance: float = 1.0) -> Json:
        return {field: rng.choice(EXTREMES) for field in fields if rng.random() < chance}

    offer, required = ("availability_mw", "offer_price"), ("mandatory_minimum_mw", "agc_reserve_mw")
    ramps = ("ramp_up_mw", "ramp_down_mw")
    plants = [
        hydro("H", 0, 0, increase=some("added_mw") | some(*ramps, chance=0.5))
        | some(*offer)
        | some(*required, chance=0.1),
        thermal("T", 0, 0, area="A", limits=some("minimum_output_mw", *ramps, chance=0.5))
        | some(*offer, "start_stop_price")
        | some(*required, chance=0.1)
        | {"initial_state": rng.choice([None, {"generating": True} | some("output_mw")])},
    ]
    demand = sorted(rng.choices(EXTREMES, k=3), key=Decimal)
    area = {"area": "A", "demand_mw": demand[0]} | some("import_limit_mw", "export_limit_mw", chance=0.5)
    return {"demand_mw": rng.choices(demand[1:], k=24), "plants": plants, "areas": [area], "time_limit_seconds": 2}


def test_extreme_magnitudes_give_a_balanced_schedule_or_a_refusal() -> None:
    scheduled = 0
    for seed in range(40):
        try:
            outcome = dispatch(**extreme_day(seed))
        except Refusal as refusal:
            assert {fault.code for fault in refusal.faults} <= {"conflict", "beyond-precision"}
            continue
        scheduled += 1
        days = (outcome.result["demand_mw"], outcome.result["unserved_mw"], *(generation(outcome, n) for n in "HT"))
        for demand, *parts in zip(*days, strict=True):
            assert abs(Decimal(demand) - sum(map(Decimal, parts))) <= Decimal("0.02")
    assert scheduled >= 20
