"""API keys. Only a key's hash is stored; with 256 random bits a slow hash would add nothing."""

import hashlib
import secrets
from uuid import uuid4

from sqlalchemy import Connection, select

from app.access.callers import Caller, Context, Role
from app.database.tables import api_keys
from app.rules.faults import invalid, refuse

PREFIX = "vdr_"


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def create_key(context: Context, role: Role, agent: str | None = None, name: str | None = None) -> str:
    context.caller.require("create keys", Role.ADMIN)
    if (role == Role.AGENT) != (agent is not None):
        refuse([invalid("agent", "a key names an agent if its role is agent, and only then")])
    key = PREFIX + secrets.token_urlsafe(32)
    row = {"id": uuid4(), "sha256": _hash(key), "role": role, "agent": agent, "name": name or agent or role}
    context.record(api_keys, row | {"created_at": context.now()})
    return key


def caller_with_key(connection: Connection, key: str) -> Caller | None:
    row = connection.execute(select(api_keys).where(api_keys.c.sha256 == _hash(key))).first()
    return Caller(role=row.role, agent=row.agent, name=row.name, key_id=row.id) if row else None
