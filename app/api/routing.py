"""Routers whose every route needs a key, and the transaction that a route works in."""

from collections.abc import Callable, Coroutine
from contextlib import AbstractContextManager
from functools import partial
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders

from app.access.callers import Caller, Context, Service
from app.access.keys import caller_with_key
from app.api.bodies import BoundedRequest
from app.api.problems import PROBLEM_RESPONSES
from app.rules.calendar import Moment

_bearer = HTTPBearer(auto_error=False, scheme_name="ApiKey", description="A key from `veedor keys create`.")


def _authenticate(service: Service, authorization: str) -> Caller:
    scheme, _, key = authorization.partition(" ")
    if scheme.lower() != "bearer" or not key.strip():
        detail = "Send the header `Authorization: Bearer KEY`"
    else:
        with service.engine.connect() as connection:
            if caller := caller_with_key(connection, key.strip()):
                return caller
        detail = "The key is not valid"
    raise HTTPException(HTTPStatus.UNAUTHORIZED, detail, {"WWW-Authenticate": "Bearer"})


class KeyedRoute(APIRoute):
    """Checks the key before any of the body is read."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def with_caller(original: Request) -> Response:
            authorization = original.headers.get("authorization", "")
            original.state.caller = await run_in_threadpool(_authenticate, original.app.state.service, authorization)
            if self.body_field:
                # curl labels every body as a form unless it is told otherwise.
                MutableHeaders(scope=original.scope)["content-type"] = "application/json"
            request = BoundedRequest(original.scope, original.receive)
            if self.body_field:
                await request.read_json()
            return await handle(request)

        return with_caller


def keyed_router(tag: str) -> APIRouter:
    return APIRouter(
        prefix="/v1",
        tags=[tag],
        route_class=KeyedRoute,
        dependencies=[Depends(_bearer)],
        responses=PROBLEM_RESPONSES,
        generate_unique_id_function=lambda route: route.name,
    )


Transaction = Callable[[], AbstractContextManager[Context]]


async def _transaction(request: Request) -> Transaction:
    return partial(request.app.state.service.begin, request.state.caller)


async def _read_transaction(
    request: Request, as_of: Annotated[Moment | None, Query(description="As it was known at this moment.")] = None
) -> Transaction:
    return partial(request.app.state.service.begin, request.state.caller, as_of)


# A route leaves its `with` before it answers, so nothing is acknowledged that was not committed.
Begin = Annotated[Transaction, Depends(_transaction)]
BeginRead = Annotated[Transaction, Depends(_read_transaction)]


def snake(name: str) -> str:
    return name.replace("-", "_")


def camel(name: str) -> str:
    return name.title().replace("-", "")
