"""One read-only connection to a SQL database, and the snapshot that a query sees."""

import contextlib
import importlib.util
import math
import os
import re
import sqlite3
import time
import warnings
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, quote_plus

import sqlalchemy as sa

from slg.engine import Engine
from slg.errors import Error
from slg.imports import preload

if TYPE_CHECKING:
    from mknf.sources.postgresql import Connection

_SECRET_OPTION = re.compile(r"pass|pwd|secret|token|key|odbc_connect", re.IGNORECASE)
_SNAPSHOT_OPTIONS: dict[str, dict[str, Any]] = {
    "postgresql": {"isolation_level": "REPEATABLE READ", "postgresql_readonly": True},
    "sqlite": {},
}
_FAILURES = (sa.exc.SQLAlchemyError, sqlite3.Error, OSError, ValueError, TypeError)
_DRIVERS = ("psycopg", "mknf.sources.postgresql")  # Their errors may pass SQLAlchemy by.
_CONNECT_SECONDS = 30
_LOCK_SECONDS = 5
_DEADLINE_SLACK = 0.05  # The seconds by which a wait or a statement may pass the deadline.
_ROLLBACK_SECONDS = 0.5  # After them it is quicker to drop the connection.
_STEPS_PER_POLL = 100_000  # Of SQLite's virtual machine.
_ROWS_PER_FETCH = 4096
# Times are parsed in these styles, and a float is to come with all its digits.
_POSTGRESQL_SNAPSHOT = (
    "SELECT txid_current_snapshot()::text, set_config('DateStyle', 'ISO', true),"
    " set_config('IntervalStyle', 'postgres', true), set_config('extra_float_digits', '3', true)"
)
_INHERITED: list[sa.Connection] = []  # Kept from the collector, which would close them.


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


class _Patience:
    """How long a connection waits for its server: until `end`, or else the engine's deadline."""

    def __init__(self, engine: Engine) -> None:
        self._engine = weakref.proxy(engine)  # A connection must keep nothing else alive.
        self.end: float | None = None

    def is_over(self) -> bool:
        return self._engine.time_left() == 0 if self.end is None else time.monotonic() > self.end


class Database:
    """Runs statements between `hold` and `release`, and until the engine's deadline.

    Attributes:
        version: It stays equal from one snapshot to the next only if nobody has written.
    """

    def __init__(self, url: sa.URL, engine: Engine) -> None:
        self.backend = url.get_backend_name()
        self.file = url.database if self.backend == "sqlite" else None
        self.version: object = None
        self._url = url
        self._engine = engine
        self._connection: sa.Connection | None = None
        self._connected_to: object = None
        self._session = object()
        self._held = self._broken = False
        self._limit_set_at: float | None = None
        self._interruptions: list[BaseException] = []
        self._patience = _Patience(engine)
        self._psycopg: Connection | None = None

    def __str__(self) -> str:
        url = self._url
        port = f":{url.port}" if url.port else ""
        return self.file or f"{self.backend}://{url.host or ''}{port}/{url.database or ''}"

    def hold(self) -> None:
        """Take a snapshot, unless one is held already."""
        if self._held:
            return
        self._limit_set_at = self.version = self._patience.end = None
        if self._connection is not None and self._connected_to == self._target():
            self._held = self._broken = True
            # A server may have dropped a connection that was idle.
            with contextlib.suppress(sa.exc.SQLAlchemyError):
                self._open_snapshot(self._connection)
                return
        self.close()
        self._engine.poll()
        self._held = self._broken = True
        with self._failures():
            self._open_snapshot(self._connect())

    def release(self) -> None:
        """End the snapshot, so that it keeps no writer waiting."""
        if self._held and self._connection is not None and not self._broken:
            self._patience.end = time.monotonic() + _ROLLBACK_SECONDS
            try:
                self._connection.rollback()
            except sa.exc.SQLAlchemyError:
                self.close()
        elif self._held:
            self.close()  # An interrupt may have left the driver in any state.
        self._held = False

    def columns(self, table: str, schema: str | None) -> dict[str, Any]:
        """Return the type of each column of a table or view."""
        with self._failures(), warnings.catch_warnings():
            warnings.simplefilter("ignore", sa.exc.SAWarning)  # About types that it does not know.
            inspector = sa.inspect(self._current())
            if inspector.has_table(table, schema):
                if self._psycopg is not None:
                    self._psycopg.learn_arrays()
                return {x["name"]: x["type"] for x in inspector.get_columns(table, schema)}
            names = [*inspector.get_table_names(schema), *inspector.get_view_names(schema)]
        name = ".".join(filter(None, (schema, table)))
        listed = ", ".join(sorted(names))[:300] or "none"
        raise Error(f"{self} has no table or view {name}; it has {listed}")

    def can_compare(self, value: Any) -> bool:
        """Whether a constant can be sent as a parameter, in the encoding of the database."""
        try:
            if self._psycopg is not None and isinstance(value, str):
                value.encode(self._psycopg.codec)
        except UnicodeError:
            return False
        return True

    def fetch(self, statement: Any, parameters: dict[str, Any] | None = None) -> Sequence[Any]:
        """Return all the rows of a SELECT."""
        with self._failures():
            rows: Sequence[Any] = self._current().execute(statement, parameters).all()
            return rows

    def stream(self, statement: Any) -> Iterator[Any]:
        """Yield the rows of a SELECT, of which the driver holds a few at a time."""
        options = {"yield_per": _ROWS_PER_FETCH}
        with self._failures():
            result = self._current().execute(statement, None, execution_options=options)
        while True:
            with self._failures():
                self._current()
                rows = result.fetchmany(_ROWS_PER_FETCH)
            if not rows:
                return
            yield from rows

    def close(self) -> None:
        """Drop the connection; the next snapshot makes a new one."""
        if self._connection is not None:
            self._connection = self._psycopg = None
            self._finalizer()

    def _target(self) -> object:
        """A connection is of no use after a fork, or once its file was replaced or written over."""
        if self.file is None or not os.path.isfile(self.file):
            return os.getpid()
        status = os.stat(self.file)
        return os.getpid(), status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns

    def _current(self) -> sa.Connection:
        if self._connection is None or self._broken or not self._held:
            raise Error(f"cannot read {self}: the snapshot was lost in an earlier failure")
        if self.backend == "postgresql":
            self._limit_time(self._connection)
        return self._connection

    def _limit_time(self, connection: sa.Connection) -> None:
        left, now, set_at = self._engine.time_left(), time.monotonic(), self._limit_set_at
        if left is None and set_at is not None:
            connection.exec_driver_sql("SET LOCAL statement_timeout TO DEFAULT")
            self._limit_set_at = None
        elif left is not None and (set_at is None or now - set_at > _DEADLINE_SLACK):
            milliseconds = math.ceil(1000 * min(left, 10**6)) + 1
            connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")
            self._limit_set_at = now

    def _connect(self) -> sa.Connection:
        options: dict[str, Any] = {"poolclass": sa.NullPool}
        if self.file:
            if not os.path.isfile(self.file):
                raise Error(f"the SQLite file {self.file} does not exist")
            # The finalizer keeps the connection, which therefore must keep nothing else alive.
            opening = self.file, weakref.proxy(self._engine), self._interruptions
            options["creator"] = lambda: _open_sqlite(*opening)
        elif "psycopg" in self._url.drivername and "connect_timeout" not in self._url.query:
            seconds = min(self._engine.time_left() or _CONNECT_SECONDS, _CONNECT_SECONDS)
            options["connect_args"] = {"connect_timeout": math.ceil(seconds)}
        if "psycopg" in self._url.drivername:
            preload("sqlalchemy.dialects.postgresql")
            preload("psycopg")
        self._connected_to, self._session = self._target(), object()
        source = sa.create_engine(self._url, **options)
        if is_psycopg := source.driver == "psycopg":
            from mknf.sources.postgresql import Connection

            is_over = self._patience.is_over
            sa.event.listen(
                source, "do_connect", lambda _, __, args, kw: Connection.open(is_over, *args, **kw)
            )
        connection = source.connect()
        self._psycopg = connection.connection.driver_connection if is_psycopg else None
        self._finalizer = weakref.finalize(self, _close_quietly, connection, os.getpid())
        self._connection = connection.execution_options(
            **_SNAPSHOT_OPTIONS.get(self.backend, {"isolation_level": "SERIALIZABLE"})
        )
        return self._connection

    def _open_snapshot(self, connection: sa.Connection) -> None:
        run, state = connection.exec_driver_sql, object()
        if self.backend == "sqlite":
            run("BEGIN")
            _lock_for_reading(connection)
            state = run("PRAGMA data_version").scalar()
        elif self.backend == "postgresql":
            state = run(_POSTGRESQL_SNAPSHOT).scalar()
        self.version, self._broken = (self._session, state), False

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        """Turn a driver's failure into an Error that holds no password, even as its cause."""
        try:
            yield
        except ImportError as error:
            cause = f"its driver {error.name} is missing: pip install 'mknf[sql]', or that driver"
        except BaseException as error:
            if not (isinstance(error, _FAILURES) or type(error).__module__.startswith(_DRIVERS)):
                self._broken = True
                raise
            cause = " ".join(str(getattr(error, "orig", None) or error).split())
            if "invalid byte sequence" in cause:
                cause += "; name its encoding in the URL, as in ?client_encoding=latin1"
        else:
            return
        self._broken = True
        if self._interruptions:
            raise self._interruptions.pop()
        self._engine.poll()
        if self.file and cause == "interrupted":
            raise KeyboardInterrupt  # It struck the progress handler where it cannot be caught.
        secrets = [self._url.password]
        for option, values in self._url.normalized_query.items():
            secrets += values if _SECRET_OPTION.search(option) else ()
        for secret in filter(None, secrets):
            for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
                cause = cause.replace(spelling, "***")
        raise Error(f"cannot read {self}: {cause}") from None


def _open_sqlite(file: str, engine: Engine, interruptions: list[BaseException]) -> Any:
    """Connect for reading. What `engine.poll` raises stops a statement, and is put in the list."""

    def must_stop() -> bool:
        try:
            engine.poll()
        except BaseException as interruption:
            interruptions.append(interruption)
            return True
        return False

    address = f"{Path(file).as_uri()}?mode=ro"
    connection = sqlite3.connect(
        address, timeout=_DEADLINE_SLACK, uri=True, check_same_thread=False, isolation_level=None
    )
    connection.set_progress_handler(must_stop, _STEPS_PER_POLL)
    return connection


def _lock_for_reading(connection: sa.Connection) -> None:
    """Only a read fixes SQLite's snapshot. A writer is waited for in steps, to allow a timeout."""
    end = time.monotonic() + _LOCK_SECONDS
    while True:
        try:
            connection.exec_driver_sql("SELECT 1 FROM sqlite_master LIMIT 1").all()
            return
        except sa.exc.OperationalError as error:
            if "locked" not in str(error.orig) or time.monotonic() > end:
                raise


def _close_quietly(connection: sa.Connection, owner: int) -> None:
    """A forked process shares the socket with its parent, and so must say nothing on it."""
    with contextlib.suppress(sa.exc.SQLAlchemyError):
        if os.getpid() == owner:
            connection.invalidate()
            connection.close()
        else:
            _INHERITED.append(connection)
