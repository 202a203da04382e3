"""The log of what `regulator` and `admin` read."""

from sqlalchemy import text

from tests.support.small_market import DAY

OFFERS = f"/data/offers?day={DAY}"


def logged(veedor, **query):
    return veedor.regulator.read("/confidential-reads", **query)["reads"]


def test_a_read_is_logged_with_its_reader_and_request(market):
    response = market.regulator.get(OFFERS)
    (read,) = logged(market)
    assert read["caller"] == market.regulator.read("/caller")
    assert (read["operation"], read["target"]) == ("read_offers", f"/v1{OFFERS}")
    assert (read["request_id"], read["created_at"]) == (response.headers["x-request-id"], "2024-03-11T12:00:00Z")


def test_every_way_to_a_calculations_data_is_logged(market):
    stored = f"/calculations/{market.dispatch.create(f'/days/{DAY}/predispatch')['id']}"
    scenario = f"/days/{DAY}/predispatch/scenarios"
    reads = [stored, f"{stored}/inputs", f"{stored}/trace", "/submissions/2/original", "/cases"]
    assert all(market.admin.get(path).status_code == 200 for path in reads)
    market.admin.expect(200, "POST", f"{stored}/replay")
    market.admin.create(scenario, {})
    market.admin.refused(scenario, {"inputs": {"plants": [{"plant": "ALTO", "offer_price": "high"}]}})
    expected = [*reads, f"{stored}/replay", scenario, scenario]
    assert sorted(read["target"] for read in logged(market)) == sorted(f"/v1{path}" for path in expected)


def test_open_data_other_roles_and_failed_reads_are_not_logged(market):
    for path in ("/rules", "/data", "/keys", "/data/demand"):
        market.admin.read(path)
    market.admin.expect(404, "GET", f"/days/{DAY}/predispatch")
    for client in (market.dispatch, market.agent("ANDES")):
        client.read(OFFERS)
        client.expect(403, "GET", "/confidential-reads")
    assert logged(market) == []


def test_nothing_is_shown_if_its_read_cannot_be_logged(market):
    with market.engine.begin() as connection:
        connection.execute(text("ALTER TABLE confidential_reads ADD CHECK (false)"))
    assert "151515" not in str(market.regulator.expect(500, "GET", OFFERS))


def test_a_key_in_the_address_or_the_request_id_is_not_kept(veedor):
    key = veedor.admin.key
    veedor.admin.get(f"/cases?_={key}&_=%00", headers={"X-Request-ID": key})
    (read,) = logged(veedor)
    assert read["target"] == "/v1/cases?_=[redacted]&_=%00"
    assert key not in read["request_id"]


def test_the_log_is_filtered_and_paged_latest_first(veedor):
    for moment, client in (("2024-03-11T23:59", veedor.admin), ("2024-03-12T00:00", veedor.regulator)):
        veedor.clock.set(moment)
        for _ in range(3):
            client.read("/cases")
    everything = logged(veedor)
    assert [read["caller"]["role"] for read in everything] == ["regulator"] * 3 + ["admin"] * 3
    assert logged(veedor, to="2024-03-11") == logged(veedor, role="admin") == everything[3:]
    assert logged(veedor, as_of="2024-03-11T23:59") == everything[3:]
    assert logged(veedor, **{"from": "2024-03-12"}) == logged(veedor, name="regulator") == everything[:3]
    first = veedor.admin.read("/confidential-reads", limit=4)
    second = veedor.admin.read("/confidential-reads", limit=4, after=first["next"])
    assert (first["reads"] + second["reads"], second["next"]) == (everything, None)
