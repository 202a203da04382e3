"""Settings, request ids, metrics and probes."""

import json
import logging
import os

import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.access.callers import Service
from app.api.logs import JsonLines
from app.api.settings import Settings, misspelt_variables, read_settings
from app.database.engine import connect
from app.rules.faults import Refusal


@pytest.fixture
def environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith("VEEDOR_")]:
        monkeypatch.delenv(name)
    return lambda name, value: monkeypatch.setenv(f"VEEDOR_{name}", value)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("QUEUE_SECONDS", "nan", "VEEDOR_QUEUE_SECONDS"),
        ("CONCURRENT_SCENARIOS", "9", "VEEDOR_CONCURRENT_SCENARIOS: .* 8"),
        ("CORS_ORIGINS", "*", "VEEDOR_CORS_ORIGINS: must be an origin"),
        ("CORS_ORIGINS", "https://desk.example/", "no path"),
        ("OIDC_ISSUER", "http://login.example", "VEEDOR_OIDC_ISSUER: must be an https"),
        ("OIDC_ISSUER", "https://login.example", "VEEDOR_OIDC_AUDIENCE"),
        ("OIDC_ROLES", "staff", "VEEDOR_OIDC_ROLES: must be written like"),
        ("OIDC_ROLES", "staff=root", "VEEDOR_OIDC_ROLES: .*'dispatch'"),
    ],
)
def test_a_wrong_setting_is_named(environment, name, value, message):
    environment(name, value)
    with pytest.raises(Refusal, match=message):
        read_settings()


def test_empty_settings_are_defaults_and_misspelt_ones_are_noticed(environment):
    for name, value in (("OIDC_ISSUER", ""), ("LOG_LEVEL", "INFO"), ("CORS_ORIGIN", "x"), ("DATA_DIR", "x")):
        environment(name, value)
    assert dict(read_settings()) == dict(Settings.model_construct())
    assert misspelt_variables() == {"VEEDOR_CORS_ORIGIN": "VEEDOR_CORS_ORIGINS"}


def test_a_request_keeps_a_plain_id_and_otherwise_gets_one(veedor):
    def answered(given):
        return veedor.admin.get("/nowhere", headers={"X-Request-ID": given}).headers["x-request-id"]

    assert answered("run-7") == "run-7"
    made = {answered(given) for given in ("", "", "two words", "x" * 65)}
    assert [len(own) for own in made] == [24] * 4


def test_a_failure_is_logged_with_its_request_id_and_without_the_key(veedor, caplog, monkeypatch):
    def fail(*_):
        raise RuntimeError(f"broken\n{veedor.admin.key}")

    monkeypatch.setattr("app.access.keys.list_keys", fail)
    caplog.handler.setFormatter(JsonLines())
    with caplog.at_level(logging.ERROR):
        response = veedor.admin.get("/keys")
        # The line is written after the answer, and before the next request on this connection.
        veedor.admin.read("/caller")
    line = json.loads(caplog.text)
    assert (response.status_code, line["status"], line["route"]) == (500, 500, "/v1/keys")
    assert line["request_id"] == response.headers["x-request-id"]
    assert line["exception"].endswith("RuntimeError: broken\n[redacted]")


def test_metrics_count_by_route_and_hold_nothing_that_a_caller_typed(veedor):
    def scrape():
        return veedor.admin.get(f"{veedor.url}/metrics").text

    def refused(metrics):
        labels = {"method": "GET", "route": "/v1/keys/{id}", "status": "422"}
        samples = [sample for family in text_string_to_metric_families(metrics) for sample in family.samples]
        return sum(s.value for s in samples if s.name == "veedor_http_requests_total" and s.labels == labels)

    before = refused(scrape())
    agent = veedor.agent("PLANTED")
    for method, path in (("GET", "/keys/PLANTED"), ("GET", "/PLANTED"), ("PURGE", "/rules?PLANTED")):
        agent.request(method, path)
    after = scrape()
    assert refused(after) == before + 1
    assert "PLANTED" not in after and "PURGE" not in after


def test_without_its_database_the_service_is_alive_and_not_ready(veedor, live_server):
    def statuses():
        paths = ("livez", "metrics", "readyz", "healthz", "v1/caller")
        return [veedor.admin.get(f"{veedor.url}/{path}").status_code for path in paths]

    live_server.app.state.service = Service(connect(veedor.engine.url.set(database="absent")))
    assert statuses() == [200, 200, 503, 503, 503]
    live_server.app.state.service = veedor.service
    assert statuses() == [200] * 5


def test_cors_is_off_by_default(veedor):
    origin = {"Origin": "https://desk.example", "Access-Control-Request-Method": "GET"}
    for method in ("OPTIONS", "GET"):
        assert "access-control-allow-origin" not in veedor.admin.request(method, "/caller", headers=origin).headers
