import csv
import socket
from urllib.parse import urlsplit

from app.formats.imar import read_imar
from app.formats.limits import MOST_BYTES
from tests.support import small_market
from tests.support.small_market import BLOCKS, DAY, MONDAY, forecast_file, hourly, offer_file

NEXT = "2024-03-13"


def test_a_bad_offer_file_is_refused_with_every_fault(market):
    lines = ["ALTO , P, 100000", "ALTO , P, 110000", hourly("ALTO1", "D", 5)[:-4], hourly("ALTO2", "D", 5) + "e999"]
    lines += ["BAJO , P, -1", "RIO , P, NaN", hourly("ALTO3", "D", 5), hourly("OTRA", "D", 5)]
    faults = market.dispatch.refused("/imports/ofei", content=offer_file(NEXT, {"ANDES": lines}))
    assert [(fault["line"], fault["code"]) for fault in faults] == [
        (6, "repeated"),
        (7, "invalid"),
        (8, "invalid"),
        (9, "invalid"),
        (10, "invalid"),
        (11, "unknown-unit"),
        (12, "unknown-unit"),
    ]
    assert "23 values" in faults[1]["message"]
    assert {"ALTO1", "ALTO2"} <= set(faults[5]["suggestions"])
    assert market.dispatch.records("offers", day=NEXT) == []


def test_truncated_files_and_zero_demand_are_refused(market):
    whole, week = offer_file(NEXT), f"/imports/demand-forecast?week={MONDAY}"
    for path, content, cause in [
        ("/imports/ofei", whole[: whole.index("151515") + 3], "truncated"),
        ("/imports/ofei", whole[: whole.index("RIO , P")], "truncated"),
        (week, forecast_file()[:-1], "truncated"),
        (week, forecast_file().rpartition("\r\n")[0], "without periods 24"),
        (week, forecast_file(peak=0), "line 19, column 3: demand is zero"),
    ]:
        assert cause in market.dispatch.refused(path, content=content)[0]["message"]


def test_a_body_over_the_limit_is_refused_before_it_is_sent(veedor):
    address = urlsplit(veedor.url)
    with socket.create_connection((address.hostname, address.port), timeout=30) as connection:
        headers = f"Host: a\r\nAuthorization: Bearer {veedor.dispatch.key}\r\nContent-Length: {MOST_BYTES + 1}"
        connection.sendall(f"POST /v1/imports/offers HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_new_minor_units_are_registered_only_on_request(market):
    content = offer_file(NEXT, BLOCKS | {"SOL": [hourly("NUEVA", "D", 5)]})
    market.dispatch.refused("/imports/ofei", content=content)
    receipt = market.dispatch.create("/imports/ofei?register_minor_units=true", content=content)
    assert [w["subject"] for w in receipt["warnings"] if w["code"] == "registered-minor-unit"] == ["NUEVA"]


def test_an_agent_sends_only_its_own_block(market):
    andes, own = market.agent("ANDES"), {"ANDES": BLOCKS["ANDES"]}
    receipt = andes.create("/imports/ofei", content=offer_file(NEXT, own))
    assert (receipt["stored"], receipt["warnings"]) == ({"offers": 1, "availability": 3}, [])
    problem = andes.expect(403, "POST", "/imports/ofei", content=offer_file(DAY, {"COSTA": []} | own))
    assert "CARBON" not in problem["detail"]
    andes.expect(403, "POST", "/imports/ofei", content=offer_file(NEXT, {"ANDES": [hourly("BAJO", "AGCP", 5)]}))
    (fault,) = andes.refused("/imports/ofei", content=offer_file(NEXT, {"ANDES": [hourly("CARBON2", "D", 5)]}))
    assert fault["suggestions"] == []


def test_a_later_agc_schedule_replaces_the_earlier(market):
    for plant in ("ALTO", "BAJO"):
        market.dispatch.create(f"/imports/dagc?day={DAY}", content=f'"{plant}"{",5" * 24}\n"Total"{",5" * 24}\n')
    assert market.dispatch.records("agc-reserves", day=DAY) == [{"day": DAY, "plant": "BAJO", "reserve_mw": ["5"] * 24}]


def test_the_predispatch_exports_as_imar(market):
    market.dispatch.expect(404, "GET", f"/days/{DAY}/predispatch/imar")
    result = market.dispatch.create(f"/days/{DAY}/predispatch")["result"]
    answer = market.agent("ANDES").get(f"/days/{DAY}/predispatch/imar")
    assert "iMAR0312_NAL.txt" in answer.headers["content-disposition"]
    assert answer.text.startswith('"Costo Marginal",100000,100000,')
    assert answer.text.count("\r\n") == 3
    exact = read_imar(market.dispatch.get(f"/days/{DAY}/predispatch/imar?cents=true").content)
    assert [f"{price:.2f}" for price in exact.price] == result["price"]


def test_observations_become_inputs_only_as_marked_assumptions(market):
    dispatch = market.dispatch
    dispatch.create("/imports/hydro", content="plant,reservoirs,rivers\nALTO,LAGO A,NORTE;SUR\nBAJO,LAGO B,ESTE\n")
    rows = [f"2024-03-{day:02},NORTE,{day}000" for day in range(1, 13)] + ["2024-03-05,SUR,500", "2024-03-05,ESTE,1"]
    dispatch.create("/imports/observed-inflows", content="Fecha,Nombre Río,Aportes Energía kWh\n" + "\n".join(rows))
    dispatch.create("/imports/real-demand", content="day,demand_mw\n2024-03-10,450\n2024-03-11,460\n")
    assert dispatch.records("inflows") == dispatch.records("demand", day="2024-03-10") == []
    dispatch.write("inflows", {"plant": "BAJO", "valid_from": small_market.MONDAY, "inflow_mwh": 2400})

    receipt = dispatch.create(f"/assumptions/inflows?from={DAY}")
    assert receipt["assumed"]
    assert [warning["code"] for warning in receipt["warnings"]] == ["not-observed", "reported-kept"]
    # NORTE's mean from the 4th to the 10th is 7 MWh, and SUR's one day adds 0.5.
    assert {r["plant"]: r["inflow_mwh"] for r in dispatch.records("inflows", day=DAY)} == {
        "ALTO": "7.5",
        "BAJO": "2400",
    }
    assert dispatch.create("/assumptions/demand?from=2024-03-10&to=2024-03-11")["stored"] == {"demand": 1}
    assert [dispatch.records("demand", day=day)[0]["demand_mw"][0] for day in ("2024-03-10", MONDAY)] == ["450", "400"]
    dispatch.refused("/assumptions/inflows?from=2020-01-01")
    market.agent("ANDES").expect(403, "POST", f"/assumptions/demand?from={DAY}")


def test_a_draft_registry_must_be_confirmed(veedor):
    draft = veedor.dispatch.post("/registry-drafts", content=small_market.offer_file()).content
    rows = list(csv.DictReader(draft.decode("utf-8-sig").splitlines()))
    guessed = {row["unit"]: (row["plant"], row["technology"]) for row in rows if row["guess"]}
    assert len(guessed) == 7
    assert (guessed["BRASA1"], guessed["PEÑÓN"]) == (("BRASACC", "thermal"), ("PEÑÓN", "minor"))
    assert {fault["code"] for fault in veedor.dispatch.refused("/imports/registry", content=draft)} == {
        "unconfirmed-guess"
    }
    assert (
        veedor.dispatch.create("/imports/registry?accept_guesses=true", content=draft)["warnings"][0]["code"]
        == "accepted-guesses"
    )
    veedor.dispatch.create("/imports/ofei", content=small_market.offer_file())
    again = veedor.dispatch.post("/registry-drafts", content=small_market.offer_file()).text
    assert not any(row["guess"] for row in csv.DictReader(again.splitlines()))
    veedor.agent("ANDES").expect(403, "POST", "/registry-drafts", content=small_market.offer_file())


def test_another_spelling_never_registers_a_twin(market):
    content = "unit,plant,technology\nalto 1,Alto,embalse\nN1,EL\xa0NIÑO,menor\nN2,el nin\u0303o,minor\n"
    assert market.dispatch.create("/imports/registry", content=content)["stored"] == {"units": 2, "plants": 1}
    assert market.dispatch.records("units", subject="N2")[0]["plant"] == "EL NIÑO"
    assert market.dispatch.create("/imports/agents", content="agente\nandes\n")["stored"] == {"agents": 1}
    assert "andes" not in {record["agent"] for record in market.dispatch.records("agents")}


def test_a_file_typed_by_hand_may_end_without_a_line_end(market):
    typed = "\n".join(["AGENTE: COSTA", hourly("RIO1", "D", 100), "RIO, P, 95000"])
    receipt = market.agent("COSTA").create(f"/imports/ofei?day={NEXT}", content=typed)
    assert [(warning["code"], warning["line"]) for warning in receipt["warnings"]] == [("may-be-truncated", 3)]
