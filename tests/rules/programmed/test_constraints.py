"""Each family of constraints, on a day small enough to check on paper."""

import json
from decimal import Decimal
from pathlib import Path

import pytest
from pydantic import ValidationError

from tests.rules.programmed.days import Json, dispatch, faults, generation, hourly, hydro, row, thermal

CASES = sorted((Path(__file__).parents[2] / "cases").glob("programmed-*.json"))
CHEAP = hydro("CHEAP", 100, 10)
DEAR = hydro("DEAR", 500, 900)
REGIME = {"max_quantity_regime": True, "rationing_cost_step_1": 1000}


def shaped_like(actual: object, expected: object) -> object:
    if isinstance(expected, dict):
        return {key: shaped_like(actual[key], value) for key, value in expected.items()}
    if isinstance(expected, list):
        return [shaped_like(*pair) for pair in zip(actual, expected, strict=True)]
    return actual


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case_file(path: Path) -> None:
    case = json.loads(path.read_text())
    assert shaped_like(dispatch(**case["request"]["inputs"]).result, case["expect"]) == case["expect"]


def test_requirements_do_not_add_up() -> None:
    required = {
        "mandatory_minimum_mw": hourly(0, {1: 30, 4: 10}),
        "under_test_mw": hourly(0, {2: 20, 4: 25}),
        "security_generation_mw": hourly(0, {3: 40, 4: 15}),
    }
    assert generation(dispatch(100, [CHEAP, DEAR | required]), "DEAR") == [30, 20, 40, 25] + [0] * 20


def test_agc_band_sits_above_the_minimum_output() -> None:
    plant = thermal("T", 100, 50, limits={"minimum_output_mw": 30}, agc_reserve_mw=hourly(0, {5: 10}))
    assert generation(dispatch(100, [CHEAP, plant]), "T") == hourly(0, {5: 40})


@pytest.mark.parametrize(("state", "starts"), [(None, 1), ({"generating": False}, 1), ({"generating": True}, 0)])
def test_initial_state_decides_the_first_start(state: Json | None, starts: int) -> None:
    outcome = dispatch(50, [thermal("T", 100, 2, 700, initial_state=state)])
    assert row(outcome, "T")["starts"] == starts
    assert Decimal(outcome.result["total_cost"]) == 2400 + 700 * starts
    assert ("undeclared-initial-state" in [reading.name for reading in outcome.readings]) == (state is None)


def test_a_plant_cannot_dodge_a_start_by_idling_at_zero() -> None:
    outcome = dispatch(hourly(100, {2: 150, 4: 150}), [CHEAP, thermal("T", 100, 50, 1000)])
    assert generation(outcome, "T") == hourly(0, {2: 50, 3: Decimal("0.01"), 4: 50})
    assert row(outcome, "T")["start_periods"] == [2]


def test_minimum_down_time_keeps_a_plant_on_between_close_peaks() -> None:
    demand = hourly(100, {2: 150, 5: 150})
    for hours, between in ((2, 0), (3, 20)):
        plant = thermal("T", 100, 50, limits={"minimum_output_mw": 20, "minimum_down_hours": hours})
        assert generation(dispatch(demand, [CHEAP, plant]), "T")[:6] == [0, 50, between, between, 50, 0]


def test_minimum_times_carry_over_from_the_day_before() -> None:
    limits = {"minimum_output_mw": 20, "minimum_up_hours": 5, "minimum_down_hours": 4}
    dear = thermal("ON", 100, 50, limits=limits, initial_state={"generating": True, "hours_in_state": 3})
    cheap = thermal("OFF", 30, 1, limits=limits, initial_state={"generating": False, "hours_in_state": 1})
    outcome = dispatch(100, [CHEAP, dear, cheap])
    assert generation(outcome, "ON")[:3] == [20, 20, 0]
    assert generation(outcome, "OFF")[:4] == [0, 0, 0, 30]


def test_ramps_bind_from_the_initial_state() -> None:
    limits = {"minimum_output_mw": 30, "ramp_up_mw": 20, "ramp_down_mw": 25}
    falling = thermal("DOWN", 100, 950, limits=limits, initial_state={"generating": True, "output_mw": 100})
    rising = thermal("UP", 80, 1, limits=limits, initial_state={"generating": False})
    outcome = dispatch(200, [DEAR, falling, rising])
    assert generation(outcome, "DOWN")[:4] == [75, 50, 30, 0]
    assert generation(outcome, "UP")[:4] == [30, 50, 70, 80]


def test_export_limit_and_area_security() -> None:
    areas = [
        {"area": "EAST", "demand_mw": 10, "export_limit_mw": 30},
        {"area": "WEST", "demand_mw": 10, "security_generation_mw": 25},
    ]
    outcome = dispatch(100, [CHEAP | {"area": "EAST"}, DEAR | {"area": "WEST"}, hydro("MID", 100, 50)], areas=areas)
    assert [generation(outcome, name)[0] for name in ("CHEAP", "DEAR", "MID")] == [40, 25, 35]
    assert [area["net_import_mw"][0] for area in outcome.result["areas"]] == ["-30.00", "-15.00"]


def test_demand_is_served_whatever_it_costs() -> None:
    outcome = dispatch(hourly(100, {7: "100.01"}), [CHEAP, thermal("T", 100, 10**9, 10**14)])
    assert outcome.result["unserved_mw"] == ["0.00"] * 24
    assert row(outcome, "T")["start_periods"] == [7]


def test_shortfalls_are_reported_and_located_where_an_import_limit_causes_them() -> None:
    area = {"area": "COAST", "demand_mw": 50, "import_limit_mw": hourly(50, {1: 20})}
    outcome = dispatch(hourly(100, {2: 140}), [CHEAP], areas=[area])
    (coast,) = outcome.result["areas"]
    assert outcome.result["unserved_mw"][:3] == ["30.00", "40.00", "0.00"]
    assert coast["unserved_mw"][:3] == ["30.00", "0.00", "0.00"]
    assert coast["net_import_mw"][:3] == ["20.00", None, "50.00"]
    assert [(warning.code, warning.public) for warning in outcome.warnings] == [("unserved-demand", True)]


def test_regime_values_surplus_at_cro1_and_an_increase_at_the_original_offer() -> None:
    reservoir = hydro("H", 100, 10, qmax_mwh=960, increase={"added_mw": 15})
    outcome = dispatch(120, [reservoir, thermal("T", 50, 200)], **REGIME)
    assert [(block["block"], block["price"], block["generation_mw"][0]) for block in outcome.result["blocks"]] == [
        ("increase", "10.00", "15.00"),
        ("offer", "200.00", "50.00"),
        ("offer", "750.00", "40.00"),
        ("surplus", "990.00", "15.00"),
    ]


def test_ties_at_the_surplus_price_go_by_qmax() -> None:
    plants = [hydro("SMALL", 100, 10, qmax_mwh=240), hydro("LARGE", 100, 10, qmax_mwh=480)]
    for seed in range(3):
        assert generation(dispatch(80, plants, seed=seed, **REGIME), "LARGE") == [70] * 24


def test_inputs_that_contradict_each_other_are_refused_together() -> None:
    plants = [CHEAP | {"area": "COSAT"}, hydro("H", 0, None, increase={"added_mw": 5})]
    found = faults(100, plants, areas=[{"area": "COAST", "demand_mw": hourly(0, {3: 101})}])
    assert [(fault.code, fault.subject, fault.periods) for fault in found] == [
        ("unknown-area", "CHEAP", None),
        ("missing", "H", None),
        ("invalid", None, [3]),
    ]


@pytest.mark.parametrize(
    ("plant", "cause"),
    [
        (thermal("T", 10, 1, increase={"added_mw": 5}), "only a hydro plant"),
        (hydro("H", 10, 1, limits={"minimum_up_hours": 2}), "only a thermal plant"),
        (thermal("T", 10, 1, initial_state={"generating": False, "output_mw": 5}), "output_mw must be"),
    ],
)
def test_declarations_that_do_not_fit_the_plant_are_invalid(plant: Json, cause: str) -> None:
    with pytest.raises(ValidationError, match=cause):
        dispatch(10, [plant])
