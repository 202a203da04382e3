"""Sessions. The browser holds a random secret, and the database its hash, so any process can serve any request."""

import hmac
import secrets
from datetime import datetime, timedelta

from sqlalchemy import delete, insert, or_, select

from app.access.authentication import caller_with_key_id
from app.access.callers import Caller, Service
from app.access.credentials import Unauthenticated
from app.access.keys import key_hash
from app.database.console_tables import console_sessions

LONGEST_SESSION = timedelta(hours=12)
_session = console_sessions.c


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def derived(secret: str, purpose: str) -> str:
    """A value that only the secret's holder can know, and that does not give the secret away."""
    return hmac.new(secret.encode(), purpose.encode(), "sha256").hexdigest()


def proves(given: str, secret: str, purpose: str) -> bool:
    return bool(secret) and hmac.compare_digest(given.encode(errors="replace"), derived(secret, purpose).encode())


def open_session(service: Service, caller: Caller, token_ends_at: datetime | None = None) -> str:
    secret, latest = new_secret(), service.now() + LONGEST_SESSION
    row = {"sha256": key_hash(secret), "caller": caller.model_dump(mode="json")}
    with service.engine.begin() as connection:
        connection.execute(insert(console_sessions), row | {"ends_at": min(latest, token_ends_at or latest)})
    return secret


def session_caller(service: Service, secret: str) -> Caller:
    """The key is checked on every request, so a session never outlives it."""
    query = select(_session.caller).where(_session.sha256 == key_hash(secret), _session.ends_at > service.now())
    with service.engine.connect() as connection:
        stored = connection.scalar(query)
    if stored is None:
        raise Unauthenticated("The session has ended")
    caller = Caller.model_validate(stored)
    return caller_with_key_id(service, caller.key_id) if caller.key_id else caller


def end_session(service: Service, secret: str) -> None:
    """Also clears away those that have run out."""
    ended = or_(_session.sha256 == key_hash(secret), _session.ends_at <= service.now())
    with service.engine.begin() as connection:
        connection.execute(delete(console_sessions).where(ended))
