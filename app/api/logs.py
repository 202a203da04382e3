"""Logs as one JSON object a line, on standard error."""

import json
import logging
import os
import queue
import threading
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime

from app.access.credentials import redacted
from app.api import metrics

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
MOST_WAITING_LINES = 1000
_STANDARD_ERROR = 2


class JsonLines(logging.Formatter):
    """Give more members with `extra={"fields": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return redacted(json.dumps({name: value for name, value in line.items() if value is not None}, default=str))


class _NeverBlocking(logging.Handler):
    """Writes from a thread of its own and drops what does not fit, so a full pipe cannot stop the service."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.Queue[bytes | None] = queue.Queue(MOST_WAITING_LINES)
        self._writer = threading.Thread(target=self._write, name="log writer", daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._lines.put_nowait(f"{self.format(record)}\n".encode())
        except queue.Full:
            metrics.DROPPED_LOG_LINES.inc()
        except Exception:
            self.handleError(record)

    def _write(self) -> None:
        while line := self._lines.get():
            # Not through sys.stderr, whose lock a stuck write would still hold when the process exits.
            with suppress(OSError):
                while line:
                    line = line[os.write(_STANDARD_ERROR, line) :]

    def close(self) -> None:
        with suppress(queue.Full):
            self._lines.put(None, timeout=1)
            self._writer.join(1)
        super().close()


def start_logging(level: str) -> None:
    """The level is for our own lines. Libraries say only what is wrong, because their detail can hold data."""
    handler = _NeverBlocking()
    handler.setFormatter(JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.ERROR if level == "error" else logging.WARNING, force=True)
    logging.getLogger("app").setLevel(level.upper())
    logging.captureWarnings(True)
