"""Agents write for themselves until offers close; the dispatch centre corrects and carries forward."""

import hashlib
import json

from tests.support.small_market import BLOCKS, DAY, add_water, hourly, offer_file

NEXT_DAY = "2024-03-13"


def offer(price, plant="ALTO", day=DAY):
    return {"day": day, "plant": plant, "offer_price": price}


def price_of(veedor, plant="ALTO"):
    return veedor.dispatch.records("offers", subject=plant, day=DAY)[0]["offer_price"]


def test_an_agent_gets_a_receipt_with_the_time_and_a_hash(market):
    andes, body = market.agent("ANDES"), json.dumps({"records": [offer(110_000)]})
    receipt = andes.create("/data/offers", content=body)

    assert (receipt["received_at"], receipt["sha256"]) == (
        "2024-03-11T12:00:00Z",
        hashlib.sha256(body.encode()).hexdigest(),
    )
    assert (receipt["submitted_by"]["agent"], price_of(market)) == ("ANDES", "110000")
    assert andes.read("/submissions") == [receipt]
    market.agent("COSTA").expect(404, "GET", f"/submissions/{receipt['id']}")
    assert andes.expect(200, "POST", "/data/offers", content=body) == receipt


def test_an_agent_writes_only_about_the_plants_that_it_represents_on_the_day(market):
    andes, costa = market.agent("ANDES"), market.agent("COSTA")
    market.dispatch.write("representation", {"plant": "ALTO", "agent": "COSTA", "valid_from": NEXT_DAY})
    other = {"day": DAY, "name": "RIO", "tag": "AGCP", "values": "1"}
    market.dispatch.write("other-declarations", other | {"agent": "COSTA"})

    for dataset, body in [
        ("offers", {"records": [offer(110_000), offer(1e5, "BAJO")]}),
        ("offers", {"records": [offer(110_000, day=NEXT_DAY)]}),
        ("offers", {"withdraw": [{"day": DAY, "plant": "BAJO"}]}),
        ("availability", {"records": [{"day": DAY, "unit": "RIO1", "availability_mw": 0}]}),
        ("other-declarations", {"records": [other | {"agent": "ANDES"}]}),
        ("representation", {"records": [{"plant": "RIO", "agent": "ANDES", "valid_from": DAY}]}),
        ("demand", {"records": [{"day": DAY, "demand_mw": 1}]}),
    ]:
        andes.expect(403, "POST", f"/data/{dataset}", json=body)
    assert price_of(market) == "100000"
    costa.write("offers", offer(110_000, day=NEXT_DAY))


def test_only_dispatch_computes_and_the_regulator_writes_nothing(market):
    for client in (market.agent("ANDES"), market.regulator, market.admin):
        client.expect(403, "POST", f"/days/{DAY}/predispatch")
        client.expect(403, "POST", f"/days/{DAY}")
    for client in (market.regulator, market.admin):
        client.expect(403, "POST", "/data/offers", json={"records": [offer(1e5)]})
        client.expect(403, "POST", "/imports/ofei", content=offer_file())
    market.admin.write("agents", {"agent": "HOLDING"})


def test_an_agent_sends_its_own_block_of_an_offer_file(market):
    andes = market.agent("ANDES")
    receipt = andes.create("/imports/ofei", content=offer_file(NEXT_DAY, {"ANDES": BLOCKS["ANDES"]}))
    assert receipt["stored"] == {"offers": 1, "availability": 3}

    shorter = andes.create("/imports/ofei", content=offer_file(DAY, {"ANDES": BLOCKS["ANDES"][:3]}))
    assert (shorter["withdrawn"], price_of(market, "BAJO")) == ({"availability": 1}, "151515")
    andes.expect(403, "POST", "/imports/ofei", content=offer_file(NEXT_DAY))
    andes.expect(403, "POST", "/imports/ofei", content=offer_file(NEXT_DAY, {"ANDES": [hourly("RIO1", "D", 1)]}))


def test_after_the_close_an_agent_is_refused_and_a_correction_needs_a_reason(market):
    andes = market.agent("ANDES")
    market.clock.set("2024-03-11T07:59:59")
    andes.write("offers", offer(110_000))
    market.clock.set("2024-03-11T08:00")

    (fault,) = andes.refused("/data/offers", {"records": [offer(120_000)]})
    assert (fault["code"], "closed at 2024-03-11 08:00 Bogotá time" in fault["message"]) == ("closed", True)
    assert market.dispatch.refused("/data/offers", {"records": [offer(120_000)]})[0]["code"] == "reason-required"
    revised = offer_file().replace("151515", "160000")
    assert market.dispatch.refused("/imports/ofei", content=revised)[0]["code"] == "reason-required"
    receipt = market.dispatch.write("offers", offer(120_000), reason="Phoned in at 07:50.")
    assert (receipt["reason"], receipt["replaces"][0]["submitted_by"]["agent"]) == ("Phoned in at 07:50.", "ANDES")


def test_the_close_is_a_dated_parameter(market):
    andes = market.agent("ANDES")
    market.dispatch.write(
        "parameters", {"parameter": "offer_close_minutes", "value": 570, "valid_from": NEXT_DAY, "reason": "Later."}
    )
    market.clock.set("2024-03-11T09:00")
    andes.refused("/data/offers", {"records": [offer(110_000)]})
    market.clock.set("2024-03-12T09:29")
    andes.write("offers", offer(110_000, day=NEXT_DAY))


def test_a_level_is_stamped_with_its_first_arrival(market):
    add_water(market.dispatch)
    market.dispatch.write("representation", {"plant": "ALTO", "agent": "ANDES", "valid_from": "2024-03-01"})
    andes = market.agent("ANDES")
    level = {"reservoir": "LAGO A", "day": "2024-03-11", "useful_volume_mwh": 5, "reported_at": "2024-03-12T01:00"}
    assert (
        "before the level was measured" in andes.refused("/data/reservoir-levels", {"records": [level]})[0]["message"]
    )

    market.clock.set("2024-03-12T05:45")
    andes.write("reservoir-levels", level)
    market.clock.set("2024-03-12T07:00")
    andes.write("reservoir-levels", level | {"useful_volume_mwh": 6})
    assert andes.records("reservoir-levels", day="2024-03-11")[0]["reported_at"] == "2024-03-12T05:45:00-05:00"
    market.clock.set("2024-03-12T08:00")
    assert andes.refused("/data/reservoir-levels", {"records": [level]})[0]["code"] == "closed"
    market.dispatch.write("reservoir-levels", level | {"reported_at": None}, reason="The meter was off.")
    assert andes.records("reservoir-levels", day="2024-03-11")[0]["reported_at"] == "2024-03-12T05:45:00-05:00"


def test_a_dry_run_gives_the_same_checks_and_stores_nothing(market):
    andes, before = market.agent("ANDES"), market.dispatch.read("/submissions")
    body = {"records": [offer(110)]}
    trial = andes.expect(200, "POST", "/data/offers?dry_run=true", json=body)
    andes.refused("/data/offers?dry_run=true", {"records": [offer(1e5, day="2024-03-12"), offer(2e5)]})
    assert (market.dispatch.read("/submissions"), price_of(market)) == (before, "100000")

    real = andes.create("/data/offers", body)
    assert trial == real | {"id": None}
    assert [(warning["code"], "COP/kWh" in warning["message"]) for warning in real["warnings"]] == [
        ("offer-looks-off", True)
    ]


def test_a_retry_with_its_key_changes_nothing_even_after_a_correction_and_the_close(market):
    andes, request = market.agent("ANDES"), {"json": {"records": [offer(110_000)]}, "headers": {"Idempotency-Key": "a"}}
    receipt = andes.expect(201, "POST", "/data/offers", **request)
    market.dispatch.expect(201, "POST", "/data/offers", **request | {"json": {"records": [offer(120_000)]}})
    market.clock.set("2024-03-11T09:00")

    assert (andes.expect(200, "POST", "/data/offers", **request), price_of(market)) == (receipt, "120000")
    andes.expect(409, "POST", "/data/offers", **request | {"json": {"records": [offer(130_000)]}})


def test_of_two_corrections_from_one_read_the_second_is_told(market):
    based_on = {"If-Match": market.dispatch.get("/data/offers").headers["ETag"]}
    market.agent("ANDES").create("/data/offers", {"records": [offer(110_000)]}, headers=based_on)

    problem = market.dispatch.expect(412, "POST", "/data/offers", json={"records": [offer(120_000)]}, headers=based_on)
    assert ("offers record of ALTO" in problem["detail"], price_of(market)) == (True, "110000")
    market.dispatch.create("/data/offers", {"records": [offer(160_000, "BAJO")]}, headers=based_on)


def test_a_missing_offer_is_shown_and_carried_forward_as_a_marked_revision(market):
    dispatch = market.dispatch
    dispatch.create(
        "/imports/ofei", content=offer_file(NEXT_DAY, {name: BLOCKS[name] for name in ("ANDES", "BRISA S.A.")})
    )
    missing = dispatch.read(f"/days/{NEXT_DAY}/missing-offers")
    assert [(row["plant"], row["agent"], row["last_offered_on"]) for row in missing] == [
        ("CARBON", "COSTA", DAY),
        ("RIO", "COSTA", DAY),
    ]
    assert market.agent("ANDES").read(f"/days/{NEXT_DAY}/missing-offers") == []

    dispatch.refused(f"/days/{NEXT_DAY}/carried-offers", {"reason": "No answer.", "plants": ["ALTO"]})
    body = {"reason": "No answer.", "plants": ["CARBON"], "with_availability": True}
    receipt = dispatch.create(f"/days/{NEXT_DAY}/carried-offers", body)
    assert receipt["stored"] == {"offers": 1, "configurations": 1, "start-stop-prices": 1, "availability": 1}
    assert dispatch.records("offers", subject="CARBON", day=NEXT_DAY)[0]["carried_from"] == DAY
    assert [row["plant"] for row in dispatch.read(f"/days/{NEXT_DAY}/missing-offers")] == ["RIO"]
    assert [warning["code"] for warning in dispatch.create(f"/days/{NEXT_DAY}/predispatch")["warnings"]] == [
        "carried-offer",
        "nothing-declared",
    ]


def test_a_plant_to_carry_forward_is_named_as_in_any_other_write(market):
    path = f"/days/{NEXT_DAY}/carried-offers"
    (fault,) = market.dispatch.refused(path, {"reason": "No answer.", "plants": ["NADIE"]})
    assert "NADIE is not in the registry" in fault["message"]
    market.dispatch.create(path, {"reason": "No answer.", "plants": ["brasa"]})
    assert [record["plant"] for record in market.dispatch.records("offers", day=NEXT_DAY)] == ["BRASACC"]


def test_a_file_imported_again_keeps_what_was_corrected_since(market):
    market.clock.set("2024-03-11T09:00")
    correction = market.dispatch.write("offers", offer(120_000), reason="Phoned in at 07:50.")

    again = market.dispatch.expect(200, "POST", "/imports/ofei", content=offer_file())
    assert (again["warnings"][0]["code"], price_of(market)) == ("corrections-kept", "120000")
    assert f"by submission {correction['id']}" in again["warnings"][0]["message"]
    market.dispatch.create("/imports/ofei?reason=The call was a mistake.", content=offer_file())
    assert price_of(market) == "100000"


def test_a_new_offer_file_needs_a_reason_only_to_replace_a_correction(market):
    market.clock.set("2024-03-11T09:00")
    market.dispatch.create("/imports/ofei", content=offer_file().replace("100000", "105000"))
    market.dispatch.create("/imports/ofei", content=offer_file())
    market.dispatch.write("offers", offer(120_000), reason="Phoned in at 07:50.")

    (fault,) = market.dispatch.refused("/imports/ofei", content=offer_file().replace("151515", "160000"))
    assert (fault["code"], price_of(market), price_of(market, "BAJO")) == ("reason-required", "120000", "151515")


def test_a_retry_with_other_options_is_another_request(market):
    request = {"content": "day,cop_per_usd\n03/04/2021,3650\n", "headers": {"Idempotency-Key": "trm"}}
    receipt = market.dispatch.expect(201, "POST", "/imports/exchange-rates?dates=day-first", **request)
    assert receipt["options"] == {"dates": "day-first"}
    assert market.dispatch.expect(200, "POST", "/imports/exchange-rates?dates=day-first", **request) == receipt
    market.dispatch.expect(409, "POST", "/imports/exchange-rates?dates=month-first", **request)


def test_a_misspelt_or_misplaced_option_stops_the_write(market):
    table = f"day,plant,offer_price\n{DAY},ALTO,110000\n"
    (fault,) = market.dispatch.refused("/data/offers?dryrun=true", {"records": [offer(110_000)]})
    assert (fault["field"], "dry_run" in fault["message"]) == ("dryrun", True)
    (fault,) = market.dispatch.refused("/imports/offers", files={"file": table.encode()}, data={"dry_run": "true"})
    assert ("options go in the address" in fault["message"], price_of(market)) == (True, "100000")


def test_any_price_that_looks_a_thousand_times_off_is_warned_of(market):
    def codes(dataset, **record):
        return [warning["code"] for warning in market.dispatch.write(dataset, record)["warnings"]]

    assert codes("cee", month="2024-03", cee="62.5") == ["price-looks-off"]
    assert codes("cee", month="2024-03", cee=62_500) == []
    assert codes("bolsa-prices", day=DAY, price=310_000_000) == ["price-looks-off"]
    costs = {"plant": "CARBON", "valid_from": DAY, "csc": 150, "ctc": 20, "com": 15, "ocv": 80}
    assert codes("thermal-costs", **costs) == ["price-looks-off"]
    assert codes("thermal-costs", **costs | {"csc": 150_000}) == []
