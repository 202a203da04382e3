"""The case that a reported plant opens."""

import base64

import pytest

from tests.support.small_market import DAY, MONDAY, forecast_file

REPORT = f"/days/{DAY}/pivotal-report"
JUSTIFICATION = {
    "risks": "A dry month.",
    "link_to_fundamentals": "The water is worth more later.",
    "effect_on_offer": "It rose by a tenth.",
    "sources": [{"kind": "forecast", "publisher": "IDEAM", "reference": "The March bulletin."}],
}


def reoffer(dispatch, price, plant="BAJO"):
    dispatch.write("offers", {"day": DAY, "plant": plant, "offer_price": price}, reason="A typing error.")
    return dispatch.create(REPORT)


@pytest.fixture
def reported(market):
    """Only BRISA S.A. is pivotal, and of its plants BAJO is above its reference of 140,000."""
    dispatch = market.dispatch
    dispatch.create(f"/imports/demand-forecast?week={MONDAY}", content=forecast_file(930, 930))
    dispatch.write("bolsa-prices", *({"day": f"2024-03-{day:02}", "price": 100_000} for day in range(5, 12)))
    dispatch.write("rationing-costs", {"month": "2024-03", "rationing_cost_step_1": 1_000_000})
    dispatch.write(
        "thermal-costs", {"plant": "BRASACC", "valid_from": "2024-01-01", "csc": 300_000, "ctc": 0, "com": 0, "ocv": 0}
    )
    market.clock.set("2024-03-21T09:00")
    dispatch.create(REPORT)
    return market


def test_a_reported_plant_opens_a_case_due_three_business_days_after_notice(reported):
    brisa = reported.agent("BRISA S.A.")
    (case,) = reported.regulator.read("/cases")

    # Monday the 25th is Saint Joseph's day.
    assert (case["plant"], case["status"], case["justification_due"]) == ("BAJO", "open", "2024-03-27")
    assert (case["offer_price"], case["reference_price"]) == ("151515.00", "140000.00")
    assert brisa.read("/cases") == [case]
    assert brisa.read(REPORT)["result"]["justification_due"] == "2024-03-27"
    rival = reported.agent("ANDES")
    assert (rival.read("/cases"), rival.read(REPORT)["result"]["justification_due"]) == ([], None)
    rival.expect(404, "GET", f"/cases/{case['id']}")
    rival.expect(404, "POST", f"/cases/{case['id']}/justifications", json=JUSTIFICATION)


def test_the_agent_justifies_with_documents_and_the_regulator_reviews(reported):
    brisa, regulator = reported.agent("BRISA S.A."), reported.regulator
    address = f"/cases/{regulator.read('/cases')[0]['id']}"
    review = {"verdict": "adequate", "reason": "The forecast supports it."}
    regulator.expect(409, "POST", f"{address}/reviews", json=review)
    assert brisa.refused(f"{address}/justifications", JUSTIFICATION | {"sources": []})[0]["field"] == "sources"
    regulator.expect(403, "POST", f"{address}/justifications", json=JUSTIFICATION)

    reported.clock.set("2024-03-27T23:59")
    attached = {
        "filename": 'año "1".html',
        "media_type": "text/html",
        "content_base64": base64.b64encode(b"<b>x").decode(),
    }
    case = brisa.create(f"{address}/justifications", JUSTIFICATION | {"documents": [attached]})
    assert (case["status"], case["late"]) == ("justified", False)

    document = f"{address}/documents/{case['history'][-1]['details']['documents'][0]['sha256']}"
    download = regulator.get(document)
    assert download.content == b"<b>x"
    assert download.headers["content-disposition"] == "attachment; filename*=UTF-8''a%C3%B1o%20%221%22.html"
    reported.dispatch.expect(403, "GET", document)
    assert reported.dispatch.read(address)["history"][-1]["details"] is None

    brisa.expect(403, "POST", f"{address}/reviews", json=review)
    assert regulator.create(f"{address}/reviews", review)["status"] == "adequate"
    assert regulator.read(address, as_of="2024-03-22T00:00")["status"] == "open"


def test_an_overdue_case_is_listed_and_a_late_justification_is_accepted_and_marked(reported):
    reported.clock.set("2024-03-27T23:59")
    assert reported.regulator.read("/cases", status="overdue") == []
    reported.clock.set("2024-03-28T00:00")
    (case,) = reported.regulator.read("/cases", status="overdue")
    reported.regulator.expect(
        409, "POST", f"/cases/{case['id']}/reviews", json={"verdict": "adequate", "reason": "None."}
    )

    case = reported.agent("BRISA S.A.").create(f"/cases/{case['id']}/justifications", JUSTIFICATION)
    assert (case["status"], case["late"]) == ("justified", True)


def test_computing_again_never_duplicates_a_case_or_moves_its_deadline(reported):
    dispatch = reported.dispatch
    reported.clock.set("2024-04-02T09:00")
    dispatch.expect(200, "POST", REPORT)
    reoffer(dispatch, 160_000)
    report = reoffer(dispatch, 345_001, "BRASACC")

    cases = [
        (case["plant"], case["justification_due"], [event["event"] for event in case["history"]])
        for case in dispatch.read("/cases")
    ]
    assert cases == [("BAJO", "2024-03-27", ["opened", "updated"]), ("BRASACC", "2024-04-05", ["opened"])]
    assert [row["justification_due"] for row in report["result"]["plants"]] == ["2024-03-27", "2024-04-05"]


def test_a_plant_that_is_no_longer_reported_is_withdrawn_with_its_history(reported):
    brisa = reported.agent("BRISA S.A.")
    address = f"/cases/{brisa.read('/cases')[0]['id']}"
    brisa.create(f"{address}/justifications", JUSTIFICATION)
    reoffer(reported.dispatch, 140_000)
    assert brisa.read(address)["status"] == "withdrawn"
    brisa.expect(409, "POST", f"{address}/justifications", json=JUSTIFICATION)

    reported.clock.set("2024-04-02T09:00")
    reoffer(reported.dispatch, 140_001)
    (case,) = brisa.read("/cases")
    assert (case["status"], case["justification_due"]) == ("open", "2024-04-05")
    assert [event["event"] for event in case["history"]] == ["opened", "justified", "withdrawn", "reopened"]
