"""Running the application until it is asked to stop."""

import asyncio
import logging
import signal
import socket

import uvicorn
from fastapi import FastAPI

from app.api.protocol import BoundedHttp

_log = logging.getLogger(__name__)


class Server(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        self._state = app.state
        patience = app.state.settings.shutdown_seconds
        super().__init__(
            uvicorn.Config(app, http=BoundedHttp, log_config=None, access_log=False, timeout_graceful_shutdown=patience)
        )

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        # Uvicorn stops gracefully on SIGINT and SIGTERM only.
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, lambda *_: setattr(self, "should_exit", True))
        await super().startup(sockets)
        _log.info("started")

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Keeps serving for a while as not ready, so that a load balancer can take the process out first."""
        self._state.stopping = True
        _log.info("stopping")
        await asyncio.sleep(self._state.settings.drain_seconds)
        await super().shutdown(sockets)
        _log.info("stopped")
