"""What the commands share: the database, and how they fail."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from app.access.callers import Caller, Forbidden, Role, Service
from app.database.engine import open_database
from app.database.errors import DatabaseError
from app.rules.faults import Conflict, NotFound, Refusal

DEFAULT_DATA_DIR = Path(".veedor")
DataDir = Annotated[
    Path, typer.Option(envvar="VEEDOR_DATA_DIR", help="Holds the embedded PostgreSQL, used unless DATABASE_URL is set.")
]
# Whoever can open the database already has every power over it.
OPERATOR = Caller(role=Role.ADMIN, name="command line")


def fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    raise typer.Exit(1)


@contextmanager
def reported_errors() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        fail("\n".join(fault.message for fault in refusal.faults))
    except (DatabaseError, Conflict, NotFound, Forbidden) as error:
        fail(str(error))


@contextmanager
def open_service(data_dir: Path, *, embedded: bool = False, stopped_status: int = 1) -> Iterator[Service]:
    for request in (signal.SIGTERM, signal.SIGHUP):
        # Leave through the `with` blocks, which stop the embedded server.
        if signal.getsignal(request) != signal.SIG_IGN:
            signal.signal(request, lambda *_: sys.exit(stopped_status))
    with reported_errors(), open_database(None if embedded else os.environ.get("DATABASE_URL"), data_dir) as engine:
        yield Service(engine)
