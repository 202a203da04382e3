"""Lends the console the API's service, issuer and limits."""

from contextlib import ExitStack
from functools import partial

from starlette.requests import Request

from app.access.callers import Caller
from app.api.bodies import BoundedRequest
from app.api.gate import gate_of
from app.api.limits import Work
from app.api.logs import request_id
from app.console.oidc import OidcClient
from app.console.visit import Host


async def _admit(original: Request, caller: Caller, work: str, places: ExitStack) -> Request:
    lane = gate_of(original.app).lanes[Work(work)]
    await lane.admit(caller, places)
    request = BoundedRequest(original.scope, original.receive)
    if request.method == "POST":
        await request.body()
    await lane.start(caller, places)
    return request


def console_host(request: Request) -> Host:
    gate = gate_of(request.app)
    settings, client = gate.settings, None
    if gate.issuer and settings.oidc_client_id:
        secret = settings.oidc_client_secret and settings.oidc_client_secret.get_secret_value()
        client = OidcClient(gate.issuer, settings.oidc_client_id, secret or None, settings.oidc_scope)
    return Host(gate.service, client, request_id.get(), partial(_admit, request))
