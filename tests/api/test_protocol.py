import json
import socket
from contextlib import suppress
from http.client import HTTPResponse

import pytest


@pytest.mark.parametrize(
    ("request_head", "status"),
    [
        (b"GET /v1/data/offers?subject=LA TASAJERA HTTP/1.1\r\n\r\n", 400),
        (b"GET /v1/rules?a=" + b"a" * 70_000 + b" HTTP/1.1\r\n\r\n", 414),
        (b"GET /v1/rules HTTP/1.1\r\nCookie: " + b"a" * 2**20, 431),
    ],
    ids=["space", "address", "headers"],
)
def test_a_request_that_cannot_be_parsed_gets_a_problem_document(live_server, request_head, status):
    with socket.create_connection(("127.0.0.1", int(live_server.url.rpartition(":")[2])), timeout=30) as connection:
        with suppress(ConnectionError):
            connection.sendall(request_head)
        response = HTTPResponse(connection)
        response.begin()
        assert (response.status, response.getheader("content-type")) == (status, "application/problem+json")
        assert json.loads(response.read())["status"] == status


def test_a_list_whose_only_item_is_wrong_is_not_also_called_empty(veedor):
    plant = {"plant": "A", "useful_volume_mwh": 1000, "inflow_mwh": -1}
    for plants, field in (([plant], "inputs.plants[0].inflow_mwh"), ([], "inputs.plants")):
        faults = veedor.dispatch.refused("/scenarios/max-daily-quantity", {"inputs": {"plants": plants}})
        assert [fault["field"] for fault in faults] == [field]
