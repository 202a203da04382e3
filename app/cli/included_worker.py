"""The worker that `veedor serve` includes. In a process of its own, it shares no interpreter lock with requests."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from app.access.callers import Service
from app.database.engine import connect

# The service starts first, and a worker that keeps dying does not spin.
START_AFTER_SECONDS = 1
RETRY_AFTER_SECONDS = 30
_log = logging.getLogger(__name__)


def _supervise(orders: bytes, stopping: threading.Event, patience: int) -> None:
    while not stopping.wait(START_AFTER_SECONDS):
        line = [sys.executable, "-P", "-m", __name__]
        try:
            # In a group of its own, so that Ctrl-C reaches only the service, which then stops it in order.
            child = subprocess.Popen(line, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, process_group=0)
        except OSError as error:
            _log.error("The included worker cannot be started, so jobs wait: %s", error)
            stopping.wait(RETRY_AFTER_SECONDS)
            continue
        with child:
            assert child.stdin
            with suppress(BrokenPipeError):
                child.stdin.write(orders)
            while child.poll() is None and not stopping.wait(START_AFTER_SECONDS):
                pass
            if not stopping.is_set():
                _log.warning("The included worker ended with status %s, and is started again", child.returncode)
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(patience)
            child.kill()


@contextmanager
def included_worker(service: Service, log_level: str, patience: int) -> Iterator[None]:
    """On leaving, a day under way has that many seconds to finish. After that it is left to the next worker."""
    # Through a pipe, because the address can hold a password.
    orders = json.dumps([service.engine.url.render_as_string(hide_password=False), log_level]) + "\n"
    stopping = threading.Event()
    supervisor = threading.Thread(target=_supervise, args=(orders.encode(), stopping, patience), daemon=True)
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join()


def _work_while_the_service_lives() -> None:
    from app.api.logs import start_logging
    from app.jobs.worker import working

    url, log_level = json.loads(sys.stdin.readline())
    start_logging(log_level)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with suppress(SystemExit), working(Service(connect(url))):
        # The pipe closes even if the service is killed.
        sys.stdin.read()
    logging.shutdown()
    # The service is waiting, and taking the interpreter apart is slow.
    os._exit(0)


if __name__ == "__main__":
    _work_while_the_service_lives()
