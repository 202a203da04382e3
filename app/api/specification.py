"""Finishing touches to the OpenAPI document, for people and for client generators."""

from typing import Any

from app.api.examples import add_examples
from app.api.problems import MEDIA_TYPE, Problem
from app.api.walkthrough import add_walkthrough


def _add_problem_schema(schemas: dict[str, Any]) -> None:
    """No route declares it as a model, because FastAPI would publish that as application/json."""
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}", mode="serialization")
    schemas |= problem.pop("$defs") | {"Problem": problem}


def _tidy_titles(schemas: dict[str, Any]) -> None:
    """Generators name classes by title, and a model's input and output forms would share one."""
    for name, schema in schemas.items():
        schema["title"] = name.replace("-", "")
        for member in schema.get("properties", {}).values():
            member.pop("title", None)


def _state_problems_once(document: dict[str, Any]) -> None:
    shared = document["components"].setdefault("responses", {})
    for operation in (operation for item in document["paths"].values() for operation in item.values()):
        for status, response in operation["responses"].items():
            if (
                MEDIA_TYPE in response.get("content", {})
                and shared.setdefault(f"Problem{status}", response) == response
            ):
                operation["responses"][status] = {"$ref": f"#/components/responses/Problem{status}"}


def _declare_keys(document: dict[str, Any]) -> None:
    """`KeyedRoute` checks them. A dependency that only declared them would slow every request."""
    description = "A key from `veedor keys create`, or a token from the configured OIDC issuer."
    scheme = {"type": "http", "description": description, "scheme": "bearer"}
    document["components"]["securitySchemes"] = {"ApiKey": scheme}
    for path, item in document["paths"].items():
        for operation in item.values() if path.startswith("/v1/") else ():
            operation["security"] = [{"ApiKey": []}]


def finish(document: dict[str, Any]) -> dict[str, Any]:
    _add_problem_schema(document["components"]["schemas"])
    _tidy_titles(document["components"]["schemas"])
    _state_problems_once(document)
    _declare_keys(document)
    add_examples(document)
    add_walkthrough(document)
    return document
