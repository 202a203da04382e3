"""Qmax, DCM and commercial availability."""

from decimal import Decimal

import pytest
from pydantic import ValidationError

from tests.rules.random_inputs import RandomInputs
from tests.rules.support import Json, faults_of, readings_of, rows_by, run, steps_of, warning_codes

KIND = "max-daily-quantity"


def plant(name: str, **more: object) -> Json:
    return {"plant": name, "useful_volume_mwh": 0, "inflow_mwh": 1200, "availability_mw": 100, **more}


def test_a_declared_dcm_beyond_either_limit_is_refused_not_replaced() -> None:
    plants = [plant("A", declared_dcm_mw=[0] * 23 + ["100.01"]), plant("B", declared_dcm_mw=[50] * 23 + ["50.01"])]
    assert [fault.message for fault in faults_of(KIND, {"plants": plants})] == [
        "the DCM of A is 100.01 MW in period 24, 0.01 MW above its availability (DR025) of 100 MW",
        "the DCM of B adds up to 1200.01 MWh, 0.01 MWh above its Qmax of 1200 MWh",
    ]


@pytest.mark.parametrize("links", [{"A": "A"}, {"A": "B", "B": "C", "C": "A"}])
def test_a_cycle_is_refused_naming_its_plants(links: dict[str, str]) -> None:
    plants = [plant(name, upstream=[{"plant": feeder}]) for name, feeder in links.items()]
    [fault] = faults_of(KIND, {"plants": plants})
    assert fault.code == "cycle"
    assert all(name in fault.message for name in links)


def test_an_unknown_upstream_discharge_is_not_taken_as_zero() -> None:
    [fault] = faults_of(KIND, {"plants": [plant("A", upstream=[{"plant": "RIVER"}])]})
    assert (fault.code, fault.field, fault.subject) == ("missing", "discharge_mwh", "RIVER")


def test_without_availability_there_is_a_qmax_and_no_dcm() -> None:
    [row] = run(KIND, {"plants": [plant("A", availability_mw=None)]}).result["plants"]
    assert (row["qmax_mwh"], row["dcm_mw"]) == ("1200", None)
    assert "availability" in row["reason"]


def test_units_under_test_cannot_exceed_availability() -> None:
    with pytest.raises(ValidationError, match="under_test_mw is above availability_mw in period 1"):
        run(KIND, {"plants": [plant("A", under_test_mw=101)]})


@pytest.mark.parametrize(("day", "warnings"), [("2016-04-10", set()), ("2016-04-11", {"outdated-inflow"})])
def test_an_inflow_is_current_for_a_week(day: str, warnings: set[str]) -> None:
    assert warning_codes(run(KIND, {"day": day, "plants": [plant("A", inflow_set_on="2016-04-04")]})) == warnings


def test_the_trace_names_the_fallbacks_and_the_reading_chosen() -> None:
    outcome = run(KIND, {"default_dcm": "flat", "plants": [plant("A"), plant("B", upstream=[{"plant": "A"}])]})
    [step] = steps_of(outcome, "upstream-discharge")
    assert (step.text, step.citation) == ("B receives the Qmax of A.", "CREG 2016 (session 711), art. 1")
    defaults = dict.fromkeys(("qmax-formula", "qmax-fallbacks", "cascade-conversion"), "default")
    assert readings_of(outcome) == defaults | {"default-dcm": "flat"}


def test_commercial_availability_needs_the_programme_only_when_it_follows_it() -> None:
    inputs = {"plants": [{"plant": "A", "availability_mw": 100, "dcm_mw": 40}]}
    [fault] = faults_of("commercial-availability", inputs)
    assert fault.field == "programmed_generation_mw"
    [row] = run("commercial-availability", inputs | {"commercial_availability": "dcm"}).result["plants"]
    assert row["commercial_availability_mw"] == ["40.00"] * 24


@pytest.mark.parametrize("choice", ["proportional", "flat"])
def test_the_default_dcm_never_exceeds_availability_or_qmax(choice: str) -> None:
    random = RandomInputs(0, extreme=True)
    plants = [plant(f"P{n}", inflow_mwh=random.number(3000), availability_mw=random.megawatts()) for n in range(200)]
    rows = rows_by("plant", run(KIND, {"default_dcm": choice, "plants": plants}).result["plants"])
    for given in plants:
        row = rows[given["plant"]]
        dcm = [Decimal(mw) for mw in row["dcm_mw"]]
        assert sum(dcm) <= Decimal(row["qmax_mwh"])
        assert all(mw <= Decimal(available) for mw, available in zip(dcm, given["availability_mw"], strict=True))
