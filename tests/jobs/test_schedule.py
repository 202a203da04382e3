from concurrent.futures import ThreadPoolExecutor

from app.jobs.schedule import SCHEDULER, start_due_steps
from app.jobs.worker import working
from tests.jobs.support import Receiver, eventually, make_pivotal, subscribe, work_off
from tests.support.small_market import DAY, MONDAY, add_water, offer_file


def turn(veedor, enabled=True, **settings):
    return veedor.dispatch.expect(200, "POST", "/schedule", json={"enabled": enabled, **settings})


def tick(veedor, moment):
    """The steps that three workers start between them."""

    def look(_):
        with veedor.service.begin(SCHEDULER) as context:
            start_due_steps(context)

    before = {job["id"] for job in veedor.dispatch.read("/jobs")}
    veedor.clock.set(moment)
    with ThreadPoolExecutor() as pool:
        list(pool.map(look, range(3)))
    started = (job["request"] for job in veedor.dispatch.read("/jobs") if job["id"] not in before)
    return sorted(f"{request['step']} {request['day'][-2:]}" for request in started)


def test_each_step_starts_once_at_its_time_in_bogota(market):
    assert tick(market, "2024-03-10T12:00") == []
    market.clock.set("2024-03-11T05:00")
    assert turn(market)["enabled_since"] == "2024-03-11T10:00:00Z"
    assert tick(market, "2024-03-11T06:14") == []
    assert tick(market, "2024-03-11T06:15") == ["intervention 11", "max-quantity 12"]
    assert tick(market, "2024-03-11T08:14") == ["reminders 11"]
    assert tick(market, "2024-03-11T08:15") == ["predispatch 12"]
    assert tick(market, "2024-03-11T09:00") == ["pivotal-test 10", "reconciliation 10"]
    assert tick(market, "2024-03-12T06:00") == []


def test_the_predispatch_follows_the_close_of_offers(market):
    closing = {"parameter": "offer_close_minutes", "value": 600, "valid_from": DAY, "reason": "Later."}
    market.dispatch.write("parameters", closing)
    turn(market, minutes_after_close=5)
    assert "predispatch 12" not in tick(market, "2024-03-11T10:04")
    assert tick(market, "2024-03-11T10:05") == ["predispatch 12"]


def test_it_catches_up_after_downtime_but_not_on_the_time_it_was_off(market):
    turn(market)
    assert len(tick(market, "2024-03-11T23:00")) == 4
    caught_up = tick(market, "2024-03-16T23:00")
    assert len(caught_up) == len(set(caught_up)) == 5 * 6
    turn(market, enabled=False)
    assert tick(market, "2024-03-19T07:00") == []
    turn(market)
    assert tick(market, "2024-03-19T08:00") == ["reminders 19"]


def test_a_worker_runs_the_cycle_by_itself(market):
    add_water(market.dispatch)
    period = {"valid_from": MONDAY, "reason": "In force."}
    market.dispatch.write("rule-periods", period | {"rule": "creg-2016-qmax"})
    market.dispatch.write("max-quantity-regimes", {"criterion_met_on": MONDAY, "reason": "Dry."})
    market.clock.set("2024-03-11T05:00")
    turn(market)
    market.clock.set("2024-03-11T08:30")
    with working(market.service):
        eventually(lambda: [job["status"] for job in market.dispatch.read("/jobs")] == ["completed"] * 4)

    outcomes = {job["request"]["step"]: list(job["outcomes"]) for job in market.dispatch.read("/jobs")}
    assert outcomes == {
        "intervention": ["skipped"],
        "max-quantity": ["changed"],
        "reminders": ["unchanged"],
        "predispatch": ["changed"],
    }
    assert market.dispatch.read(f"/days/{DAY}/predispatch")["created_by"]["name"] == "schedule"


def test_a_refused_step_is_tried_again_when_data_comes(market):
    market.clock.set("2024-03-12T08:10")
    turn(market)
    assert tick(market, "2024-03-12T08:15") == ["predispatch 13"]
    work_off(market)
    assert tick(market, "2024-03-12T08:30") == []
    market.dispatch.create("/imports/ofei", content=offer_file("2024-03-13"))
    assert tick(market, "2024-03-12T08:31") == ["predispatch 13"]
    work_off(market)
    assert market.dispatch.read("/days/2024-03-13/predispatch")["status"] == "current"
    assert tick(market, "2024-03-12T08:50") == []


def test_an_open_case_is_reminded_daily_and_once_when_overdue(market):
    make_pivotal(market)
    market.clock.set("2024-03-13T09:30")
    market.dispatch.create(f"/days/{DAY}/pivotal-report")
    turn(market)
    agent = market.agent("COSTA")
    (case,) = agent.read("/cases")
    assert case["justification_due"] == "2024-03-18"
    with Receiver() as receiver:
        subscribe(market, agent, receiver.url, events=["case.due_soon", "case.overdue"])
        for count, moment in enumerate(("2024-03-15T08:00", "2024-03-16T08:00", "2024-03-20T08:00"), 1):
            tick(market, moment)
            work_off(market)
            with working(market.service):
                eventually(lambda count=count: len(receiver.events) >= count)
    assert [event["type"] for event in receiver.events] == ["case.due_soon", "case.due_soon", "case.overdue"]
    assert {event["data"]["case_id"] for event in receiver.events} == {case["id"]}


def test_only_dispatch_sets_it_and_everyone_may_read_it(veedor):
    veedor.regulator.expect(403, "POST", "/schedule", json={"enabled": True})
    assert (
        veedor.dispatch.refused("/schedule", {"enabled": True, "reminders_at": "24:00"})[0]["field"] == "reminders_at"
    )
    assert veedor.agent("COSTA").read("/schedule")["enabled"] is False
