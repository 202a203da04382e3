"""Requests that never reach the application: those that are not HTTP, or whose head is too long."""

from http import HTTPStatus

from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from app.api.problems import problem

# The parser's own limit.
LONGEST_ADDRESS = 2**16 - 1
LONGEST_HEAD = 2**20


class BoundedHttp(HttpToolsProtocol):
    """Uvicorn's would keep headers of any size, and refuse in plain text."""

    _head_bytes: int | None = None

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._head_bytes = 0

    def on_headers_complete(self) -> None:
        self._head_bytes = None
        super().on_headers_complete()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self._head_bytes is not None and not self.transport.is_closing():
            self._head_bytes += len(data)
            if self._head_bytes > LONGEST_HEAD:
                self._refuse(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, "The address and headers are over 1 MiB")

    def send_400_response(self, msg: str) -> None:
        if len(getattr(self, "url", b"")) > LONGEST_ADDRESS:
            self._refuse(HTTPStatus.REQUEST_URI_TOO_LONG, f"The address is over {LONGEST_ADDRESS:,} bytes")
        else:
            self._refuse(HTTPStatus.BAD_REQUEST, "This is not valid HTTP; percent-encode any space in the address")

    def _refuse(self, status: HTTPStatus, detail: str) -> None:
        answer = problem(status, detail, {"Connection": "close"})
        headers = b"".join(b"%s: %s\r\n" % header for header in answer.raw_headers)
        self.transport.write(b"".join((STATUS_LINE[status], headers, b"\r\n", answer.body)))
        self.transport.close()
