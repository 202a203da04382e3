"""A conflict names its plants, periods and constraints, and leaves out those that play no part."""

from app.rules.faults import Fault
from tests.rules.programmed.days import faults, hourly, hydro, thermal

BYSTANDERS = [
    hydro("H", 500, 10, agc_reserve_mw=1),
    thermal("IDLE", 100, 90, 10, limits={"minimum_output_mw": 5, "minimum_up_hours": 3}),
]


def named(found: list[Fault]) -> set[tuple[str | None, str, tuple[int, ...]]]:
    assert {fault.code for fault in found} == {"conflict"}
    return {
        (
            fault.subject,
            fault.message.removeprefix("the ").split(" in period")[0].split(" of ")[0],
            tuple(fault.periods),
        )
        for fault in found
    }


def test_a_minimum_above_availability() -> None:
    (fault,) = faults(200, [*BYSTANDERS, hydro("A", hourly(90, {3: 40, 4: 40}), 5, mandatory_minimum_mw=50)])
    assert (fault.code, fault.subject, fault.periods) == ("conflict", "A", [3, 4])
    assert fault.message == (
        "A must generate 50 MW in periods 3-4 for its mandatory minimum, above its availability of 40 MW"
    )


def test_an_agc_band_that_does_not_fit() -> None:
    (fault,) = faults(200, [hydro("A", 90, 5, agc_reserve_mw=hourly(45, {6: 46}))])
    assert (fault.subject, fault.periods) == ("A", [6])
    assert "AGC margin of 46 MW" in fault.message


def test_required_generation_above_demand_names_every_obliged_plant() -> None:
    plants = [hydro("A", 90, 5, mandatory_minimum_mw=60), hydro("B", 90, 5, under_test_mw=50), hydro("FREE", 9, 1)]
    found = faults(hourly(200, {2: 100}), plants)
    assert [(fault.subject, fault.periods) for fault in found] == [(None, [2]), ("A", [2]), ("B", [2])]
    assert "110 MW against 100 MW" in found[0].message


def test_area_security_above_its_plants() -> None:
    area = {"area": "COAST", "demand_mw": 50, "security_generation_mw": hourly(0, {9: 31})}
    (fault,) = faults(200, [*BYSTANDERS, hydro("A", 30, 5, area="COAST")], areas=[area])
    assert (fault.subject, fault.periods) == ("COAST", [9])


def test_each_plant_that_contradicts_itself_is_named() -> None:
    resting = thermal(
        "RESTING",
        100,
        50,
        limits={"minimum_down_hours": 6},
        initial_state={"generating": False, "hours_in_state": 2},
        security_generation_mw=hourly(0, {4: 20}),
    )
    slow = thermal(
        "SLOW", hourly(100, {11: 30}), 50, limits={"ramp_down_mw": 40}, mandatory_minimum_mw=hourly(0, {10: 90})
    )
    assert named(faults(200, [*BYSTANDERS, resting, slow])) == {
        ("RESTING", "security generation", (4,)),
        ("RESTING", "minimum down time left from the initial state", (4,)),
        ("SLOW", "mandatory minimum", (10,)),
        ("SLOW", "ramp down", (11,)),
        ("SLOW", "availability", (11,)),
    }


def test_a_conflict_between_a_plant_and_its_area() -> None:
    plant = thermal("T", 100, 50, area="COAST", limits={"ramp_up_mw": 20}, security_generation_mw=hourly(0, {8: 90}))
    area = {"area": "COAST", "demand_mw": hourly(100, {7: 30}), "export_limit_mw": 10}
    found = faults(200, [*BYSTANDERS, plant], areas=[area])
    assert named(found) == {
        ("T", "security generation", (8,)),
        ("T", "ramp up", (8,)),
        ("COAST", "export limit", (7,)),
    }
    assert all("export limit of COAST in period 7" in fault.message for fault in found)


def test_a_conflict_too_small_for_floats_is_still_refused() -> None:
    required = hourly(0, {1: "50.00000000000000000001"})
    plant = hydro(
        "A", hourly(90, {2: 30}), 5, mandatory_minimum_mw=required, increase={"added_mw": 0, "ramp_down_mw": 20}
    )
    assert [fault.code for fault in faults(200, [*BYSTANDERS, plant])] == ["beyond-precision"]
