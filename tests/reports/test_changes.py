"""The feed of changes."""

from app.rules.procedure import Kind
from tests.api.test_pivotal_cases import JUSTIFICATION
from tests.reports.support import BRISA, COSTA, picked
from tests.support.small_market import DAY


def test_the_feed_gives_each_change_once_in_order(computed):
    dispatch = computed.dispatch
    whole, pages = dispatch.read("/changes")["changes"], [dispatch.read("/changes", limit=7)]
    while pages[-1]["more"]:
        pages.append(dispatch.read("/changes", limit=7, cursor=pages[-1]["next_cursor"]))
    assert [change for page in pages for change in page["changes"]] == whole
    assert [change["kind"] for change in whole if change["type"] == "calculation"] == list(Kind)
    cursor = pages[-1]["next_cursor"]
    at_the_end = {"changes": [], "next_cursor": cursor, "more": False}
    assert dispatch.read("/changes", cursor=cursor) == dispatch.read("/changes", cursor="latest") == at_the_end

    computed.clock.set("2024-03-14T09:00")
    receipt = dispatch.write("offers", {"day": DAY, "plant": "ALTO", "offer_price": 1}, reason="A typing error.")
    dispatch.create(f"/days/{DAY}/predispatch/scenarios", {"inputs": {"demand_mw": 500}})
    calculation = dispatch.create(f"/days/{DAY}/intervention-prices")
    assert picked(dispatch.read("/changes", cursor=cursor)["changes"], "day", "submission_id", "calculation_id") == [
        (DAY, receipt["id"], None),
        (DAY, None, calculation["id"]),
    ]
    assert dispatch.read("/changes", as_of="2024-03-14T08:00")["changes"] == whole


def test_an_agents_feed_and_cursor_show_nothing_of_a_rivals_submissions_or_cases(computed):
    costa, brisa = computed.agent(COSTA), computed.agent(BRISA)
    before, start = costa.read("/changes"), brisa.read("/changes", cursor="latest")["next_cursor"]
    assert {change["type"] for change in before["changes"]} == {"calculation"}

    receipt = brisa.write("offers", {"day": "2024-03-20", "plant": "BAJO", "offer_price": 1})
    case = brisa.read("/cases")[0]["id"]
    brisa.create(f"/cases/{case}/justifications", JUSTIFICATION)
    own = brisa.read("/changes", cursor=start)["changes"]
    assert picked(own, "submission_id", "case_id", "event") == [(receipt["id"], None, None), (None, case, "justified")]
    assert costa.read("/changes") == before
    assert costa.read("/changes", cursor="latest")["next_cursor"] == before["next_cursor"]
    cursors = [*(change["cursor"] for change in own), "submissions.99999999999999999999", "calculations.1", "\x00"]
    assert len({costa.expect(422, "GET", "/changes", params={"cursor": c})["detail"] for c in cursors}) == 1
