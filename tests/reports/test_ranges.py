"""Missing and stale days, the past, cursors, ETags and bad requests."""

from tests.reports.support import ANDES, ask, csv_rows, page, picked, rows, sheets
from tests.support.small_market import DAY

ALWAYS = ("1950-01-01", "2099-12-31")
WEEK = ("2024-03-11", "2024-03-17")


def reoffer(veedor, day=DAY):
    veedor.clock.set("2024-03-11T07:30")
    veedor.dispatch.write("offers", {"day": day, "plant": "ALTO", "offer_price": 110_000}, reason="A typing error.")


def test_missing_and_stale_days_show_in_every_format(three_days):
    dispatch = three_days.dispatch
    reoffer(three_days, "2024-03-13")
    found = page(dispatch, "predispatch", *ALWAYS, by="day")
    assert picked(found["coverage"], "first_day", "last_day", "status") == [
        ("1950-01-01", "2024-03-11", "missing"),
        (DAY, DAY, "current"),
        ("2024-03-13", "2024-03-13", "stale"),
        ("2024-03-14", "2024-03-14", "missing"),
        ("2024-03-15", "2024-03-15", "current"),
        ("2024-03-16", "2099-12-31", "missing"),
    ]
    assert (found["missing_days"], found["stale_days"]) == (54_784, 1)
    assert picked(rows(dispatch, "predispatch", *WEEK, by="month"), "status") == [("stale",)]

    file = ask(dispatch, "predispatch", *WEEK, by="day", format="csv")
    assert picked(csv_rows(file), "status", "missing_days") == [("current", "4"), ("stale", "4"), ("current", "4")]
    assert (file.headers["veedor-missing-days"], file.headers["veedor-stale-days"]) == ("4", "1")
    statuses = picked(found["coverage"], "status")
    assert picked(csv_rows(ask(dispatch, "coverage", *ALWAYS, kind="predispatch", format="csv")), "status") == statuses
    assert (
        picked(sheets(ask(dispatch, "predispatch", *ALWAYS, format="xlsx").content)["coverage"], "status") == statuses
    )
    nothing = csv_rows(ask(dispatch, "intervention-prices", *WEEK, format="csv"))
    assert picked(nothing, "plant", "status", "missing_days") == [("", "missing", "7")]


def test_the_etag_follows_the_rows_and_the_past_can_be_read(three_days):
    dispatch, before = three_days.dispatch, ask(three_days.dispatch, "predispatch")

    def status(response, **query):
        return ask(dispatch, "predispatch", headers={"If-None-Match": f'"x", {response.headers["etag"]}'}, **query)

    reoffer(three_days, "2024-03-15")
    assert (status(before).status_code, status(before).content) == (304, b"")
    assert status(before, format="csv").status_code == status(before, by="day").status_code == 200
    reoffer(three_days)
    stale = status(before)
    assert picked(stale.json()["rows"][:1], "price", "status") == [("100000.00", "stale")]
    dispatch.create(f"/days/{DAY}/predispatch")
    assert picked(status(stale).json()["rows"][:1], "price", "status") == [("110000.00", "current")]
    assert page(dispatch, "predispatch", as_of="2024-03-11T07:15") == before.json()
    assert page(dispatch, "predispatch", as_of="2024-03-11T06:00")["missing_days"] == 1


def test_a_corrected_representation_changes_the_rows_and_the_etag(computed):
    before = ask(computed.dispatch, "max-daily-quantity", agent=ANDES)
    computed.dispatch.write("representation", {"plant": "BAJO", "agent": ANDES, "valid_from": DAY}, reason="Sold.")
    after = ask(computed.dispatch, "max-daily-quantity", agent=ANDES, headers={"If-None-Match": before.headers["etag"]})
    assert [len(response.json()["rows"]) for response in (before, after)] == [1, 2]


def test_pages_join_up_to_the_whole(three_days):
    for name, by, limit in (
        ("predispatch", "hour", 24),
        ("predispatch", "hour", 17),
        ("predispatch-generation", "day", 5),
        ("predispatch-generation", "month", 4),
    ):
        pages = [page(three_days.dispatch, name, *WEEK, by=by, limit=limit)]
        while cursor := pages[-1]["next_cursor"]:
            pages.append(page(three_days.dispatch, name, *WEEK, by=by, limit=limit, cursor=cursor))
        assert len(pages) > 1 and pages[-1]["rows"]
        assert [row for one in pages for row in one["rows"]] == rows(three_days.dispatch, name, *WEEK, by=by)
    assert len(csv_rows(ask(three_days.dispatch, "predispatch", *WEEK, limit=1, format="csv"))) == 72


def test_a_day_is_never_served_from_two_calculations(three_days):
    dispatch = three_days.dispatch
    cursor = page(dispatch, "predispatch", *WEEK, limit=10)["next_cursor"]
    reoffer(three_days)
    assert rows(dispatch, "predispatch", *WEEK, cursor=cursor)[0]["period"] == 11
    assert ask(dispatch, "predispatch", *WEEK, cursor=cursor, by="day").status_code == 422
    dispatch.create(f"/days/{DAY}/predispatch")
    assert ask(dispatch, "predispatch", *WEEK, cursor=cursor).status_code == 409


def test_bad_requests_name_their_cause(veedor):
    for name, query, cause in (
        ("predispatch", {"last": "2024-03-01"}, "is before from"),
        ("predispatch", {"first": "yesterday"}, "must be written like"),
        ("predispatch", {"plant": "ALTO"}, "use predispatch-generation"),
        ("predispatch", {"format": "pdf"}, "csv-es"),
        ("predispatch", {"cursor": "1.1.x"}, "cursor: is not from this report"),
        ("predispatch", {"cursor": "1", "format": "csv"}, "whole range"),
        ("predispatch", {"limit": 0}, "limit"),
        ("summer-storage", {"by": "hour"}, "comes by day"),
        ("cases", {"agent": "A\x00"}, "control or invisible"),
    ):
        response = ask(veedor.dispatch, name, **query)
        assert (response.status_code, cause in response.json()["detail"]) == (422, True), response.text
    assert ask(veedor.dispatch, "nothing").status_code == 404


def test_a_month_is_stale_for_a_stale_day_that_gave_it_no_figure(three_days):
    three_days.dispatch.write("demand", {"day": "2024-03-13", "demand_mw": 50})
    three_days.dispatch.create("/days/2024-03-13/predispatch")
    three_days.dispatch.write("demand", {"day": "2024-03-13", "demand_mw": 400})
    found = rows(three_days.dispatch, "price-setters", *WEEK, by="month", plant="ALTO")
    assert picked(found, "days", "status", "stale_days") == [(2, "stale", 1)]


def test_a_row_says_what_it_rests_on(three_days):
    dispatch = three_days.dispatch
    dispatch.write("demand", {"day": "2024-03-13", "demand_mw": 500}, assumed=True, reason="A guess.")
    dispatch.write("rule-periods", {"rule": "ideal-predispatch", "valid_from": "2024-03-13", "reason": "Adopted."})
    dispatch.create("/days/2024-03-13/predispatch")
    flags = ("assumed", "in_force", "synthetic")
    days, months = (rows(dispatch, "predispatch", DAY, "2024-03-13", by=by) for by in ("day", "month"))
    assert picked(days, *flags) == [(False, False, False), (True, True, False)]
    assert picked(months, *flags) == [(True, False, False)]


def test_days_withheld_from_an_agent_do_not_look_like_days_with_nothing(three_days):
    response = ask(three_days.agent(ANDES), "concentration", DAY, "2024-03-13", format="csv")
    assert picked(csv_rows(response), "status", "redacted_days") == [("redacted", "2")]
    assert response.headers["Veedor-Redacted-Days"] == "2"


def test_a_misspelt_option_is_refused(three_days):
    (fault,) = ask(three_days.dispatch, "predispatch", asof="2024-03-11T06:00").json()["errors"]
    assert (fault["field"], "as_of" in fault["message"]) == ("asof", True)
