"""The SQL sources of one knowledge base, and the snapshots that its open queries share."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from kb.optional import require
from mknf.sources.directives import SqlSource, relocation

if TYPE_CHECKING:
    from mknf.sources.database import Database
    from mknf.sources.sql import SqlTable


class Databases:
    """Tables over one URL share a connection, and so a snapshot.

    Args:
        on_change: Called when a new snapshot may differ from the last, to drop what was derived.
    """

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._databases: dict[Any, Database] = {}
        self._tables: list[SqlTable] = []
        self._readers = 0
        self._stale = False

    def __len__(self) -> int:
        return len(self._tables)

    def files(self) -> list[str]:
        """Return the paths of the SQLite databases."""
        return [database.file for database in self._databases.values() if database.file]

    def attach(self, source: SqlSource) -> SqlTable:
        """Return the table for a source, or raise an Error if it or a column is missing."""
        require("sqlalchemy", "sql", "from_sql")
        from mknf.sources.database import Database, parse_url
        from mknf.sources.sql import SqlTable

        url = parse_url(source.url, source.folder)
        if url.get_backend_name() == "sqlite":
            url = url.set(database=relocation.get()(str(url.database)))
        database = self._databases.get(url) or Database(url)
        table = SqlTable(database, source.table, source.schema, source.columns)
        try:
            self._stale |= database.begin() and url in self._databases
            table.describe()
        finally:
            database.end()
        self._databases[url] = database
        self._tables.append(table)
        return table

    @contextlib.contextmanager
    def snapshot(self) -> Iterator[None]:
        """Hold one state of each database. A query that starts inside another sees the same."""
        self._readers += 1
        try:
            if self._readers == 1:
                for database in self._databases.values():
                    self._stale |= database.begin()
                if self._stale:
                    self._drop_derived()
            yield
        finally:
            self._readers -= 1
            if not self._readers:
                for database in self._databases.values():
                    database.end()

    def refresh(self) -> None:
        """Connect again, and drop what was derived."""
        for database in self._databases.values():
            database.close()
            if self._readers:
                database.begin()
        self._drop_derived()

    def _drop_derived(self) -> None:
        for table in self._tables:
            table.forget()
        self._on_change()
        self._stale = False
