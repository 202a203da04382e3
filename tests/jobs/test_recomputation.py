import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from uuid import UUID

import pytest

from app.jobs import tasks
from app.jobs.recomputation import Recomputation, start_recomputation
from app.jobs.schedule import SCHEDULER
from tests.jobs.support import sql, start, tasks_left, work_off
from tests.support.small_market import DAY, offer_file

NEXT_DAY = "2024-03-13"
RANGE = {"from": DAY, "to": NEXT_DAY, "kinds": ["predispatch"]}


def work(veedor, job, day=DAY, interruptions=0):
    tasks.work_day(veedor.service, UUID(job.removeprefix("/jobs/")), date.fromisoformat(day), interruptions)


def test_a_range_shows_its_progress_and_a_result_for_each_day(market):
    dispatch = market.dispatch
    accepted = dispatch.post("/recomputations", json=RANGE)
    job = accepted.headers["location"].removeprefix("/v1")
    assert (accepted.status_code, accepted.json()["status"], accepted.json()["total_days"]) == (202, "queued", 2)

    market.clock.set("2024-03-11T08:00")
    work(market, job)
    assert (dispatch.read(job)["status"], dispatch.read(job)["finished_days"]) == ("running", 1)
    work_off(market)

    ended = market.regulator.read(job)
    assert (ended["status"], ended["outcomes"]) == ("completed", {"changed": 1, "refused": 1})
    computed, refused = dispatch.read(f"{job}/days")
    official = dispatch.read(f"/days/{DAY}/predispatch")
    assert (computed["calculations"][0]["calculation_id"], official["created_by"]["name"]) == (
        official["id"],
        "dispatch",
    )
    assert refused["calculations"][0]["errors"][0]["code"] == "missing"
    assert dispatch.read(f"{job}/days", outcome="refused") == dispatch.read(f"{job}/days", after=DAY) == [refused]
    assert dispatch.read(job, as_of="2024-03-11T07:30")["status"] == "queued"
    dispatch.expect(409, "POST", f"{job}/cancel")


def test_only_what_is_stale_is_computed_again(market):
    dispatch = market.dispatch
    dispatch.create("/imports/ofei", content=offer_file(NEXT_DAY))
    first, second = (dispatch.create(f"/days/{day}/predispatch") for day in (DAY, NEXT_DAY))
    dispatch.write("offers", {"day": NEXT_DAY, "plant": "ALTO", "offer_price": 123_456})
    elsewhere = start(dispatch, "/recomputations", {"only_stale": True, "to": DAY})
    job = start(dispatch, "/recomputations", {"only_stale": True})
    assert dispatch.read(job)["total_days"] is None
    work_off(market)

    assert (dispatch.read(elsewhere)["status"], dispatch.read(elsewhere)["total_days"]) == ("completed", 0)
    (day,) = dispatch.read(f"{job}/days")
    assert (day["day"], [run["kind"] for run in day["calculations"]]) == (NEXT_DAY, ["predispatch"])
    assert dispatch.read(f"/days/{DAY}/predispatch")["id"] == first["id"]
    current = dispatch.read(f"/days/{NEXT_DAY}/predispatch")
    assert (current["status"], current["supersedes"]) == ("current", second["id"])


def test_a_cancellation_keeps_finished_days_and_discards_the_one_under_way(market, monkeypatch):
    dispatch = market.dispatch
    dispatch.create("/imports/ofei", content=offer_file(NEXT_DAY))
    job = start(dispatch, "/recomputations", RANGE)
    work(market, job)
    market.regulator.expect(403, "POST", f"{job}/cancel")
    compute = tasks.recompute_day

    def cancelled_meanwhile(*arguments):
        result = compute(*arguments)
        assert result.outcome == "changed"
        dispatch.expect(200, "POST", f"{job}/cancel")
        return result

    monkeypatch.setattr(tasks, "recompute_day", cancelled_meanwhile)
    work(market, job, NEXT_DAY)

    ended = dispatch.expect(200, "POST", f"{job}/cancel")
    assert (ended["status"], ended["finished_days"], ended["cancelled_by"]["name"]) == ("cancelled", 1, "dispatch")
    dispatch.expect(404, "GET", f"/days/{NEXT_DAY}/predispatch")
    assert tasks_left(market.engine) == 0


def test_two_workers_on_one_day_store_it_once(market, monkeypatch):
    job, both_began, compute = (
        start(market.dispatch, "/recomputations", RANGE),
        threading.Barrier(2),
        tasks.recompute_day,
    )
    monkeypatch.setattr(tasks, "recompute_day", lambda *arguments: (both_began.wait(60), compute(*arguments))[1])
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: work(market, job, NEXT_DAY), range(2)))
    assert market.dispatch.read(job)["outcomes"] == {"refused": 1}
    assert len(market.dispatch.read(f"/days/{NEXT_DAY}/refusals")) == 1


def test_a_day_that_breaks_or_keeps_killing_workers_fails_and_stores_no_result(market, monkeypatch):
    job, compute = start(market.dispatch, "/recomputations", RANGE), tasks.recompute_day
    monkeypatch.setattr(tasks, "recompute_day", lambda *arguments: compute(*arguments).no_such_field)
    work(market, job)
    work(market, job, NEXT_DAY, tasks.MOST_INTERRUPTIONS)
    assert market.dispatch.read(job)["status"] == "failed"
    assert [day["reason"] for day in market.dispatch.read(f"{job}/days")] == [
        "The service failed; the worker's log has the cause.",
        "The work on this day was interrupted 5 times.",
    ]
    assert sql(market.engine, "SELECT count(*) FROM calculations") == 0


def test_a_job_and_its_tasks_are_stored_together_or_not_at_all(veedor):
    with pytest.raises(ZeroDivisionError), veedor.service.begin(SCHEDULER) as context:
        start_recomputation(context, Recomputation.model_validate(RANGE))
        raise ZeroDivisionError
    assert (veedor.dispatch.read("/jobs"), tasks_left(veedor.engine)) == ([], 0)


def test_bad_requests_and_other_roles_are_refused(veedor):
    for body, field in [
        ({}, "from"),
        ({"from": DAY}, "to"),
        ({"from": NEXT_DAY, "to": DAY}, "to"),
        ({"from": NEXT_DAY, "to": DAY, "only_stale": True}, "to"),
        ({"from": "1990-01-01", "to": DAY}, "to"),
        (RANGE | {"kinds": ["prices"]}, "kinds[0]"),
    ]:
        assert veedor.dispatch.refused("/recomputations", body)[0]["field"] == field
    agent = veedor.agent("COSTA")
    for client in (veedor.regulator, veedor.admin, agent):
        client.expect(403, "POST", "/recomputations", json=RANGE)
    assert veedor.dispatch.read("/jobs") == []
    job = start(veedor.dispatch, "/recomputations", RANGE)
    for path in ("/jobs", job, f"{job}/days", f"{job}/days/{DAY}"):
        agent.expect(403, "GET", path)


def test_jobs_are_listed_in_pages(veedor):
    for minute in range(3):
        veedor.clock.set(f"2024-03-11T08:0{minute}")
        last = start(veedor.dispatch, "/recomputations", RANGE)
    everything = veedor.dispatch.read("/jobs")
    assert (len(everything), f"/jobs/{everything[0]['id']}") == (3, last)
    assert veedor.dispatch.read("/jobs", after=everything[0]["id"], limit=1) == everything[1:2]
    veedor.dispatch.expect(422, "GET", "/jobs", params={"after": str(UUID(int=1))})
