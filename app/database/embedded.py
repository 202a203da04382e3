"""The embedded PostgreSQL. Commands that share a data folder share one server, and the last to leave stops it."""

import fcntl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sqlalchemy import URL

from app.database.cluster import Cluster
from app.database.errors import DatabaseError


@contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    with path.open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def embedded_postgres(data_dir: Path) -> Iterator[URL]:
    """The kernel frees a killed process's locks, so a server left by a crash is adopted by the next command."""
    data_dir = data_dir.expanduser().resolve()
    cluster = Cluster(data_dir)
    with ExitStack() as stack:
        try:
            data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            users = stack.enter_context((data_dir / "users.lock").open("a"))
            with _exclusive(data_dir / "control.lock"):
                url = cluster.ensure_running()
                fcntl.flock(users, fcntl.LOCK_SH)
        except OSError as error:
            raise DatabaseError(f"Cannot use the data folder {data_dir}: {error}") from None
        try:
            yield url
        finally:
            with _exclusive(data_dir / "control.lock"):
                try:
                    fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    pass
                else:
                    cluster.stop()
                users.close()
