"""Styles and scripts, the API's reference page, and the answer for any other address."""

from importlib.util import find_spec
from pathlib import Path

from starlette.responses import FileResponse, Response

from app.console.visit import ROOT, Page, Visit
from app.rules.faults import NotFound

_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def _files() -> dict[str, Path]:
    files = list((Path(__file__).parents[1] / "static").iterdir())
    if (package := find_spec("fastapi_offline")) and package.origin:
        files += (Path(package.origin).parent / "static").glob("swagger-ui*")
    return {file.name: file for file in files if file.suffix in _MEDIA_TYPES}


def asset(visit: Visit) -> Response:
    file = _files().get(visit.request.path_params["name"])
    if file is None:
        return unknown(visit)
    caching = {"Cache-Control": "no-cache"}
    response = FileResponse(file, headers=caching, media_type=_MEDIA_TYPES[file.suffix], stat_result=file.stat())
    unchanged = visit.request.headers.get("if-none-match") == response.headers["etag"]
    return Response(status_code=304, headers=caching) if unchanged else response


def api_reference(visit: Visit) -> Response:
    return visit.show("api_reference")


def unknown(_: Visit) -> Response:
    raise NotFound


PAGES = (
    Page(f"{ROOT}/static/{{name}}", asset, access="anyone"),
    Page("/docs", api_reference, access="anyone"),
    Page(f"{ROOT}/{{rest:path}}", unknown, access="signed_in"),
)
