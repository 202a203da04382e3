"""From a key or a token to its caller. A key is looked up on every use, so a revocation holds at once."""

from uuid import UUID

from app.access.callers import Caller, Service
from app.access.credentials import Unauthenticated
from app.access.keys import PREFIX, key_hash, key_status
from app.access.oidc import Issuer

_KEY = """
SELECT k.id, k.role, k.agent, k.name, e.revoked, e.ends_at
FROM api_keys k, LATERAL (
    SELECT bool_or(event = 'revoked') AS revoked, min(ends_at) AS ends_at FROM key_events WHERE key_id = k.id
) e
"""
_BY_HASH, _BY_ID = _KEY + "WHERE k.sha256 = %s", _KEY + "WHERE k.id = %s"


def _key_holder(service: Service, query: str, value: object) -> Caller:
    # With no transaction there is no BEGIN or ROLLBACK to wait for, and the statement stays prepared.
    with service.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        key = connection.exec_driver_sql(query, (value,)).first()
    if key is None:
        raise Unauthenticated("The key is not valid")
    status = key_status(key.revoked, key.ends_at, service.now())
    if status != "active":
        raise Unauthenticated("The key was revoked" if status == "revoked" else "The key has expired")
    return Caller(role=key.role, agent=key.agent, name=key.name, key_id=key.id)


def caller_with_key_id(service: Service, key_id: UUID) -> Caller:
    """For a session that began with a key: checks that the key still works. An id is no proof of holding it."""
    return _key_holder(service, _BY_ID, key_id)


def is_token(credential: str) -> bool:
    return not credential.startswith(PREFIX) and credential.count(".") == 2


def authenticate(service: Service, credential: str, issuer: Issuer | None = None) -> Caller:
    if not is_token(credential):
        return _key_holder(service, _BY_HASH, key_hash(credential))
    if issuer is None:
        raise Unauthenticated("This service accepts keys only: no OIDC issuer is configured")
    return issuer.verify(credential, service.now()).caller
