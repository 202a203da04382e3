"""Which routes enter the log of confidential reads. A new GET does, until it is named here as open."""

import re

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.access.read_log import LOGGED_ROLES, log_read
from app.api.logs import request_id
from app.market.datasets import DATASETS

_OPEN = {
    "/v1/caller",
    "/v1/confidential-reads",
    "/v1/data",
    "/v1/jobs",
    "/v1/jobs/{id}",
    "/v1/keys",
    "/v1/keys/{id}",
    "/v1/reports",
    "/v1/rules",
    "/v1/schedule",
    "/v1/webhook-addresses",
    "/v1/webhooks",
    "/v1/webhooks/{id}",
    "/v1/webhooks/{id}/deliveries",
    "/v1/templates/{dataset}",
    *(f"/v1/data/{name}" for name, dataset in DATASETS.items() if dataset.PUBLIC),
}
# Hashes and public keys. To log a read of the latest checkpoint would also put that checkpoint out of date.
_OPEN_AUDIT = re.compile(r"/v1/audit/.*(checkpoint|proof|inclusion|consistency|key)")


def shows_confidential_data(method: str, path: str) -> bool:
    if method == "GET":
        return not (path in _OPEN or _OPEN_AUDIT.match(path))
    # A replay and a scenario built on a stored day answer with what they read.
    return path.endswith(("/replay", "/scenarios"))


async def log_request(request: Request, operation: str) -> None:
    caller = request.state.caller
    if caller.role in LOGGED_ROLES:
        # As it was sent, still percent-encoded.
        target = b"?".join(filter(None, (request.scope["raw_path"], request.scope["query_string"]))).decode("latin-1")
        await run_in_threadpool(log_read, request.app.state.service, caller, operation, target, request_id.get())
