"""Webhooks, their delivery log, and the addresses allowed for them."""

from uuid import UUID

from fastapi import Response

from app.api.jobs import After, Limit
from app.api.routing import Begin, BeginRead, keyed_router
from app.jobs.webhooks import addresses, deliveries, subscriptions

router = keyed_router("Webhooks")


@router.post("/webhook-addresses", status_code=201)
def allow_webhook_address(body: addresses.Allowance, begin: Begin) -> addresses.Address:
    """For `admin`. Allows one exact address for one role or agent."""
    with begin() as context:
        return addresses.allow_address(context, body)


@router.get("/webhook-addresses")
def list_webhook_addresses(begin: BeginRead) -> list[addresses.Address]:
    """Those allowed for the caller; for `admin`, all."""
    with begin() as context:
        return addresses.list_addresses(context)


@router.post("/webhook-addresses/{id}/remove")
def remove_webhook_address(id: UUID, begin: Begin) -> addresses.Address:
    """For `admin`. Its webhooks end with it."""
    with begin() as context:
        return addresses.remove_address(context, id)


@router.post("/webhooks", status_code=201)
def create_webhook(body: subscriptions.Subscription, begin: Begin, response: Response) -> subscriptions.NewWebhook:
    """The address must be allowed for the caller. This answer is the only place where the secret is shown."""
    with begin() as context:
        webhook = subscriptions.subscribe(context, body)
    response.headers.update({"Location": f"/v1/webhooks/{webhook.id}", "Cache-Control": "no-store"})
    return webhook


@router.get("/webhooks")
def list_webhooks(begin: BeginRead) -> list[subscriptions.Webhook]:
    """The caller's own; for `admin`, all."""
    with begin() as context:
        return subscriptions.list_webhooks(context)


@router.get("/webhooks/{id}")
def get_webhook(id: UUID, begin: BeginRead) -> subscriptions.Webhook:
    """For its author and `admin`."""
    with begin() as context:
        return subscriptions.read_webhook(context, id)


@router.get("/webhooks/{id}/deliveries")
def list_webhook_deliveries(
    id: UUID, begin: BeginRead, after: After = None, limit: Limit = 100
) -> list[deliveries.Delivery]:
    """Each event and the attempts to send it, the latest first."""
    with begin() as context:
        return deliveries.list_deliveries(context, id, after, limit)


@router.post("/webhooks/{id}/ping", status_code=202)
def ping_webhook(id: UUID, begin: Begin) -> deliveries.Delivery:
    """Sends an event of type `ping`, to try the receiver."""
    with begin() as context:
        return deliveries.ping(context, id)


@router.post("/webhooks/{id}/remove")
def remove_webhook(id: UUID, begin: Begin) -> subscriptions.Webhook:
    """Erases its secret and drops what is still to be sent. Its delivery log stays."""
    with begin() as context:
        return subscriptions.remove_webhook(context, id)
