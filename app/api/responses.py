"""Writing answers."""

from typing import Any
from urllib.parse import quote

from fastapi import Response
from pydantic_core import to_json

OCTETS = "application/octet-stream"


class Json(Response):
    """For documents that are already in shape. FastAPI would check and copy them again."""

    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return content if isinstance(content, bytes) else to_json(content)


def download(content: bytes, filename: str, media_type: str = OCTETS) -> Response:
    """Always an attachment, so that a browser never runs what a user uploaded."""
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(filename, safe='')}",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, media_type=media_type, headers=headers)


def file_of(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """How OpenAPI describes a download. Generators read it as a file only if it can be plain octets."""
    content = {
        name.partition(";")[0]: {"schema": {"type": "string", "format": "binary"}} for name in (OCTETS, *media_types)
    }
    return {200: {"content": content}}
