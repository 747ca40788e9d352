"""Keep the fault tables used last, up to a number and a total size."""

import threading
from collections.abc import Callable, Hashable

from shorec.steps.fault_table import FaultTable


class TableCache:
    """Drops the least recently used first. The latest table stays, whatever its size."""

    def __init__(self, max_tables: int, max_bytes: int) -> None:
        self._max_tables, self._max_bytes = max_tables, max_bytes
        self._tables: dict[Hashable, FaultTable] = {}  # In order of use.
        self._lock = threading.Lock()

    def get(self, key: Hashable, build: Callable[[], FaultTable]) -> FaultTable:
        """The table of `key`, from `build` if it is not held."""
        with self._lock:
            if (table := self._tables.pop(key, None)) is not None:
                self._tables[key] = table
                return table
        table = build()
        with self._lock:
            table = self._tables.setdefault(key, table)
            while len(self._tables) > 1 and self._is_overfull():
                del self._tables[next(iter(self._tables))]
        return table

    def _is_overfull(self) -> bool:
        size = sum(table.nbytes for table in self._tables.values())
        return len(self._tables) > self._max_tables or size > self._max_bytes
