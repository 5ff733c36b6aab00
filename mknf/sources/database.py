"""One read-only connection to a SQL database, and the snapshot that a query sees."""

import contextlib
import importlib.util
import os
import re
import sqlite3
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

import sqlalchemy as sa

from slg.errors import Error

_SECRET_OPTION = re.compile(r"pass|pwd|secret|token|key|odbc_connect", re.IGNORECASE)
_SNAPSHOT_OPTIONS: dict[str, dict[str, Any]] = {
    "postgresql": {"isolation_level": "REPEATABLE READ", "postgresql_readonly": True},
    "sqlite": {},
}


def parse_url(text: str, folder: Path) -> sa.URL:
    """Return a URL in which a SQLite path is absolute. No message repeats the text."""
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    # With an unescaped @ in the password, the rest of it would be shown as the host.
    if url is None or "@" in f"{url.host}" or (url.password and "@" in f"{url.database}"):
        raise Error(
            "the database URL is malformed; write sqlite:///FILE or"
            " postgresql://USER:PASSWORD@HOST/NAME, with %40 for an @ in the password"
        )
    if url.get_backend_name() == "sqlite":
        if url.database in (None, "", ":memory:"):
            raise Error("a SQLite URL needs a file, as in sqlite:///port.db")
        return sa.URL.create("sqlite", database=os.path.abspath(folder / str(url.database)))
    if url.drivername in ("postgres", "postgresql"):
        driver = "psycopg2" if not importlib.util.find_spec("psycopg") else "psycopg"
        return url.set(drivername=f"postgresql+{driver}")
    return url


class Database:
    """Runs statements inside a transaction that lasts from `begin` to `end`."""

    def __init__(self, url: sa.URL) -> None:
        self.backend = url.get_backend_name()
        self.file = url.database if self.backend == "sqlite" else None
        self._url = url
        self._connection: sa.Connection | None = None
        self._version: object = None
        self._broken = False

    def __str__(self) -> str:
        url = self._url
        port = f":{url.port}" if url.port else ""
        return self.file or f"{self.backend}://{url.host or ''}{port}/{url.database or ''}"

    def begin(self) -> bool:
        """Take a snapshot, and return whether it may differ from the one before."""
        self._broken = False
        before, self._version = self._version, None
        if self._connection is not None and (self.file is None or self._same_file()):
            # A server may have dropped a connection that was idle.
            with contextlib.suppress(sa.exc.SQLAlchemyError):
                self._version = self._open_snapshot(self._connection)
                return self._version is None or self._version != before
        self.close()
        with self._failures():
            self._version = self._open_snapshot(self._connect())
        return True

    def end(self) -> None:
        """Release the snapshot, so that it keeps no writer waiting."""
        if self._connection is not None:
            try:
                self._connection.rollback()
            except sa.exc.SQLAlchemyError:
                self.close()

    def close(self) -> None:
        """Drop the connection; the next snapshot makes a new one."""
        if self._connection is not None:
            self._finalizer()
        self._connection = self._version = None

    def columns(self, table: str, schema: str | None) -> dict[str, Any]:
        """Return the type of each column of a table or view."""
        with self._failures():
            inspector = sa.inspect(self._current())
            if not inspector.has_table(table, schema):
                names = [*inspector.get_table_names(schema), *inspector.get_view_names(schema)]
                listed = ", ".join(sorted(names))[:300] or "none"
                raise Error(f"{self} has no table or view {table}; it has {listed}")
            return {
                column["name"]: column["type"] for column in inspector.get_columns(table, schema)
            }

    def fetch(self, statement: Any, parameters: dict[str, Any]) -> Sequence[Sequence[Any]]:
        """Return all the rows of a SELECT."""
        with self._failures():
            rows: Sequence[Sequence[Any]] = self._current().execute(statement, parameters).all()
            return rows

    def _current(self) -> sa.Connection:
        if self._connection is None or self._broken:
            raise Error(f"cannot read {self}: the snapshot was lost in an earlier failure")
        return self._connection

    def _connect(self) -> sa.Connection:
        options: dict[str, Any] = {"poolclass": sa.NullPool}
        if self.file:
            if not os.path.isfile(self.file):
                raise Error(f"the SQLite file {self.file} does not exist")
            self._identity = os.stat(self.file)
            address = f"{Path(self.file).as_uri()}?mode=ro"
            options["creator"] = lambda: sqlite3.connect(
                address, uri=True, check_same_thread=False, isolation_level=None
            )
        elif self.backend == "postgresql" and "connect_timeout" not in self._url.query:
            options["connect_args"] = (
                {"connect_timeout": 30} if "psycopg" in self._url.drivername else {}
            )
        connection = sa.create_engine(self._url, **options).connect()
        self._finalizer = weakref.finalize(self, _close_quietly, connection)
        self._connection = connection.execution_options(
            **_SNAPSHOT_OPTIONS.get(self.backend, {"isolation_level": "SERIALIZABLE"})
        )
        return self._connection

    def _same_file(self) -> bool:
        try:
            return os.path.samestat(self._identity, os.stat(str(self.file)))
        except OSError:
            return False

    def _open_snapshot(self, connection: sa.Connection) -> object:
        """Start the transaction. Return what stays equal while nobody writes, if anything does."""
        run = connection.exec_driver_sql
        if self.backend == "sqlite":
            run("BEGIN")
            run("SELECT 1 FROM sqlite_master LIMIT 1").all()  # Only a read fixes the snapshot.
            return run("PRAGMA data_version").scalar()
        if self.backend == "postgresql":
            return run("SELECT txid_current_snapshot()::text").scalar()
        return None

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        """Turn a driver's failure into an Error that holds no password, even as its cause."""
        try:
            yield
        except ImportError as error:
            cause = f"its driver {error.name} is missing: pip install 'mknf[sql]', or that driver"
        except (sa.exc.SQLAlchemyError, sqlite3.Error, OSError, ValueError, TypeError) as error:
            cause = " ".join(str(getattr(error, "orig", None) or error).split())
        else:
            return
        self._broken = True
        secrets = [self._url.password]
        for option, values in self._url.normalized_query.items():
            secrets += values if _SECRET_OPTION.search(option) else ()
        for secret in filter(None, secrets):
            for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
                cause = cause.replace(spelling, "***")
        raise Error(f"cannot read {self}: {cause}") from None


def _close_quietly(connection: sa.Connection) -> None:
    with contextlib.suppress(sa.exc.SQLAlchemyError):
        connection.close()
