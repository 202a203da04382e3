"""Who is asking, and what each role may do."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import localcontext
from enum import StrEnum
from uuid import UUID

from sqlalchemy import Connection, Engine

from app.rules.calendar import day_of
from app.rules.model import Model
from app.rules.quantities import ARITHMETIC

Clock = Callable[[], datetime]


class Role(StrEnum):
    DISPATCH = "dispatch"
    AGENT = "agent"
    REGULATOR = "regulator"
    ADMIN = "admin"


class Forbidden(Exception):
    """The caller is known, and may not do this."""


class Caller(Model):
    role: Role
    agent: str | None = None
    name: str
    """Keys with the same role, agent and name are one author."""
    key_id: UUID | None = None
    """Absent for the command line and for jobs."""

    def require(self, action: str, *roles: Role) -> None:
        if self.role not in roles:
            raise Forbidden(f"Only {' or '.join(roles)} may {action}; this caller's role is {self.role}")

    def is_same_author(self, other: "Caller") -> bool:
        return (self.role, self.agent, self.name) == (other.role, other.agent, other.name)


# The roles that read every agent's data.
OVERSEERS = (Role.DISPATCH, Role.REGULATOR, Role.ADMIN)


def system_clock() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Context:
    """One transaction on behalf of one caller."""

    connection: Connection
    caller: Caller
    now: Clock

    @property
    def today(self) -> date:
        return day_of(self.now())


@dataclass(frozen=True)
class Service:
    engine: Engine
    now: Clock = system_clock

    @contextmanager
    def begin(self, caller: Caller) -> Iterator[Context]:
        """Commits on leaving, or stores nothing if an exception leaves."""
        with self.engine.begin() as connection, localcontext(ARITHMETIC):
            yield Context(connection, caller, self.now)
