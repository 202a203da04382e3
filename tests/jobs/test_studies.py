from decimal import Decimal

from tests.jobs.support import make_pivotal, sql, start, work_off
from tests.support.small_market import DAY

ONE_DAY = {"from": DAY, "to": DAY}


def report_of(client, job):
    return client.read(job.replace("jobs", "studies"))


def test_a_study_names_the_plants_that_it_adds_and_removes_and_touches_nothing(market):
    make_pivotal(market)
    market.clock.set("2024-03-13T09:00")
    market.dispatch.create(f"/days/{DAY}/pivotal-report")
    stored = "SELECT count(*) FROM (SELECT id FROM calculations UNION SELECT id FROM case_events) records"
    before = sql(market.engine, stored)
    # The references become 100,000 x 1.6 for BAJO's 151,515, and 300,000 x 1.05 for BRASACC's 323,232.
    parameters = {"non_thermal_factor": 1.6, "thermal_factor": "1.05"}
    market.clock.set("2024-03-20T09:00")
    job = start(market.regulator, "/studies", {"from": DAY, "to": "2024-03-13", "parameters": parameters})
    work_off(market)

    report = report_of(market.regulator, job)
    assert report["plants_reported"] == {
        "official": 2,
        "study": 2,
        "added": [{"day": DAY, "plant": "BRASACC", "agent": "BRISA S.A."}],
        "removed": [{"day": DAY, "plant": "BAJO", "agent": "BRISA S.A."}],
    }
    assert (report["changed_days"], report["prices"], report["payments"]) == ([DAY], None, None)
    assert report["job"]["outcomes"] == {"changed": 1, "skipped": 1}
    differences = market.regulator.read(f"{job}/days/{DAY}")["differences"]["pivotal-report"]
    assert {row["path"]: row["after"] for row in differences if "CARBON" in row["path"]} == {
        "plants[CARBON].reference_price": "157500.00"
    }
    assert sql(market.engine, stored) == before


def test_a_later_correction_does_not_pass_for_an_effect_of_the_study(market):
    market.dispatch.create(f"/days/{DAY}/predispatch")
    market.dispatch.write("offers", {"day": DAY, "plant": "ALTO", "offer_price": 123_456})
    job = start(market.regulator, "/studies", ONE_DAY | {"parameters": {"price_limit_pct": 50}})
    work_off(market)
    report = report_of(market.regulator, job)
    assert (report["stale_days"], report["changed_days"], report["prices"]["periods_changed"]) == ([DAY], [], 0)


def test_prices_and_payments_agree_with_making_the_change_official(demo):
    days, changes = (
        ["2024-03-18", "2024-03-19"],
        {"parameters": {"price_limit_pct": 20}, "readings": {"par-sign": "plus"}},
    )

    def official():
        results = [
            [demo.dispatch.read(f"/days/{day}/{kind}")["result"] for day in days]
            for kind in ("predispatch", "reconciliation-prices")
        ]
        prices = [Decimal(price) for result in results[0] for price in result["price"]]
        return prices, sum(Decimal(start["payment"] or 0) for result in results[1] for start in result["starts"])

    job = start(demo.regulator, "/studies", {"from": days[0], "to": days[1], **changes})
    work_off(demo)
    report, (prices, paid) = report_of(demo.regulator, job), official()
    since = {"valid_from": days[0], "reason": "As studied."}
    demo.dispatch.write("parameters", since | {"parameter": "price_limit_pct", "value": 20})
    demo.dispatch.write("readings", since | {"reading": "par-sign", "choice": "plus"})
    start(demo.dispatch, "/recomputations", {"only_stale": True, "to": days[1]})
    work_off(demo)
    new_prices, new_paid = official()

    moves = [new - old for old, new in zip(prices, new_prices, strict=True)]
    assert report["prices"]["periods_changed"] == sum(map(bool, moves)) > 0
    assert Decimal(report["prices"]["largest_difference"]) == max(moves, key=abs)
    assert abs(Decimal(report["prices"]["mean"]["study"]) - sum(new_prices) / 48) <= Decimal("0.005")
    assert new_paid != paid
    assert list(map(Decimal, report["payments"]["total"].values())) == [paid, new_paid, new_paid - paid]
    assert sum(Decimal(agent["difference"]) for agent in report["payments"]["agents"].values()) == new_paid - paid


def test_a_day_that_the_change_makes_incomputable_is_named_and_left_out(market):
    make_pivotal(market)
    market.dispatch.create(f"/days/{DAY}/pivotal-report")
    job = start(market.regulator, "/studies", ONE_DAY | {"parameters": {"bolsa_window_days": 9}})
    work_off(market)
    report = report_of(market.regulator, job)
    assert (report["incomplete_days"], report["plants_reported"]) == ([DAY], None)


def test_a_study_belongs_to_its_author(veedor):
    body = ONE_DAY | {"readings": {"par-sign": "plus"}}
    veedor.agent("COSTA").expect(403, "POST", "/studies", json=body)
    job = start(veedor.regulator, "/studies", body)
    for other in (veedor.dispatch, veedor.admin, veedor.client("regulator", name="SSPD")):
        assert other.read("/jobs") == []
        for path in (job, f"{job}/days", f"{job}/days/{DAY}", job.replace("jobs", "studies")):
            other.expect(404, "GET", path)
        other.expect(404, "POST", f"{job}/cancel")
    assert veedor.client("regulator").expect(200, "POST", f"{job}/cancel")["status"] == "cancelled"


def test_a_study_is_checked_before_it_is_accepted(veedor):
    for changes, field in [
        ({}, "parameters"),
        ({"parameters": {"thermal_factor": "much"}}, "parameters.thermal_factor"),
        ({"parameters": {"luck": 1}}, "parameters.luck"),
        ({"readings": {"par-sign": "times"}}, "readings.par-sign"),
    ]:
        assert veedor.regulator.refused("/studies", ONE_DAY | changes)[0]["field"] == field
