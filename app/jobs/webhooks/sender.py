"""One attempt at a delivery, signed as the Standard Webhooks specification says."""

import asyncio
import base64
import hmac
import ssl
from datetime import timedelta
from functools import cache
from uuid import UUID, uuid4

from pydantic_core import to_json
from sqlalchemy import exists, select

from app.access.callers import Service
from app.database.job_tables import webhook_addresses, webhook_attempts, webhook_deliveries, webhook_senders, webhooks
from app.jobs.queue import Task, count_waiting, enqueue, hold
from app.jobs.tasks import WORKER

TIMEOUT_SECONDS = 10
RETRY_AFTER_SECONDS = (5, 30, 120, 600, 3600, 6 * 3600, 24 * 3600)


def signature(secret: bytes, delivery_id: str, timestamp: int, body: bytes) -> str:
    digest = hmac.digest(secret, f"{delivery_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


@cache
def _trusted_authorities() -> ssl.SSLContext:
    return ssl.create_default_context()


async def _post(url: str, headers: dict[str, str], body: bytes) -> tuple[int | None, str | None]:
    """The status and the error. The answer's body is never read, so a receiver can put nothing in the log."""
    import httpx

    client = httpx.AsyncClient(verify=_trusted_authorities(), trust_env=False, follow_redirects=False, timeout=None)
    try:
        async with (
            asyncio.timeout(TIMEOUT_SECONDS),
            client,
            client.stream("POST", url, headers=headers, content=body) as response,
        ):
            status = response.status_code
    except TimeoutError:
        return None, f"No answer within {TIMEOUT_SECONDS} seconds"
    except httpx.ConnectError as error:
        return None, f"Cannot connect: {error}"
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
        return None, f"The exchange failed: {type(error).__name__}"
    if 300 <= status < 400:
        return status, "Redirects are not followed"
    return status, None if 200 <= status < 300 else f"The receiver answered {status}"


def deliver(service: Service, webhook_id: UUID, delivery_id: UUID, number: int) -> None:
    """No transaction is open while the receiver is awaited. A webhook that was removed has no secret any more."""
    made = exists().where(webhook_attempts.c.delivery_id == delivery_id, webhook_attempts.c.number == number)
    query = (
        select(webhook_deliveries.c.event, webhook_addresses.c.url, webhook_senders.c.secret)
        .select_from(webhook_deliveries.join(webhooks).join(webhook_addresses))
        .join(webhook_senders, webhook_senders.c.webhook_id == webhooks.c.id)
        .where(webhook_deliveries.c.id == delivery_id, ~made)
    )
    with service.begin(WORKER) as context:
        owed = context.connection.execute(query).first()
    if owed is None:
        return
    body, timestamp = to_json(owed.event), int(service.now().timestamp())
    headers = {
        "content-type": "application/json",
        "user-agent": "Veedor",
        "webhook-id": str(delivery_id),
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(owed.secret, str(delivery_id), timestamp, body),
    }
    status_code, error = asyncio.run(_post(owed.url, headers, body))
    pause = RETRY_AFTER_SECONDS[number - 1] if error and number <= len(RETRY_AFTER_SECONDS) else None
    with service.begin(WORKER) as context:
        connection, now = context.connection, context.now()
        hold(connection, delivery_id)
        if connection.scalar(select(made)):
            return
        row = {"id": uuid4(), "delivery_id": delivery_id, "number": number, "status_code": status_code, "error": error}
        retry_at = now + timedelta(seconds=pause) if pause else None
        context.record(webhook_attempts, row | {"created_at": now, "retry_at": retry_at})
        if pause:
            again = {"delivery": str(delivery_id), "number": number + 1}
            enqueue(connection, Task.DELIVER, webhook_id, [again], -count_waiting(connection, webhook_id), pause)
