"""Keys, and the log of confidential reads."""

from typing import Annotated
from uuid import UUID

from fastapi import Query, Request, Response

from app.access import keys, read_log
from app.access.callers import Caller, Role
from app.api.routing import Begin, BeginRead, keyed_router
from app.rules.calendar import FIRST_DAY, LAST_DAY, Day
from app.rules.model import Name

router = keyed_router("Access")


def _shown_once(key: keys.NewKey, response: Response) -> keys.NewKey:
    response.headers.update({"Location": f"/v1/keys/{key.id}", "Cache-Control": "no-store"})
    return key


@router.get("/caller")
async def get_caller(request: Request, _begin: BeginRead) -> Caller:
    """Whom this key or token stands for."""
    caller: Caller = request.state.caller
    return caller


@router.post("/keys", status_code=201)
def create_key(body: keys.KeyRequest, begin: Begin, response: Response) -> keys.NewKey:
    """For `admin`. This answer is the only place where the key is shown."""
    with begin() as context:
        return _shown_once(keys.issue_key(context, body), response)


@router.get("/keys")
def list_keys(begin: BeginRead, status: keys.Status | None = None) -> list[keys.KeyView]:
    """For `admin`. The oldest first."""
    with begin() as context:
        return [key for key in keys.list_keys(context) if status in (None, key.status)]


@router.get("/keys/{id}")
def get_key(id: UUID, begin: BeginRead) -> keys.KeyView:
    """For `admin`."""
    with begin() as context:
        return keys.read_key(context, id)


@router.post("/keys/{id}/rotate", status_code=201)
def rotate_key(id: UUID, begin: Begin, response: Response, body: keys.Rotation | None = None) -> keys.NewKey:
    """For `admin`. Replaces a key with a new one for the same holder."""
    with begin() as context:
        return _shown_once(keys.rotate_key(context, id, body or keys.Rotation()), response)


@router.post("/keys/{id}/revoke")
def revoke_key(id: UUID, begin: Begin, body: keys.Revocation | None = None) -> keys.KeyView:
    """For `admin`. The key stops working at once, in every process and for good."""
    with begin() as context:
        return keys.revoke_key(context, id, body or keys.Revocation())


@router.get("/confidential-reads")
def list_confidential_reads(
    begin: BeginRead,
    first: Annotated[Day, Query(alias="from", description="Read on or after this day in Bogotá.")] = FIRST_DAY,
    last: Annotated[Day, Query(alias="to")] = LAST_DAY,
    role: Role | None = None,
    name: Annotated[Name | None, Query(description="The reader's name.")] = None,
    after: UUID | None = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> read_log.ReadPage:
    """For `regulator` and `admin`: what those two roles have read, the latest first."""
    with begin() as context:
        return read_log.list_reads(context, first, last, role, name, after, limit)
