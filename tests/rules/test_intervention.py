"""Intervention prices: refusals, the trace, and the shape of the price curve."""

from decimal import Decimal
from itertools import pairwise
from random import Random

import pytest
from pydantic import ValidationError

from tests.rules.support import Json, faults_of, readings_of, rows_by, run, steps_of, warning_codes

KIND = "intervention-prices"
CURVE = [{"served_pct": 100, "cost": 250_000}, {"served_pct": 10, "cost": 2_050_000}]


def offer(name: str, price: object, **more: object) -> Json:
    return {"plant": name, "company": name[0], "offer_price": price, "availability_mw": 100, **more}


def reservoir(level: object, **more: object) -> Json:
    limits = {"upper_minimum": 60, "lower_minimum": 30, "technical_minimum": 10}
    return {"reservoir": "R", "plant": "A1", "level": level, **limits, **more}


PLANTS = [offer("A1", 30_000), offer("X1", 200_000), offer("Y1", 180_000), offer("Z1", 160_000)]
MARKET = {"cee": 10_000, "rationing_curve": CURVE, "plants": PLANTS, "reservoirs": [reservoir(45)]}


def test_everything_missing_is_listed_at_once() -> None:
    faults = faults_of(KIND, {"plants": PLANTS, "reservoirs": [reservoir(45, lower_minimum=None)]})
    assert [fault.message for fault in faults] == [
        "cee is missing: a plant is intervened",
        "rationing_curve is missing: a plant is intervened",
        "lower_minimum of R is missing: the reservoir is intervened",
    ]


def test_the_technical_minimum_is_asked_for_only_below_the_lower_minimum() -> None:
    result = run(KIND, MARKET | {"reservoirs": [reservoir(30, technical_minimum=None)]}).result
    assert result["plants"][0]["intervention_price"] == ["250000.00"] * 24
    [fault] = faults_of(KIND, MARKET | {"reservoirs": [reservoir(29, technical_minimum=None)]})
    assert (fault.code, fault.field, fault.subject) == ("missing", "technical_minimum", "R")


def test_the_1995_rule_needs_the_rationing_cost_and_to_order_plants_the_technical_minimum() -> None:
    alone = reservoir(45, lower_minimum=None, technical_minimum=None)
    [row] = run(KIND, {"plants": PLANTS, "reservoirs": [alone], "rationing_cost": 10**7}, "creg-058-1995").result[
        "plants"
    ]
    assert all(row["intervention_price"]) and not any(row["ordering_price"])
    other = reservoir(45) | {
        "reservoir": "S",
        "plant": next(p["plant"] for p in PLANTS if p["plant"] != alone["plant"]),
    }
    faults = faults_of(KIND, {"plants": PLANTS, "reservoirs": [alone, other]}, "creg-058-1995")
    assert [fault.field for fault in faults] == ["rationing_cost", "technical_minimum"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reservoirs": [reservoir(45, lower_minimum=61)]}, "lower_minimum 61 is above upper_minimum 60"),
        ({"reservoirs": [reservoir(45, plant="NOBODY")]}, "not in plants: NOBODY"),
        ({"reservoirs": [reservoir(None)]}, "give either level or reports"),
        ({"reservoirs": [reservoir(None, reports=[{"day": "1998-03-09", "level": 1}])]}, "day is needed"),
        ({"plants": [*PLANTS, offer("X1", 1)]}, "the same plant more than once: X1"),
        ({"rationing_curve": CURVE[:1]}, "at least one more point"),
        ({"rationing_curve": [CURVE[0], {"served_pct": 10, "cost": 1}]}, "must not fall"),
        ({"declared_rationing_pct": 101}, "above 100%"),
    ],
)
def test_inconsistent_inputs_are_refused(change: Json, message: str) -> None:
    with pytest.raises(ValidationError, match=message):
        run(KIND, MARKET | change)


def test_a_recorded_reference_price_must_be_below_cr1() -> None:
    recorded = {"price": 250_000, "justification": "Too few rivals."}
    [fault] = faults_of(KIND, MARKET | {"plants": PLANTS[:2], "recorded_reference_price": recorded})
    assert fault.message == "recorded_reference_price: must be below CR1, which is 250000"


def test_the_trace_says_why_each_offer_is_left_out() -> None:
    others = [
        offer("B1", 250_000),
        offer("C1", 9_999),
        offer("D1", 50_000, availability_mw=0),
        offer("E1", 50_000, inflexible_mw=100),
        offer("F1", 50_000, inflexibility_redispatch=True),
    ]
    steps = steps_of(run(KIND, MARKET | {"plants": PLANTS + others}), "left-out")
    assert {step.plants[0]: step.text.partition(": ")[2] for step in steps} == {
        "A1": "the plant is intervened.",
        "B1": "it is not below CR1.",
        "C1": "it is below CEE.",
        "D1": "its availability is zero.",
        "E1": "all its availability is inflexible.",
        "F1": "the plant asked for a redispatch for inflexibility.",
    }
    assert {step.citation for step in steps} == {"CREG 018/1998, art. 1 b, steps 1 and 2"}


def test_only_the_readings_that_shaped_the_result_are_listed() -> None:
    always = {"company", "hourly-intervention", "rationing-curve"}
    assert set(readings_of(run(KIND, MARKET))) == always
    assert set(readings_of(run(KIND, MARKET | {"reservoirs": [reservoir(20)]}))) == always | {"below-lower-minimum"}


def test_a_missing_price_comes_with_its_reason() -> None:
    outcome = run(KIND, MARKET | {"plants": PLANTS[:3]})
    assert "fewer than three rivals" in outcome.result["plants"][0]["reason"]
    assert "fewer than three rivals" in outcome.result["reference_price_reason"]
    assert "too-few-rivals" in readings_of(outcome)
    assert warning_codes(outcome) == {"no-intervention-price"}


@pytest.mark.parametrize("seed", range(20))
def test_the_price_is_continuous_and_never_rises_with_the_level(seed: int) -> None:
    random, hair = Random(seed), Decimal("1e-12")
    technical, lower, upper = sorted(random.sample(range(1, 100), 3))
    anywhere = [Decimal(random.randrange(upper * 100)) / 100 for _ in range(15)]
    levels = sorted(
        {*anywhere, upper - hair, *(at + by for at in (technical, lower) for by in (-hair, 0 * hair, hair))}
    )
    limits = {"technical_minimum": technical, "lower_minimum": lower, "upper_minimum": upper}
    inputs = MARKET | {
        "declared_rationing_pct": random.randrange(100),
        "plants": PLANTS[1:] + [offer(f"A{level}", 1) for level in levels],
        "reservoirs": [reservoir(level, reservoir=f"R{level}", plant=f"A{level}", **limits) for level in levels],
    }
    result = run(KIND, inputs).result
    rows = rows_by("plant", result["plants"])
    price = {level: Decimal(rows[f"A{level}"]["intervention_price"][0]) for level in levels}
    assert all(emptier >= fuller for emptier, fuller in pairwise(price.values()))
    assert price[upper - hair] == 160_000
    assert price[lower - hair] == price[lower + hair] == Decimal(result["rationing_cost_1"])
    assert price[technical - hair] == price[technical + hair] == Decimal(result["rationing_cost_2"])
