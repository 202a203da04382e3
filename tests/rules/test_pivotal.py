"""The pivotal report: refusals, the deadline and the trace."""

import pytest

from tests.rules.support import Json, assert_matches, faults_of, readings_of, run, steps_of, warning_codes

KIND = "pivotal-report"


def plant(agent: str, mw: int, offer: int | None = 900, technology: str = "reservoir_hydro") -> Json:
    return {"plant": f"{agent}1", "agent": agent, "technology": technology, "availability_mw": mw, "offer_price": offer}


QUANTITIES = {"demand_mw": 100, "plants": [plant("A", 200), plant("B", 50), plant("C", 30)]}
MARKET = QUANTITIES | {"bolsa_prices": 100, "rationing_cost_step_1": 1000}


def test_prices_are_asked_for_only_when_a_plant_needs_them() -> None:
    assert [fault.field for fault in faults_of(KIND, QUANTITIES)] == ["bolsa_prices", "rationing_cost_step_1"]
    assert run(KIND, QUANTITIES | {"demand_mw": 80}).result["plants"] == []


@pytest.mark.parametrize("count", [0, 24, 167, 169])
def test_every_hour_of_the_seven_days_is_required(count: int) -> None:
    [fault] = faults_of(KIND, MARKET | {"bolsa_prices": [100] * count})
    assert fault.message == f"bolsa_prices: has {count} values; give 168, or one value for all"


def test_the_reference_is_the_mean_of_every_hour() -> None:
    [row] = run(KIND, MARKET | {"bolsa_prices": [100] * 167 + [268]}).result["plants"]
    assert row["reference_price"] == "141.40"


def test_a_cycle_of_control_is_refused() -> None:
    control = [{"agent": "A", "controlled_by": "B"}, {"agent": "B", "controlled_by": "A"}]
    assert [fault.code for fault in faults_of(KIND, MARKET | {"control": control})] == ["cycle"]


def test_a_pivotal_day_with_no_offers_is_refused() -> None:
    assert [fault.field for fault in faults_of(KIND, MARKET | {"plants": [plant("A", 200, None)]})] == ["offer_price"]


@pytest.mark.parametrize(
    ("days", "due"),
    [
        ({"day": "2023-02-06"}, "2023-02-10"),
        ({"day": "2023-02-10"}, "2023-02-15"),
        ({"day": "2023-02-06", "notice_day": "2023-02-09"}, "2023-02-14"),
        ({"day": "2023-02-06", "notice_day": "2023-02-01"}, "2023-02-10"),
        ({}, None),
    ],
)
def test_the_deadline_runs_from_notice_and_never_from_before_the_test(days: Json, due: str | None) -> None:
    outcome = run(KIND, MARKET | days)
    assert outcome.result["justification_due"] == due
    assert ("no-deadline" in warning_codes(outcome)) == (due is None)


def test_a_thermal_plant_without_costs_is_flagged_not_cleared() -> None:
    outcome = run(KIND, {"demand_mw": 100, "plants": [plant("A", 200, technology="thermal")]})
    assert_matches({"plants": [{"plant": "A1", "status": "not_evaluable"}], "justification_due": None}, outcome.result)
    assert warning_codes(outcome) == {"draft-rule", "not-evaluable"}


def test_joint_indices_change_no_verdict() -> None:
    result = run(KIND, MARKET | {"demand_mw": 60}).result
    assert [(row["groups"], row["residual_index"]) for row in result["joint_indices"]] == [
        (["A", "B"], "0.500000"),
        (["A", "B", "C"], "0.000000"),
    ]
    assert not any(row["pivotal"] for row in result["agents"])


def test_the_report_says_it_rests_on_a_draft_and_cites_it() -> None:
    outcome = run(KIND, MARKET | {"basis": "hourly"})
    assert "is a draft" in outcome.result["legal_notice"]
    assert [step.citation for step in steps_of(outcome, "conduct-test")] == [
        "CREG draft 701 025/2022, art. 2, item 3 and 4"
    ]
    assert readings_of(outcome)["pivotal-basis"] == "hourly"
