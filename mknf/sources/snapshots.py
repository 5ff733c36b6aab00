"""The database connections of one knowledge base, and the snapshots that its queries share."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from mknf.sources.directives import SqlSource, located
from slg.imports import preload, require

if TYPE_CHECKING:
    from mknf.sources.database import Database
    from mknf.sources.sql import SqlTable
    from slg.engine import Engine


class Snapshots:
    """Tables over one URL share a connection, and so a snapshot.

    Args:
        engine: Its deadline stops a statement that runs too long.
        drop_derived: Called when a new snapshot may differ from the last.
    """

    def __init__(self, engine: Engine, drop_derived: Callable[[], object]) -> None:
        self._engine = engine
        self._drop_derived = drop_derived
        self._databases: dict[Any, Database] = {}

    def attach(self, source: SqlSource) -> SqlTable:
        """Return the table for a source, or raise an Error if it or a column is missing."""
        preload("sqlalchemy")
        require("sqlalchemy", "sql", "from_sql")
        from mknf.sources.database import Database, parse_url
        from mknf.sources.sql import SqlTable

        url = parse_url(source.url, source.folder)
        if url.get_backend_name() == "sqlite":
            url = url.set(database=located(str(url.database)))
        database = self._databases.setdefault(url, Database(url, self._engine))
        database.hold()
        table = SqlTable(database, source.table, source.schema, source.columns)
        table.describe()
        return table

    def hold(self, tables: Collection[SqlTable]) -> None:
        """Keep one state of each table until `release`."""
        for table in tables:
            table.database.hold()
        if stale := [table for table in tables if table.version != table.database.version]:
            self.forget(stale)

    def release(self) -> None:
        """End every snapshot. If this is interrupted, it may be called again."""
        for database in self._databases.values():
            database.release()

    def close(self) -> None:
        """Drop every connection."""
        for database in self._databases.values():
            database.close()

    def forget(self, tables: Collection[SqlTable]) -> None:
        """Drop all that was derived, and what these tables have read."""
        self._drop_derived()  # First, so that an interrupt leaves the tables marked as stale.
        for table in tables:
            table.forget()
