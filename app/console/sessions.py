"""Sessions. The browser holds a random secret, and the database its hash, so any process can serve any request."""

from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, or_, select, update

from app.access.authentication import caller_with_key_id
from app.access.callers import Caller, Service
from app.access.credentials import Unauthenticated
from app.access.keys import key_hash
from app.console.cookie_secrets import cipher, new_secret
from app.console.oidc import Grant, OidcClient
from app.database.console_tables import console_sessions

LONGEST_SESSION = timedelta(hours=12)
_session = console_sessions.c


def _columns(proof: Caller | Grant, secret: str) -> dict[str, Any]:
    if isinstance(proof, Caller):
        return {"caller": proof.model_dump(mode="json")}
    locked = proof.refresh_token and cipher(secret).encrypt(proof.refresh_token.encode()).decode()
    return _columns(proof.token.caller, secret) | {"token_ends_at": proof.token.expires_at, "refresh_token": locked}


def open_session(service: Service, proof: Caller | Grant) -> str:
    """For the holder of a key, or for what the issuer granted."""
    secret = new_secret()
    row = {"sha256": key_hash(secret), "ends_at": service.now() + LONGEST_SESSION}
    with service.engine.begin() as connection:
        connection.execute(insert(console_sessions), row | _columns(proof, secret))
    return secret


def _find(service: Service, connection: Connection, secret: str, lock: bool = False) -> Row[Any]:
    query = select(console_sessions).where(_session.sha256 == key_hash(secret), _session.ends_at > service.now())
    row = connection.execute(query.with_for_update() if lock else query).first()
    if row is None:
        raise Unauthenticated("The session has ended")
    return row


def session_caller(service: Service, secret: str) -> Caller | None:
    """A key is checked on every request, so a session never outlives it. None once a token has run out."""
    with service.engine.connect() as connection:
        row = _find(service, connection, secret)
    caller = Caller.model_validate(row.caller)
    if caller.key_id:
        return caller_with_key_id(service, caller.key_id)
    return caller if service.now() < row.token_ends_at else None


def renew_session(service: Service, secret: str, client: OidcClient | None) -> Caller:
    """Asks the issuer again. The row is locked, because a refresh token may work only once."""
    with service.engine.begin() as connection:
        row = _find(service, connection, secret, lock=True)
        if service.now() < row.token_ends_at:
            return Caller.model_validate(row.caller)
        if not (client and row.refresh_token):
            raise Unauthenticated("The token has expired")
        grant = client.refresh(cipher(secret).decrypt(row.refresh_token).decode(), service.now())
        connection.execute(update(console_sessions).where(_session.sha256 == row.sha256), _columns(grant, secret))
        return grant.token.caller


def end_session(service: Service, secret: str) -> None:
    """Also clears away those that have run out."""
    ended = or_(_session.sha256 == key_hash(secret), _session.ends_at <= service.now())
    with service.engine.begin() as connection:
        connection.execute(delete(console_sessions).where(ended))
