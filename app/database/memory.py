"""What a process remembers of a database. It is only ever a shortcut: forgetting it changes no answer."""

from collections.abc import Hashable
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

from sqlalchemy import Connection, Engine

V = TypeVar("V")


class Memory(Generic[V]):
    def __init__(self, most: int) -> None:
        self._most = most
        self._by_database: WeakKeyDictionary[Engine, dict[Hashable, V]] = WeakKeyDictionary()

    def recall(self, connection: Connection, key: Hashable) -> V | None:
        return self._by_database.get(connection.engine, {}).get(key)

    def keep(self, connection: Connection, key: Hashable, value: V) -> V:
        kept = self._by_database.setdefault(connection.engine, {})
        if len(kept) >= self._most:
            kept.clear()
        kept[key] = value
        return value
