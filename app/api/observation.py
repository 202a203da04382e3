"""Middleware that gives each request an id, and counts and logs it."""

import logging
import re
import secrets
from http import HTTPMethod, HTTPStatus
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access.credentials import redacted
from app.api import metrics
from app.api.logs import request_id

_LOWEST_LOGGED_STATUS = {"all": 0, "refused": 400, "failed": 500}
_METHODS = frozenset(HTTPMethod)
_USABLE_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_log = logging.getLogger(__name__)


def _id_of(scope: Scope) -> str:
    for name, value in scope["headers"]:
        if name == b"x-request-id":
            given = redacted(value.decode("latin-1"))
            if _USABLE_ID.fullmatch(given):
                return given
    return secrets.token_hex(12)


class Observed:
    """It names a request by its route's template, so nothing that a caller typed reaches a label or a line."""

    def __init__(self, app: ASGIApp, log_requests: str) -> None:
        self._app, self._lowest_logged = app, _LOWEST_LOGGED_STATUS[log_requests]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, own_id = perf_counter(), _id_of(scope)
        status: int = HTTPStatus.INTERNAL_SERVER_ERROR
        failure = None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", own_id.encode())]
            await send(message)

        earlier_id = request_id.set(own_id)
        metrics.IN_PROGRESS.inc()
        try:
            await self._app(scope, receive, send_with_id)
        except Exception as error:
            # It has been answered already, or its answer is cut short.
            failure, status = error, HTTPStatus.INTERNAL_SERVER_ERROR
        finally:
            metrics.IN_PROGRESS.dec()
            self._report(scope, int(status), perf_counter() - started, failure)
            request_id.reset(earlier_id)

    def _report(self, scope: Scope, status: int, seconds: float, failure: Exception | None) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        metrics.REQUESTS.labels(method, route, status).inc()
        metrics.DURATION.labels(method, route).observe(seconds)
        if status >= self._lowest_logged:
            fields = {"method": method, "route": route, "status": status, "duration_ms": round(seconds * 1000, 1)}
            if caller := scope.get("state", {}).get("caller"):
                fields |= {"role": caller.role, "caller": caller.name, "key_id": caller.key_id}
            level = logging.ERROR if status >= HTTPStatus.INTERNAL_SERVER_ERROR else logging.INFO
            _log.log(level, "request", exc_info=failure, extra={"fields": fields})
