"""A predicate whose rows stay in a SQL table or view."""

import datetime
import time
import uuid
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sqlalchemy as sa

from mknf.sources.columns import position
from mknf.sources.database import Database
from mknf.sources.values import constant
from slg.errors import Error
from slg.values import Compound, Var

Row = tuple[Any, ...]

_SECONDS_PER_SCANNED_ROW = 2e-6
_FEWEST_LOOKUPS = 16
_MOST_ROWS_HELD = 5_000_000


class SqlTable:
    """Looks rows up by the bound arguments, until the look-ups have cost as much as a scan.

    The size of the table is never counted, which would itself be a scan. Each time the cost of
    the look-ups doubles, one probe asks whether the table ends within the rows that this much
    time could have fetched.
    """

    def __init__(self, database: Database, table: str, schema: str | None, names: Sequence[str]):
        self._database = database
        self._table, self._schema, self._names = table, schema, names
        self.forget()

    def forget(self) -> None:
        """Drop what was learnt under an earlier snapshot."""
        self._columns: list[Any] = []
        self._statements: dict[tuple[int, ...], Any] = {}
        self._indexes: dict[tuple[int, ...], dict[Row, list[Row]]] = {}
        self._rows: list[Row] | None = None
        self._lookups, self._seconds, self._next_probe = 0, 0.0, 0.0

    def describe(self) -> None:
        """Find the columns, or raise an Error that says which is missing."""
        if self._columns:
            return
        types = self._database.columns(self._table, self._schema)
        header = list(types)
        try:
            names = [header[position(name, header)] for name in self._names]
        except Error as error:
            raise Error(f"in {self._table} of {self._database}, {error}") from None
        # SQLite's columns hold any type, so its values pass as they are.
        untyped = self._database.backend == "sqlite"
        self._binders = [_untyped if untyped else _binder(types[name]) for name in names]
        table = sa.table(self._table, *map(sa.column, set(names)), schema=self._schema)
        self._types = [None if untyped else _parameter_type(types[name]) for name in names]
        self._columns = [table.c[name] for name in names]

    def rows(self, *pattern: Any) -> Iterable[Row]:
        """Return the rows that match the bound arguments, and perhaps others."""
        self.describe()
        bound = tuple(
            index
            for index, value in enumerate(pattern)
            if self._binders[index] and not isinstance(value, (Var, Compound, list))
        )
        if self._rows is None and not bound:
            self._rows = self._select((), {})
        if self._rows is not None:
            return self._held(self._rows, pattern)
        try:
            parameters = {f"v{index}": self._binders[index](pattern[index]) for index in bound}
        except ValueError:
            return ()  # No value of the column is written like that.
        start = time.perf_counter()
        found = self._select(bound, parameters)
        self._seconds += time.perf_counter() - start
        self._lookups += 1
        if self._lookups >= _FEWEST_LOOKUPS and self._seconds > self._next_probe:
            self._next_probe = 2 * self._seconds
            self._scan_if_small(min(int(self._seconds / _SECONDS_PER_SCANNED_ROW), _MOST_ROWS_HELD))
        return found

    def _scan_if_small(self, limit: int) -> None:
        beyond: Any = sa.select(sa.literal_column("1")).select_from(self._columns[0].table)
        if not self._database.fetch(beyond.offset(limit).limit(1), {}):
            self._rows = self._select((), {})

    def _select(self, bound: tuple[int, ...], parameters: dict[str, Any]) -> list[Row]:
        if bound not in self._statements:
            tests = [self._columns[i] == sa.bindparam(f"v{i}", type_=self._types[i]) for i in bound]
            labelled = (column.label(f"c{index}") for index, column in enumerate(self._columns))
            self._statements[bound] = sa.select(*labelled).where(*tests)
        fetched = self._database.fetch(self._statements[bound], parameters)
        return [row for cells in fetched if None not in (row := tuple(map(constant, cells)))]

    def _held(self, rows: list[Row], pattern: Row) -> Iterable[Row]:
        bound = tuple(i for i, v in enumerate(pattern) if isinstance(v, (str, int, float)))
        if not bound:
            return rows
        if bound not in self._indexes:
            index: dict[Row, list[Row]] = {}
            for row in rows:
                key = tuple([row[i] for i in bound])
                if list not in map(type, key):
                    index.setdefault(key, []).append(row)
            self._indexes[bound] = index
        return self._indexes[bound].get(tuple([pattern[i] for i in bound]), ())


def _untyped(value: Any) -> Any:
    if isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise ValueError(value)
    return value


def _parameter_type(kind: Any) -> Any:
    if isinstance(kind, sa.Integer):
        return sa.BigInteger()
    return sa.types.NullType()


def _binder(kind: Any) -> Any:
    """Return a function from a constant to the column's value, or None to compare in Python.

    The function raises ValueError if no value of the column becomes that constant.
    """

    def only(wanted: type, convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def bind(value: Any) -> Any:
            if not isinstance(value, wanted) or (isinstance(value, str) and "\0" in value):
                raise ValueError(value)
            return convert(value)

        return bind

    if isinstance(kind, sa.Enum):
        return only(str, lambda text: kind.enums[kind.enums.index(text)])
    if isinstance(kind, sa.Boolean):
        return only(str, lambda text: bool(("false", "true").index(text)))
    if isinstance(kind, sa.Numeric) and not isinstance(kind, sa.Float) and kind.scale == 0:
        return only(int, int)
    conversions: list[tuple[Any, type, Callable[[Any], Any]]] = [
        (sa.Integer, int, _untyped),
        (sa.String, str, str),
        (sa.Uuid, str, uuid.UUID),
        (sa.DateTime, str, datetime.datetime.fromisoformat),
        (sa.Date, str, datetime.date.fromisoformat),
    ]
    # Fractions are left out: the database and Python round them differently.
    return next((only(t, f) for family, t, f in conversions if isinstance(kind, family)), None)
