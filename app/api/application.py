"""The FastAPI application."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request
from sqlalchemy import text

from app.access.callers import Service
from app.api import audit, calculations, cases, data, days, imports, keys, reports, rules, scenarios, submissions
from app.api.problems import PROBLEM_RESPONSES, Problem, handle_errors
from app.rules.model import Model

DESCRIPTION = """\
The calculations that CREG prescribes for Colombia's wholesale electricity market, stored with their inputs.

Prices are in COP/MWh, power in MW and energy in MWh. Decimals are accepted as numbers or strings and returned as
strings. An hourly input is a list of 24 values, or one value for all; period 1 is 00:00-01:00 in Bogotá.
"""


class Health(Model):
    status: str


def health(request: Request) -> Health:
    """Answers 200 while the database can be reached."""
    with request.app.state.service.engine.connect() as connection:
        connection.execute(text("SELECT 1"))
    return Health(status="ok")


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        # No route declares it as a model, because FastAPI would publish that as application/json.
        problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}", mode="serialization")
        document["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
        return document


def create_app(service: Service | None) -> FastAPI:
    """With no service it can only describe itself."""
    app = _Application(
        title="Veedor", version=version("veedor"), description=DESCRIPTION, docs_url=None, redoc_url=None
    )
    app.state.service = service
    handle_errors(app)
    app.get("/healthz", tags=["Service"], operation_id="health", responses={503: PROBLEM_RESPONSES[503]})(health)
    for module in (days, scenarios, calculations, imports, data, submissions, rules, cases, reports, audit, keys):
        app.include_router(module.router)
    return app
