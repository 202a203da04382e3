"""The ideal predispatch: refusals, the trace, and intervention prices within it."""

import pytest
from pydantic import ValidationError

from tests.rules.small_markets import hydro, thermal
from tests.rules.support import Json, assert_matches, faults_of, readings_of, run, steps_of, warning_codes

KIND = "predispatch"
REGIME = {"max_quantity_regime": True, "rationing_cost_step_1": 1000}


def market(*plants: Json, **more: object) -> Json:
    return {"demand_mw": 100, "plants": plants, **more}


@pytest.mark.parametrize("plants", [[], [hydro("H", 100, None)], [hydro("L", 100, 1, technology="international_link")]])
def test_a_day_with_no_offers_is_refused(plants: list[Json]) -> None:
    [fault] = faults_of(KIND, market(*plants))
    assert fault.message == "offer_price is missing: no plant has an offer"


def test_everything_missing_is_listed_and_unavailable_plants_owe_nothing() -> None:
    plants = thermal("T", 1, 1, None), thermal("T-OFF", 0, 1, None), hydro("H", 1, 1), hydro("H-OFF", 0, 1)
    faults = faults_of(KIND, market(*plants, max_quantity_regime=True))
    assert [(fault.field, fault.subject) for fault in faults] == [
        ("start_stop_price", "T"),
        ("rationing_cost_step_1", None),
        ("qmax_mwh", "H"),
    ]


def test_a_dcm_above_qmax_is_refused_only_under_the_regime() -> None:
    inputs = market(hydro("H", 100, 5, qmax_mwh=23, dcm_mw=1))
    assert [fault.code for fault in faults_of(KIND, inputs | REGIME)] == ["dcm-above-qmax"]
    assert_matches({"price": "5.00", "unserved_mw": "0.00"}, run(KIND, inputs).result)


def test_a_thermal_plant_cannot_be_intervened() -> None:
    with pytest.raises(ValidationError, match="cannot be intervened"):
        run(KIND, market(thermal("T", 1, 1, 1) | {"intervention": {"price": 5}}))


@pytest.mark.parametrize(
    ("inputs", "warnings"),
    [
        (market(hydro("H", 100, 5), hydro("M", 1, None, technology="minor")), set()),
        (market(hydro("H", 100, 5), hydro("SILENT", 1, None)), {"no-offer"}),
        (market(hydro("H", 99, 5)), {"unserved-demand"}),
        (market(hydro("H", 100, 5, start_stop_price=1)), {"start-stop-ignored"}),
        (market(thermal("T", 100, "749.99", 0), **REGIME), set()),
        (market(thermal("T", 100, 750, 0), **REGIME), {"threshold-reaches-limit"}),
        (market(hydro("H", 100, 5, qmax_mwh=2400), **REGIME), {"no-thermal-threshold"}),
    ],
)
def test_warnings(inputs: Json, warnings: set[str]) -> None:
    assert warning_codes(run(KIND, inputs)) == warnings


def test_the_trace_says_why_each_offer_is_left_out() -> None:
    link = hydro("LINK", 100, 1, technology="international_link")
    inputs = market(hydro("H", 100, 5), hydro("DEAR", 100, 6), hydro("OFF", 0, 1), thermal("T", 100, 4, 9999), link)
    outcome = run(KIND, inputs)
    assert {step.plants[0]: step.text.partition(": ")[2] for step in steps_of(outcome, "left-out")} == {
        "LINK": "it is an international link.",
        "OFF": "it has no availability.",
        "T": "running it would not save more than its start-stop price.",
        "DEAR": "demand is met by blocks that come before it in the merit order.",
    }
    assert set(readings_of(outcome)) == {"predispatch-model", "equal-offers"}


@pytest.mark.parametrize("seed", range(6))
def test_the_merit_order_is_blamed_only_for_a_plant_that_lost_the_draw(seed: int) -> None:
    outcome = run(KIND, market(hydro("H", 100, 5), thermal("T", 100, 5, 1), seed=seed))
    [step] = steps_of(outcome, "left-out")
    assert ("merit order" in step.text) == (outcome.result["blocks"][0]["plant"] == "H")


def test_a_plant_that_starts_for_free_is_listed_as_started() -> None:
    [step] = steps_of(run(KIND, market(thermal("FREE", 50, 4, 0), thermal("PAID", 50, 5, 1))), "optimum")
    assert step.values["started"] == ["FREE", "PAID"]


def test_an_intervention_price_replaces_a_higher_offer() -> None:
    inputs = market(hydro("A", 100, 900, intervention={"price": 200}), hydro("B", 100, 300))
    assert_matches({"price": "200.00", "marginal_plant": "A"}, run(KIND, inputs).result)


def test_without_an_intervention_price_the_offer_stands_with_a_warning() -> None:
    outcome = run(KIND, market(hydro("A", 100, 50, intervention={"price": None, "intervened": True})))
    assert_matches({"price": "50.00"}, outcome.result)
    assert warning_codes(outcome) == {"unknown-intervention-price"}


@pytest.mark.parametrize(("price", "valued"), [(400, "750.00"), (401, "401.00"), (800, "750.00")])
def test_the_regime_applies_to_the_intervention_price(price: int, valued: str) -> None:
    plants = hydro("H", 100, 500, qmax_mwh=2400, intervention={"price": price}), thermal("T", 1, 400, 0)
    outcome = run(KIND, market(*plants, **REGIME))
    assert_matches({"marginal_offer_price": valued}, outcome.result)
    assert "intervention-under-regime" in readings_of(outcome)


@pytest.mark.parametrize("seed", range(6))
def test_in_1995_the_fuller_reservoir_goes_first_whatever_the_draw(seed: int) -> None:
    levels = {"EMPTIER": 20, "FULLER": 50}
    offers = [
        {"plant": name, "company": name, "offer_price": 150, "availability_mw": 40} for name in (*levels, "RIVAL")
    ]
    reservoirs = [
        {"reservoir": name, "plant": name, "level": level, "upper_minimum": 60, "technical_minimum": 10}
        for name, level in levels.items()
    ]
    inputs = {"rationing_cost": 250, "plants": offers, "reservoirs": reservoirs}
    plants = [
        hydro(
            row["plant"],
            40,
            1,
            intervention={"price": row["intervention_price"], "ordering_price": row["ordering_price"]},
        )
        for row in run("intervention-prices", inputs, "creg-058-1995").result["plants"]
    ]
    result = run(KIND, market(*plants, hydro("RIVAL", 40, 150), seed=seed)).result
    assert [block["plant"] for block in result["blocks"]] == ["RIVAL", "FULLER", "EMPTIER"]
    assert_matches({"price": "150.00", "marginal_plant": "EMPTIER"}, result)
