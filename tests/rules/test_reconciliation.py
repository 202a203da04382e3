"""Reconciliation prices: refusals, warnings and totals."""

import pytest
from pydantic import ValidationError

from tests.rules.support import Json, assert_matches, faults_of, readings_of, run, warning_codes

KIND = "reconciliation-prices"
PRICES = {
    "plant": "T",
    "agent": "A",
    "variable_costs": {"csc": 100, "ctc": 20, "com": 10, "ocv": 70},
    "offer_price": 300,
    "base_start_stop_usd": 10,
    "ppi_base": 100,
    "ppi_previous_month": 110,
    "start_stop_usd": 12,
}


def starts(*changes: Json) -> Json:
    return {"exchange_rate": 100, "starts": [PRICES | {"security_generation_mwh": 100} | change for change in changes]}


def hourly(**more: object) -> Json:
    day = {"real_generation_mw": [0] * 8 + [10] * 4 + [0] * 12, "ideal_generation_mw": 0}
    return {"exchange_rate": 100, "plants": [PRICES | day | more]}


def test_everything_missing_is_listed_once() -> None:
    bare = {"plant": "T", "security_generation_mwh": 1, "base_start_stop_usd": 1}
    fields = [fault.field for fault in faults_of(KIND, {"starts": [bare, bare]})]
    assert fields == [
        "variable_costs",
        "offer_price",
        "start_stop_usd",
        "exchange_rate",
        "ppi_base",
        "ppi_previous_month",
    ]


def test_a_start_without_security_generation_needs_nothing() -> None:
    [row] = run(KIND, {"starts": [{"plant": "T", "security_generation_mwh": 0}]}).result["starts"]
    assert (row["price"], row["reason"]) == (None, "There is no security generation.")


@pytest.mark.parametrize(("inputs", "field"), [(starts({}), "declared_mw"), (hourly(), "availability_mw")])
def test_a_price_per_mw_asks_for_a_field_that_can_be_given(inputs: Json, field: str) -> None:
    assert [fault.field for fault in faults_of(KIND, inputs | {"pcap_unit": "per-mw"})] == [field]


def test_a_run_from_period_1_needs_the_state_at_midnight() -> None:
    assert [fault.field for fault in faults_of(KIND, hourly(real_generation_mw=10))] == ["generating_at_midnight"]


def test_a_declared_total_must_belong_to_a_run() -> None:
    [fault] = faults_of(KIND, hourly(declared=[{"first_period": 10, "security_generation_mwh": 5}]))
    assert "no run of real generation begins in period 10" in fault.message


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({}, "give starts, or plants"),
        (starts({}) | hourly(), "in both starts and plants: T"),
        (starts({"first_period": 5, "last_period": 4}), "last_period is before first_period"),
        (starts({"first_period": 5, "running_since_previous_day": True}), "begins in period 1"),
        (starts({"first_period": 5}, {"first_period": 5}), "both cover period 5"),
        (starts({"first_period": 9}, {"first_period": 5, "last_period": 9}), "both cover period 9"),
    ],
)
def test_inconsistent_starts_are_refused(inputs: Json, message: str) -> None:
    with pytest.raises(ValidationError, match=message):
        run(KIND, inputs)


@pytest.mark.parametrize(
    ("inputs", "warnings"),
    [
        (starts({}), set()),
        (starts({"security_generation_mwh": 4}), {"par-sign-matters"}),
        (starts({"security_generation_mwh": 3}), {"par-sign-matters", "negative-price"}),
        (starts({"base_start_stop_usd": None}), {"pcap-missing"}),
        (hourly(declared=[{"first_period": 9, "security_generation_mwh": 40}]), set()),
        (hourly(declared=[{"first_period": 9, "security_generation_mwh": 41}]), {"security-generation-above-real"}),
    ],
)
def test_warnings(inputs: Json, warnings: set[str]) -> None:
    assert warning_codes(run(KIND, inputs)) == warnings


def test_totals_leave_out_and_count_the_unpriced_starts() -> None:
    result = run(KIND, starts({}, {"plant": "U"}, {"plant": "U", "base_start_stop_usd": None})).result
    assert_matches([{"agent": "A", "payment": "42200.00", "starts": 3, "unpriced_starts": 1}], result["agents"])


def test_the_readings_chosen_are_listed() -> None:
    assert readings_of(run(KIND, starts({}) | {"par_sign": "plus"})) == {
        "par-sign": "plus",
        "pcap-unit": "per-start",
        "security-generation": "default",
        "start-stop-exchange-rate": "default",
    }
