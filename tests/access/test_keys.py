"""A key's life, over HTTP."""

from concurrent.futures import ThreadPoolExecutor
from uuid import UUID, uuid4

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from app.access.authentication import caller_with_key_id
from app.access.credentials import Unauthenticated


def refusal(client):
    return client.expect(401, "GET", "/caller")["detail"]


def test_a_key_is_shown_once_and_stored_as_a_hash(market, bearer):
    new = market.admin.create("/keys", {"role": "agent", "agent": "brisa s.a.", "name": "desk"})
    caller = bearer(new["key"]).read("/caller")
    assert caller == {"role": "agent", "agent": "BRISA S.A.", "name": "desk", "key_id": new["id"]}
    assert (new["warnings"], new["ends_at"], new["events"][0]["caller"]["name"]) == ([], None, "admin")
    assert new["key"] not in market.admin.get("/keys").text
    with market.engine.connect() as connection:
        assert new["key"] not in str(connection.execute(text("SELECT * FROM api_keys, key_events")).all())
    assert "BRISA S.A." in market.admin.create("/keys", {"role": "agent", "agent": "BRIZA S.A."})["warnings"][0]


def test_a_key_stops_at_its_expiry(veedor, bearer):
    new = veedor.admin.create("/keys", {"role": "dispatch", "expires_at": "2024-03-12T07:00"})
    client = bearer(new["key"])
    veedor.clock.set("2024-03-12T06:59:59")
    client.read("/caller")
    veedor.clock.set("2024-03-12T07:00")
    assert refusal(client) == "The key has expired"
    assert [key["id"] for key in veedor.admin.read("/keys", status="expired")] == [new["id"]]
    assert veedor.admin.read(f"/keys/{new['id']}", as_of="2024-03-12T06:00")["status"] == "active"


def test_a_revocation_holds_at_once_whatever_the_clock_says(veedor):
    key_id = veedor.dispatch.read("/caller")["key_id"]
    assert caller_with_key_id(veedor.service, UUID(key_id)).role == "dispatch"
    revoked = veedor.admin.expect(200, "POST", f"/keys/{key_id}/revoke", json={"reason": "lost"})
    assert (revoked["status"], revoked["events"][-1]["reason"]) == ("revoked", "lost")
    assert veedor.admin.expect(200, "POST", f"/keys/{key_id}/revoke") == revoked
    veedor.clock.set("2024-03-11T06:00")
    assert refusal(veedor.dispatch) == "The key was revoked"
    with pytest.raises(Unauthenticated, match="revoked"):
        caller_with_key_id(veedor.service, UUID(key_id))
    veedor.admin.expect(409, "POST", f"/keys/{key_id}/rotate")


def test_rotation_overlaps_and_keeps_the_holder_and_the_lifetime(veedor, bearer):
    old = veedor.admin.create("/keys", {"role": "regulator", "name": "analyst", "valid_days": 10})
    veedor.clock.set("2024-03-15T07:00")
    new = veedor.admin.create(f"/keys/{old['id']}/rotate", {"overlap_minutes": 30})
    assert (new["role"], new["name"], new["ends_at"]) == ("regulator", "analyst", "2024-03-25T12:00:00Z")
    assert veedor.admin.read(f"/keys/{old['id']}")["events"][-1]["successor_id"] == new["id"]
    bearer(old["key"]).read("/caller")
    veedor.clock.set("2024-03-15T07:30")
    assert refusal(bearer(old["key"])) == "The key has expired"
    assert bearer(new["key"]).read("/caller")["name"] == "analyst"


def test_an_overlap_cannot_revive_an_expired_key(veedor, bearer):
    old = veedor.admin.create("/keys", {"role": "dispatch", "valid_days": 1})
    veedor.clock.set("2024-03-13T07:00")
    new = veedor.admin.create(f"/keys/{old['id']}/rotate", {"overlap_minutes": 60})
    assert refusal(bearer(old["key"])) == "The key has expired"
    bearer(new["key"]).read("/caller")


def test_racing_rotations_make_one_successor(veedor):
    path = f"/keys/{veedor.dispatch.read('/caller')['key_id']}/rotate"
    with ThreadPoolExecutor(6) as pool:
        statuses = sorted(pool.map(lambda _: veedor.admin.post(path).status_code, range(6)))
    assert statuses == [201] + [409] * 5
    assert [key["status"] for key in veedor.admin.read("/keys") if key["role"] == "dispatch"].count("active") == 1
    assert refusal(veedor.dispatch) == "The key has expired"


def test_only_admin_manages_keys(veedor):
    key = f"/keys/{veedor.admin.read('/caller')['key_id']}"
    for client in (veedor.dispatch, veedor.regulator, veedor.agent("ANDES")):
        client.expect(403, "POST", "/keys", json={"role": "admin"})
        for method, path in (("GET", "/keys"), ("GET", key), ("POST", f"{key}/rotate"), ("POST", f"{key}/revoke")):
            client.expect(403, method, path)


def test_a_bad_request_names_its_field_and_stores_nothing(veedor):
    before = veedor.admin.read("/keys")
    for field, body in (
        ("agent", {"role": "agent"}),
        ("agent", {"role": "admin", "agent": "ANDES"}),
        ("role", {"role": "root"}),
        ("expires_at", {"role": "admin", "expires_at": "2024-03-11T07:00"}),
        ("valid_days", {"role": "admin", "valid_days": 0}),
        ("valid_days", {"role": "admin", "valid_days": 1, "expires_at": "2030-01-01T00:00"}),
    ):
        assert [fault["field"] for fault in veedor.admin.refused("/keys", body)] == [field]
    veedor.admin.expect(404, "POST", f"/keys/{uuid4()}/revoke")
    assert veedor.admin.read("/keys") == before


def test_other_credentials_get_a_challenge(veedor):
    for header in (b"", b"Basic abc", b"Bearer", b"Bearer vdr_unknown", b"Bearer \xff\xfe", b"Bearer a.b.c"):
        response = veedor.admin.get("/caller", headers={b"Authorization": header})
        assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")


@pytest.mark.parametrize("table", ["key_events", "confidential_reads"])
def test_the_database_refuses_to_forget(veedor, table):
    with veedor.engine.connect() as connection, pytest.raises(DBAPIError, match="never changed"):
        connection.execute(text(f"DELETE FROM {table}"))


def test_authentication_leaves_its_connection_transactional(veedor):
    veedor.admin.read("/caller")
    with veedor.engine.connect() as connection:
        assert connection.connection.driver_connection.autocommit is False
