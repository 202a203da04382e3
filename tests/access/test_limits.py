"""Rate and concurrency limits. A table lock holds scenarios in mid-request, so nothing here is timed."""

import re
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from itertools import islice

import pytest
from sqlalchemy import text

from app.api.settings import Settings
from tests.support import small_market

SCENARIO = f"/days/{small_market.DAY}/predispatch/scenarios"


@contextmanager
def stalled_scenarios(veedor):
    """Yields a function that sends scenarios, none of which can be stored until the block ends."""
    with ThreadPoolExecutor(64) as pool, veedor.engine.begin() as connection:
        connection.execute(text("LOCK TABLE calculations IN SHARE MODE"))
        yield lambda client, count: [pool.submit(client.post, SCENARIO, json={}) for _ in range(count)]


def wait_until_queued(veedor, count):
    for _ in range(600):
        metrics = veedor.admin.get(f"{veedor.url}/metrics").text
        if re.search(rf'^veedor_http_requests_queued{{lane="scenarios"}} {count}\.0$', metrics, re.M):
            return
        time.sleep(0.05)
    pytest.fail(f"{count} scenarios were never queued")


def test_a_rate_limit_says_when_to_return_and_touches_nothing_else(market, configure):
    configure(Settings(scenarios_per_minute=2))
    for _ in range(2):
        market.dispatch.create(SCENARIO, {})
    refused = market.dispatch.post(SCENARIO, json={})
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "30")
    assert "2 a minute" in refused.json()["detail"]
    market.regulator.create(SCENARIO, {})
    market.dispatch.create(f"/days/{small_market.DAY}/predispatch")
    market.clock.set("2024-03-11T07:00:30")
    market.dispatch.create(SCENARIO, {})
    market.dispatch.expect(429, "POST", SCENARIO, json={})


def test_an_agents_keys_share_one_allowance(veedor, configure):
    configure(Settings(requests_per_minute=1))
    veedor.client("agent", "ANDES", "first").read("/caller")
    veedor.client("agent", "ANDES", "second").expect(429, "GET", "/caller")
    veedor.agent("COSTA").read("/caller")


def test_a_caller_just_over_its_rate_is_slowed_and_not_refused(veedor, configure):
    configure(Settings(requests_per_minute=60))
    assert [veedor.dispatch.get("/caller").status_code for _ in range(62)] == [200] * 61 + [429]


def test_by_default_a_flood_of_scenarios_queues_while_other_work_goes_on(market):
    analysts = [market.client("dispatch", name=f"analyst {number}") for number in range(3)]
    with stalled_scenarios(market) as send:
        sent = send(market.dispatch, 32) + [future for analyst in analysts for future in send(analyst, 4)]
        wait_until_queued(market, 44 - 4)
        market.dispatch.write("agents", {"agent": "NUEVO"})
        market.dispatch.read("/data/agents")
        assert market.dispatch.get(f"{market.url}/healthz").status_code == 200
    assert [future.result().status_code for future in sent] == [201] * 44


@pytest.mark.parametrize("limit", [{"queue_length": 0}, {"queue_seconds": 0.05}], ids=str)
def test_what_cannot_queue_is_refused_and_every_place_comes_back(market, configure, limit):
    configure(Settings(**limit))
    for _ in range(2):
        with stalled_scenarios(market) as send:
            sent = send(market.dispatch, 5)
            refused = [future.result() for future in islice(as_completed(sent, 60), 3)]
            assert [(answer.status_code, answer.headers["retry-after"]) for answer in refused] == [(429, "5")] * 3
            sent += send(market.regulator, 1)
        assert sorted(future.result().status_code for future in sent) == [201] * 3 + [429] * 3
        for _ in range(3):
            market.dispatch.refused(SCENARIO, {"unknown": 1})
