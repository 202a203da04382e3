"""Dated parameters and readings, scenarios from a stored day, and comparisons."""

from tests.support.small_market import DAY, add_water

QMAX, PREDISPATCH = f"/days/{DAY}/max-daily-quantity", f"/days/{DAY}/predispatch"
READINGS_OF_THE_RULES = """
    rationing-curve below-lower-minimum repeated-preliminary-prices too-few-rivals hourly-intervention
    several-reservoirs company overlapping-windows next-redispatch equal-intervention-prices summer-storage-weights
    qmax-formula qmax-fallbacks cascade-conversion default-dcm thermal-threshold offer-equal-to-threshold price-limit
    reserve-tie-break demand-response-trigger commercial-availability predispatch-model equal-offers pivotal-basis
    conduct-test common-control seven-day-window minor-plant-availability justification-deadline par-sign
    security-generation start-stop-exchange-rate pcap-unit
"""


def rules(client, **query):
    return {rule["id"]: rule for rule in client.read("/rules", **query)["rules"]}


def by_name(entries):
    return {entry["name"]: entry for entry in entries}


def qmax_of(calculation):
    return {row["plant"]: row["qmax_mwh"] for row in calculation["result"]["plants"]}


def with_water(market):
    add_water(market.dispatch)
    market.dispatch.write(
        "minimum-volumes", {"plant": "ALTO", "valid_from": "2024-03-01", "minimum_useful_volume_mwh": 840_000}
    )
    return market.dispatch


def test_every_rule_is_served_with_its_standing_parameters_and_readings(veedor):
    served = rules(veedor.agent("ANYONE"))
    statuses = {name: rule["legal_status"] for name, rule in served.items()}
    assert (
        statuses.items()
        >= {"creg-018-1998": "adopted", "creg-2016-qmax": "transitory", "creg-701-025-2022": "draft"}.items()
    )
    assert "CREG 101 018 of 2023" in served["creg-701-025-2022"]["successors"][0]
    assert {reading["name"] for rule in served.values() for reading in rule["readings"]} >= set(
        READINGS_OF_THE_RULES.split()
    )
    parameters = [parameter for rule in served.values() for parameter in rule["parameters"]]
    assert {parameter["value"] for parameter in parameters if parameter["citation"].startswith("CREG")} >= {
        "20",
        "99",
        "1.4",
        "1.15",
        "5",
        "3",
        "7",
    }


def test_a_parameter_applies_from_its_date_and_leaves_earlier_results_alone(market):
    dispatch = with_water(market)
    first = dispatch.create(QMAX)
    assert qmax_of(first) == {"ALTO": "5400", "BAJO": "7800"}
    change = {"parameter": "horizon_days", "value": 30, "reason": "A longer dry season."}

    dispatch.write("parameters", change | {"valid_from": "2024-03-13"})
    assert dispatch.read(QMAX) == first
    parameter = by_name(rules(dispatch, day="2024-03-13")["creg-2016-qmax"]["parameters"])["horizon_days"]
    assert (parameter["default"], parameter["value"]) == ("20", "30")
    assert parameter["changes"] == [{"valid_from": "2024-03-13", "value": "30", "reason": "A longer dry season."}]

    dispatch.write("parameters", change | {"valid_from": DAY})
    assert dispatch.read(QMAX)["stale"]
    assert qmax_of(dispatch.create(QMAX)) == {"ALTO": "4400", "BAJO": "6800"}
    assert dispatch.expect(200, "POST", f"/calculations/{first['id']}/replay")["matches"]


def test_a_scenario_takes_the_settings_of_its_day_unless_it_gives_its_own(veedor):
    veedor.dispatch.write(
        "readings", {"reading": "default-dcm", "choice": "flat", "valid_from": DAY, "reason": "Simpler."}
    )
    plant = {"plant": "A", "useful_volume_mwh": 0, "inflow_mwh": 240, "availability_mw": [100] + [0] * 23}

    def first_dcm(**inputs):
        scenario = veedor.regulator.create("/scenarios/max-daily-quantity", {"inputs": {"plants": [plant], **inputs}})
        return scenario["result"]["plants"][0]["dcm_mw"][0], by_name(scenario["readings"])["default-dcm"]["choice"]

    assert (
        first_dcm()
        == first_dcm(day="2024-03-11")
        == first_dcm(day=DAY, default_dcm="proportional")
        == ("100.00", "proportional")
    )
    assert first_dcm(day=DAY) == ("10.00", "flat")


def test_a_scenario_from_a_stored_day_is_compared_with_the_official_result(market):
    official = market.dispatch.create(PREDISPATCH)
    changes = {"plants": [{"plant": "BAJO", "offer_price": 160_000}, {"plant": "CARBON", "remove": True}]}
    scenario = market.regulator.create(f"{PREDISPATCH}/scenarios", {"inputs": changes})
    assert (scenario["official"], scenario["status"], scenario["day"]) == (False, "scenario", DAY)
    assert market.dispatch.read(PREDISPATCH) == official

    comparison = market.regulator.read(f"/calculations/{official['id']}/comparison/{scenario['id']}")
    assert [(change["path"], change["after"]) for change in comparison["inputs"]] == [
        ("plants[BAJO].offer_price", "160000"),
        ("plants[CARBON]", None),
    ]
    assert {"path": "price", "periods": [19, 20, 21], "before": "151515.00", "after": "160000.00"} in comparison[
        "result"
    ]
    assert market.regulator.expect(200, "POST", f"/calculations/{scenario['id']}/replay")["matches"]


def test_a_scenario_can_switch_the_regime_on_and_its_parameters_reach_qmax(market):
    dispatch = with_water(market)
    body = {"inputs": {"max_quantity_regime": True}, "parameters": {"horizon_days": 30, "price_limit_pct": 80}}
    scenario = dispatch.create(f"{PREDISPATCH}/scenarios", body | {"readings": {"thermal-threshold": "literal"}})

    assert (scenario["result"]["price_limit"], scenario["result"]["thermal_threshold"]) == ("800000.00", "712121.00")
    plants = dispatch.read(f"/calculations/{scenario['id']}/inputs")["inputs"]["plants"]
    assert (plants[0]["plant"], plants[0]["qmax_mwh"], scenario["depends_on"]) == ("ALTO", "4400", [])
    dispatch.expect(404, "GET", QMAX)


def test_a_scenario_can_supply_what_the_day_lacks(market):
    market.dispatch.create("/data/demand", {"withdraw": [{"day": DAY}]})
    assert market.dispatch.refused(f"{PREDISPATCH}/scenarios", {})[0]["dataset"] == "demand"
    assert (
        market.dispatch.create(f"{PREDISPATCH}/scenarios", {"inputs": {"demand_mw": 50}})["result"]["price"][0]
        == "90000.00"
    )


def test_bad_changes_to_a_day_are_refused_by_name(market):
    for body, cause in [
        ({"parameters": {"horizon": 1}}, "parameters.horizon: is not a parameter"),
        ({"parameters": {"horizon_days": 0}}, "parameters.horizon_days"),
        ({"readings": {"par-sign": "times"}}, "must be minus or plus"),
        ({"inputs": {"price_limit_pct": "much"}}, "price_limit_pct"),
        ({"inputs": {"plants": [7]}}, "inputs.plants[0]: must be an object that names its plant"),
        ({"inputs": {"plants": [{"plant": "X", "remove": True}]}}, "no plant X to remove"),
        ({"inputs": {"plants": [{"plant": "X"}]}}, "technology is missing"),
        (
            {"inputs": {"plants": [{"plant": "X", "upstream": 7}, {"plant": "X", "upstream": [{"plant": "Y"}]}]}},
            "plants",
        ),
        ({"inputs": {"day": "2024-03-13"}}, "inputs.day"),
    ]:
        assert cause in market.dispatch.refused(f"{PREDISPATCH}/scenarios", body)[0]["message"]
