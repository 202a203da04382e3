"""What a supervisor, a load balancer and Prometheus ask. None needs a key."""

from http import HTTPStatus

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from sqlalchemy import Engine, text

from app.api import metrics
from app.api.gate import gate_of
from app.api.problems import PROBLEM_RESPONSES
from app.rules.model import Model

router = APIRouter(tags=["Service"], generate_unique_id_function=lambda route: route.name)


class Health(Model):
    status: str


def _reach(engine: Engine) -> None:
    with engine.connect() as connection:
        connection.execute(text("SELECT 1"))


@router.get("/healthz", responses={503: PROBLEM_RESPONSES[503]})
async def health(request: Request) -> Health:
    """Answers 200 while the database can be reached."""
    gate = gate_of(request.app)
    await to_thread.run_sync(_reach, gate.service.engine, limiter=gate.probe_threads)
    return Health(status="ok")


@router.get("/livez")
async def liveness() -> Health:
    """Answers 200 while the process runs, with or without its database."""
    return Health(status="ok")


@router.get("/readyz", responses={503: PROBLEM_RESPONSES[503]})
async def readiness(request: Request) -> Health:
    """Answers 200 while the database can be reached and the process has not been asked to stop."""
    if request.app.state.stopping:
        raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "The service is stopping", {"Retry-After": "2"})
    return await health(request)


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> Response:
    """This process's metrics, in Prometheus's text format."""
    metrics.CONNECTIONS.set(request.app.state.service.engine.pool.checkedout())
    return PlainTextResponse(generate_latest(), media_type="text/plain; version=0.0.4")
