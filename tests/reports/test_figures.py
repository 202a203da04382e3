"""Each report's figures, against markets that can be worked by hand."""

from decimal import Decimal

from app.reports.catalogue import REPORTS
from app.reports.report import row_model
from app.reports.rows import report_rows
from app.reports.selection import Question
from app.rules.procedure import Kind
from tests.api.test_pivotal_cases import JUSTIFICATION
from tests.reports.support import ANDES, BRISA, COSTA, EVERY_VIEW, ask, picked, rows
from tests.support.service import TESTER
from tests.support.small_market import DAY, offer_file

MARCH = ("2024-03-01", "2024-03-31")


def test_every_kind_has_a_report_whose_rows_fit_their_published_model(computed):
    assert {REPORTS[kind].kind for kind in Kind} == set(Kind)
    schemas = computed.dispatch.get(f"{computed.url}/openapi.json").json()["components"]["schemas"]
    listed = {report["name"]: report["columns"] for report in computed.dispatch.read("/reports")}
    ids = {kind: computed.dispatch.read(f"/days/{DAY}/{kind}")["id"] for kind in Kind}
    for name, grain in EVERY_VIEW:
        model, found = row_model(REPORTS[name], grain), rows(computed.dispatch, name, by=grain)
        assert found, (name, grain)
        for row in found:
            assert model.model_validate(row).model_dump(mode="json") == row
            assert row["calculation_ids" if grain == "month" else "calculation_id"] == ids[REPORTS[name].kind]
        assert list(found[0]) == list(schemas[model.__name__]["properties"]) == [c["name"] for c in listed[name][grain]]


def test_prices_by_hour_day_and_month(three_days):
    dispatch = three_days.dispatch
    hours = rows(dispatch, "predispatch")
    assert picked(hours[17:19], "period", "starts_at", "price", "demand_mw", "marginal_plant") == [
        (18, "2024-03-12T17:00:00-05:00", "100000.00", "400.00", "ALTO"),
        (19, "2024-03-12T18:00:00-05:00", "151515.00", "600.00", "BAJO"),
    ]
    # (21 x 100,000 + 3 x 151,515) / 24 = 106,439.375
    figures = ("mean_price", "lowest_price", "highest_price", "demand_mwh")
    assert picked(rows(dispatch, "predispatch", by="day"), *figures) == [
        ("106439.38", "100000.00", "151515.00", "10200.00")
    ]
    (month,) = rows(dispatch, "predispatch", *MARCH, by="month")
    assert picked([month], "month", "days", "missing_days", "demand_mwh") == [("2024-03", 3, 28, "30600.00")]
    days = rows(dispatch, "predispatch", *MARCH, by="day")
    assert month["calculation_ids"].split() == [row["calculation_id"] for row in days]

    with three_days.service.begin(TESTER) as context:
        day = context.today.replace(day=12)
        assert report_rows(context, Question(REPORTS["predispatch"], day, day)) == hours


def test_price_setters_concentration_and_filters_follow_the_groups_of_each_day(three_days):
    dispatch = three_days.dispatch
    setters = rows(dispatch, "price-setters", *MARCH, by="month")
    assert picked(setters, "plant", "agent", "marginal_hours", "mean_marginal_offer_price") == [
        ("ALTO", ANDES, 63, "100000.00"),
        ("BAJO", BRISA, 9, "151515.00"),
    ]
    dispatch.write("control", {"agent": COSTA, "controlled_by": ANDES, "valid_from": "2024-03-13"})

    # In period 1 ANDES has 75% and COSTA 25%. They offer 409.5 and 500 MW, and BRISA 550.
    first_hours = rows(dispatch, "concentration", DAY, "2024-03-13")[::24]
    assert picked(first_hours, "generation_hhi", "availability_hhi") == [
        ("6250.00", "3380.95"),
        ("10000.00", "5303.36"),
    ]

    def plants(**filters):
        found = rows(dispatch, "predispatch-generation", DAY, "2024-03-13", by="day", **filters)
        return [f"{row['day'][-2:]} {row['plant']}" for row in found if row["running_hours"]]

    assert plants(group=ANDES) == ["12 ALTO", "12 PEÑÓN", "13 ALTO", "13 PEÑÓN", "13 RIO"]
    assert plants(group=ANDES, agent=COSTA) == ["13 RIO"]
    assert plants(plant=["BAJO", "RIO"]) == ["12 BAJO", "12 RIO", "13 BAJO", "13 RIO"]
    assert plants(plant="al to") == plants(plant="ALTO") != []
    assert {row["plant"] for row in rows(dispatch, "predispatch-generation", plant="BRASA")} == {"BRASACC"}
    assert "near: ALTO" in ask(dispatch, "predispatch-generation", plant="ALTOS").json()["detail"]


def test_the_monitors_figures(computed):
    dispatch = computed.dispatch
    computed.dispatch.write("control", {"agent": BRISA, "controlled_by": COSTA, "valid_from": "2024-03-13"})
    # Without BRISA, 909.5 MW are left for a demand of 930.
    groups = rows(dispatch, "pivotal-groups", *MARCH, by="month", group=BRISA)
    assert picked(groups, "pivotal_hours", "pivotal_days", "lowest_hourly_residual_index", "lowest_margin_mw") == [
        (24, 1, "0.977957", "-20.50")
    ]
    offers = rows(dispatch, "offers-over-reference", plant="BAJO")
    assert picked(offers, "reference_price", "offer_over_reference", "verdict") == [
        ("140000.00", "7.054664", "reported")
    ]
    (stored,) = dispatch.read(f"/days/{DAY}/intervention-prices")["result"]["plants"]
    intervened = rows(dispatch, "intervention-prices", *MARCH, by="month")
    assert picked(intervened, "plant", "agent", "intervened_hours") == [("BAJO", BRISA, sum(stored["intervened"]))]
    assert len(rows(dispatch, "intervention-prices")) == sum(stored["intervened"]) > 0


def test_cases_go_from_open_to_overdue_and_change_the_etag(computed):
    def counts(**query):
        found = rows(computed.regulator, "cases", by="month", **query)
        return picked(found, "agent", "open_cases", "overdue_cases", "justified_cases", "late_justifications")

    tags = [ask(computed.regulator, "cases").headers["etag"]]
    assert counts() == [(BRISA, 2, 0, 0, 0)]
    computed.clock.set("2024-03-19T00:00")
    tags.append(ask(computed.regulator, "cases").headers["etag"])
    assert counts() == [(BRISA, 0, 2, 0, 0)]
    case = rows(computed.regulator, "cases")[0]["case_id"]
    computed.agent(BRISA).create(f"/cases/{case}/justifications", JUSTIFICATION)
    assert counts() == [(BRISA, 0, 1, 1, 1)]
    assert counts(as_of="2024-03-14T00:00") == [(BRISA, 2, 0, 0, 0)]
    assert len({*tags, ask(computed.regulator, "cases").headers["etag"]}) == 3


def test_month_totals_add_the_stated_payments_and_count_unpriced_starts(computed):
    dispatch, days = computed.dispatch, ["2024-03-14", "2024-03-16"]
    for day, configuration in zip(days, (2, 1), strict=True):
        dispatch.create("/imports/ofei", content=offer_file(day).replace("CONF,  2", f"CONF,  {configuration}"))
        runs = {"BRASACC": [0] * 5 + ["33.33"] + [0] * 5 + ["66.67"] + [0] * 12, "CARBON": 0}
        dispatch.write("real-generation", *({"day": day, "plant": p, "generation_mw": mw} for p, mw in runs.items()))
        dispatch.write("ideal-generation", {"day": day, "plant": "BRASACC", "generation_mw": 0})
        dispatch.create(f"/days/{day}/reconciliation-prices")
    starts = rows(dispatch, "reconciliation-prices", *MARCH)
    stated = [Decimal(start["payment"]) for start in starts if start["payment"]]
    assert (len(starts), len(stated)) == (5, 3)

    for name in ("reconciliation-by-plant", "reconciliation-by-agent", "reconciliation-totals"):
        totals = rows(dispatch, name, *MARCH)
        assert picked(totals, "month", "days", "payment", "security_generation_mwh", "starts", "unpriced_starts") == [
            ("2024-03", 3, str(sum(stated)), "433.71", 5, 2)
        ]
