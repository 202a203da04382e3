"""When intervention and the maximum-quantity regime apply, and what they change downstream."""

import pytest

from tests.support.small_market import DAY, MONDAY, add_water, forecast_file

INTERVENTION, QMAX, PREDISPATCH = (
    f"/days/{DAY}/{kind}" for kind in ("intervention-prices", "max-daily-quantity", "predispatch")
)


def in_force(dispatch, rule, valid_from="2024-03-01", **more):
    return dispatch.write("rule-periods", {"rule": rule, "valid_from": valid_from, "reason": "The gazette.", **more})


def start_regime(dispatch, **dates):
    in_force(dispatch, "creg-2016-qmax")
    dispatch.write("max-quantity-regimes", {"criterion_met_on": "2024-03-05", "reason": "The CNO.", **dates})


def rows(calculation, name="plants"):
    return {row["plant"]: row for row in calculation["result"][name]}


def blocks(calculation, plant):
    return [
        (row["block"], row["price"], row["quantity_mw"])
        for row in calculation["result"]["blocks"]
        if row["plant"] == plant
    ]


def dcm(megawatts):
    return {"records": [{"day": DAY, "plant": "ALTO", "dcm_mw": megawatts}]}


def test_the_predispatch_takes_the_intervened_prices_hour_by_hour_only_where_the_rule_is_in_force(market):
    dispatch = market.dispatch
    add_water(dispatch)
    dispatch.write("reservoir-levels", {"reservoir": "LAGO A", "day": "2024-03-11", "useful_volume_mwh": 200_000})
    assert rows(dispatch.create(INTERVENTION))["ALTO"]["intervention_price"] == [None] * 10 + ["1250000.00"] * 14
    assert blocks(dispatch.create(PREDISPATCH), "ALTO") == [("offer", "100000.00", ["400.00"] * 24)]

    in_force(dispatch, "creg-018-1998")
    assert dispatch.read(PREDISPATCH)["stale"]
    predispatch, intervention = dispatch.create(PREDISPATCH), dispatch.read(INTERVENTION)

    assert predispatch["depends_on"] == [{"kind": "intervention-prices", "id": intervention["id"]}]
    assert (intervention["in_force"], intervention["result"]["windows"][0]["stage"]) == (True, "redispatch")
    assert blocks(predispatch, "ALTO") == [
        ("offer", "100000.00", ["400.00"] * 10 + ["0.00"] * 14),
        ("intervened", "1250000.00", ["0.00"] * 10 + ["400.00"] * 14),
    ]
    dispatch.write("reservoir-levels", {"reservoir": "LAGO A", "day": "2024-03-11", "useful_volume_mwh": 700_000})
    assert dispatch.read(PREDISPATCH)["stale"]


def test_with_too_few_rivals_the_dispatch_centre_records_a_reference_price(market):
    dispatch = market.dispatch
    add_water(dispatch, alto=450_000)
    row = rows(dispatch.create(INTERVENTION))["ALTO"]
    assert (row["intervention_price"], "fewer than three rivals" in row["reason"]) == ([None] * 24, True)

    dispatch.write("reference-prices", {"day": DAY, "price": 250_000, "justification": "Last week's mean."})
    assert rows(dispatch.create(INTERVENTION))["ALTO"]["intervention_price"] == ["500000.00"] * 24


def test_an_owner_and_a_redispatch_for_inflexibility_change_which_offers_count(market):
    dispatch = market.dispatch
    add_water(dispatch, alto=450_000)
    dispatch.write("plants", {"plant": "RIO", "technology": "run_of_river", "owner": "COSTA"})
    dispatch.write("agents", {"agent": "DUEÑO"})
    dispatch.write("plants", {"plant": "CARBON", "technology": "thermal", "owner": "DUEÑO"})
    dispatch.write("inflexibility-redispatches", {"day": DAY, "plant": "RIO", "requested": [False] * 20 + [True] * 4})
    assert dispatch.create(INTERVENTION)["result"]["reference_price"] == ["90000.00"] * 20 + [None] * 4


def test_real_time_readings_are_stored_and_a_late_one_is_flagged(market):
    dispatch = market.dispatch
    add_water(dispatch)
    reading = {"reservoir": "LAGO A", "day": DAY, "useful_volume_mwh": 500_000}
    dispatch.write(
        "real-time-levels",
        reading | {"period": 10, "reported_at": f"{DAY}T10:31"},
        reading | {"period": 15, "useful_volume_mwh": 610_000},
    )
    calculation = dispatch.create(f"{INTERVENTION}?rule=creg-058-1995")

    (window,) = calculation["result"]["windows"]
    assert (window["periods"], window["suspended"]) == ([14, 15, 16, 17], True)
    assert [warning["code"] for warning in calculation["warnings"]] == ["level-awaited", "late-reading"]


@pytest.mark.parametrize(
    ("dates", "applies"),
    [
        ({"criterion_met_on": "2024-03-11"}, True),
        ({"criterion_met_on": DAY}, False),
        ({"systems_ready_on": DAY}, False),
        ({"criterion_ended_on": DAY}, True),
        ({"criterion_ended_on": "2024-03-11"}, False),
    ],
)
def test_the_regime_runs_from_the_day_after_its_criterion_until_that_ends(market, dates, applies):
    add_water(market.dispatch)
    start_regime(market.dispatch, **dates)
    assert market.dispatch.create(PREDISPATCH)["result"]["max_quantity_regime"] == applies


def test_the_regime_ends_with_the_six_month_term_unless_that_is_extended(market):
    dispatch = market.dispatch
    regime = {"records": [{"criterion_met_on": "2023-10-01", "reason": "The CNO."}]}
    assert dispatch.refused("/data/max-quantity-regimes", regime)[0]["code"] == "outside-term"
    in_force(dispatch, "creg-2016-qmax", "2023-09-12")
    dispatch.create("/data/max-quantity-regimes", regime)
    assert [dispatch.read(f"/days/{day}")["max_quantity_regime"] for day in ("2024-03-11", DAY)] == [True, False]

    for since in ("2023-01-01", DAY):
        again = {"rule": "creg-2016-qmax", "valid_from": since, "reason": "Still dry."}
        assert "name the extending act" in dispatch.refused("/data/rule-periods", {"records": [again]})[0]["message"]
    longer = {"rule": "creg-2016-qmax", "valid_from": "2023-09-12", "valid_to": "2024-06-30", "reason": "Still dry."}
    assert "ends on 2024-03-11" in dispatch.refused("/data/rule-periods", {"records": [longer]})[0]["message"]
    dispatch.write("rule-periods", longer | {"extended_by": "An extending resolution"})
    assert dispatch.read(f"/days/{DAY}")["max_quantity_regime"]


def test_a_dcm_is_refused_with_the_hour_or_the_excess(market):
    add_water(market.dispatch)
    andes = market.agent("ANDES")
    (fault,) = andes.refused("/data/dcm", dcm([0] * 6 + [401] + [0] * 17))
    assert (fault["code"], fault["periods"]) == ("dcm-above-availability", [7])
    assert "24 MWh above its Qmax of 2400" in andes.refused("/data/dcm", dcm(101))[0]["message"]

    andes.create("/data/dcm", dcm(100))
    assert rows(market.dispatch.create(QMAX))["ALTO"]["dcm_source"] == "declared"


def test_a_dcm_that_cannot_be_held_to_qmax_yet_is_still_held_to_availability(market):
    andes = market.agent("ANDES")
    assert andes.refused("/data/dcm", dcm(401))[0]["code"] == "dcm-above-availability"
    assert andes.create("/data/dcm", dcm(400))["warnings"][0]["code"] == "dcm-not-yet-checked"


def test_a_correction_that_lowers_qmax_below_an_accepted_dcm_says_so(market):
    dispatch = market.dispatch
    add_water(dispatch)
    dispatch.create("/data/dcm", dcm(100))
    dispatch.create(QMAX)

    (warning,) = dispatch.write("inflows", {"plant": "ALTO", "valid_from": MONDAY, "inflow_mwh": 2000})["warnings"]
    assert (warning["code"], warning["agent"], "400 MWh above" in warning["message"]) == (
        "accepted-dcm-no-longer-fits",
        "ANDES",
        True,
    )
    assert dispatch.refused(QMAX)[0]["code"] == "dcm-above-qmax"
    states = {row["kind"]: row for row in market.agent("ANDES").read(f"/days/{DAY}")["calculations"]}
    assert (states["max-daily-quantity"]["state"], len(states["max-daily-quantity"]["obstacles"])) == ("stale", 1)


def test_qmax_is_known_before_any_offer_and_warns_of_an_old_inflow(market):
    dispatch = market.dispatch
    add_water(dispatch)
    dispatch.write(
        "reservoir-levels",
        *({"reservoir": r, "day": "2024-03-16", "useful_volume_mwh": 1} for r in ("LAGO A", "LAGO B")),
    )
    calculation = dispatch.create("/days/2024-03-18/max-daily-quantity")
    assert (rows(calculation)["BAJO"]["qmax_mwh"], rows(calculation)["BAJO"]["dcm_mw"]) == ("4800", None)
    assert {warning["code"] for warning in calculation["warnings"]} == {"outdated-inflow"}


def test_the_regime_reaches_the_programmed_dispatch_and_commercial_availability(market):
    dispatch = market.dispatch
    add_water(dispatch)
    start_regime(dispatch)
    dispatch.create(f"/imports/demand-forecast?week={MONDAY}", content=forecast_file(900, 1200))
    dispatch.write("scarcity-prices", {"month": "2024-03", "price": 600_000})
    dispatch.write("unit-tests", {"day": DAY, "unit": "ALTO1", "under_test": [True] + [False] * 23})
    raised = {"day": DAY, "unit": "RIO1", "availability_mw": [100] * 20 + [130] * 4, "ramp_changed": False}
    market.agent("COSTA").write("availability-increases", raised)

    run = {row["kind"]: row["outcome"] for row in dispatch.expect(200, "POST", f"/days/{DAY}")["calculations"]}
    assert [kind for kind, outcome in run.items() if outcome == "created"] == [
        "max-daily-quantity",
        "predispatch",
        "programmed-dispatch",
        "commercial-availability",
    ]
    predispatch = dispatch.read(PREDISPATCH)
    assert market.agent("ANDES").read(PREDISPATCH)["result"]["thermal_threshold"] == "323898.67"
    assert blocks(predispatch, "ALTO")[0] == ("offer", "750000.00", ["200.00"] + ["100.00"] * 23)
    assert predispatch["result"]["demand_response"]["activated"] == [True] * 24

    programmed = dispatch.read(f"/days/{DAY}/programmed-dispatch")
    assert ("increase", "90000.00", ["0.00"] * 20 + ["30.00"] * 4) in blocks(programmed, "RIO")
    assert rows(programmed)["ALTO"]["generation_mw"][0] == "200.00"
    commercial = rows(dispatch.read(f"/days/{DAY}/commercial-availability"))["BAJO"]["commercial_availability_mw"]
    assert commercial == ["200.00"] * 18 + ["300.00"] * 3 + ["200.00"] * 3


def test_an_increase_must_be_one_and_must_state_its_ramp(market):
    costa, raised = market.agent("COSTA"), {"day": DAY, "unit": "RIO1", "availability_mw": 120, "ramp_changed": True}
    for record, cause in [
        (raised, "give ramp_up_mw or ramp_down_mw"),
        (raised | {"ramp_up_mw": 9, "availability_mw": [120] * 23 + [99]}, "periods 24"),
        (raised | {"ramp_up_mw": 9, "unit": "CARBON1"}, "CARBON is thermal"),
    ]:
        assert cause in costa.refused("/data/availability-increases", {"records": [record]})[0]["message"]


def test_conflicting_constraints_of_a_stored_day_are_named(market):
    market.dispatch.write("mandatory-minimums", {"day": DAY, "plant": "BAJO", "minimum_mw": [0] * 4 + [301] + [0] * 19})
    (fault,) = market.dispatch.refused(f"/days/{DAY}/programmed-dispatch")
    assert (fault["code"], fault["subject"], fault["periods"]) == ("conflict", "BAJO", [5])


def test_summer_storage_is_shared_from_stored_capacities(market):
    dispatch = market.dispatch
    add_water(dispatch)
    capacity = {"valid_from": "2024-01-01", "waiting_volume_mwh": 100, "minimum_volume_mwh": 100}
    dispatch.write(
        "reservoir-capacities",
        *(capacity | {"reservoir": r, "maximum_level_mwh": m} for r, m in (("LAGO A", 1100), ("LAGO B", 500))),
    )
    dispatch.write("summer-energy", {"day": DAY, "stored_energy_mwh": 600})
    shares = rows(dispatch.create(f"/days/{DAY}/summer-storage"), "reservoirs")
    assert (shares["ALTO"]["share_mwh"], shares["BAJO"]["share_mwh"]) == ("450.00", "150.00")


def test_a_dcm_is_held_to_its_qmax_whatever_other_plants_lack(market):
    add_water(market.dispatch)
    market.dispatch.create("/data/reservoir-levels", {"withdraw": [{"reservoir": "LAGO B", "day": "2024-03-10"}]})
    assert "24 MWh above its Qmax of 2400" in market.agent("ANDES").refused("/data/dcm", dcm(101))[0]["message"]
    assert market.agent("ANDES").create("/data/dcm", dcm(100))["warnings"] == []
    below = market.dispatch.write("dcm", {"day": DAY, "plant": "BAJO", "dcm_mw": 300})
    assert [warning["code"] for warning in below["warnings"]] == ["dcm-not-yet-checked"]


def test_an_undeclared_dcm_follows_a_scenarios_changes_and_names_its_reading(market):
    add_water(market.dispatch)
    start_regime(market.dispatch)
    assert "default-dcm" in [reading["name"] for reading in market.dispatch.create(PREDISPATCH)["readings"]]

    def at_offer(**change):
        scenario = market.dispatch.create(
            f"{PREDISPATCH}/scenarios", {"inputs": {"plants": [{"plant": "ALTO"} | change]}}
        )
        return blocks(scenario, "ALTO")[0][2][0]

    assert (at_offer(), at_offer(availability_mw=40), at_offer(qmax_mwh=4800)) == ("100.00", "40.00", "200.00")


def test_a_regime_keeps_its_last_day_when_the_criterion_is_met_again_on_it(market):
    start_regime(market.dispatch, criterion_ended_on=DAY)
    market.dispatch.write("max-quantity-regimes", {"criterion_met_on": DAY, "reason": "Dry again."})
    assert market.dispatch.read(f"/days/{DAY}")["max_quantity_regime"]


def test_the_1998_rule_first_governs_the_offers_made_the_day_after_its_publication(veedor):
    period = {"rule": "creg-018-1998", "published_on": "1998-02-18", "reason": "The gazette."}
    (fault,) = veedor.dispatch.refused("/data/rule-periods", {"records": [period | {"valid_from": "1998-02-19"}]})
    assert "first governs the day 1998-02-20" in fault["message"]
    veedor.dispatch.write("rule-periods", period | {"valid_from": "1998-02-20"})


def test_a_result_is_stale_while_another_rule_is_in_force(market):
    add_water(market.dispatch)
    in_force(market.dispatch, "creg-058-1995")
    assert market.dispatch.create(INTERVENTION)["rule"] == "creg-058-1995"
    in_force(market.dispatch, "creg-058-1995", valid_to="2024-03-11")
    in_force(market.dispatch, "creg-018-1998", DAY)

    assert market.dispatch.create(f"{INTERVENTION}?rule=creg-058-1995")["status"] == "stale"
    state = market.dispatch.read(f"/days/{DAY}")["calculations"][0]
    assert (state["state"], state["rule"]) == ("stale", "creg-018-1998")
    assert market.dispatch.create(INTERVENTION)["status"] == "current"
