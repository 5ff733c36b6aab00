"""A predicate whose rows stay in a SQL table or view."""

import itertools
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from mknf.sources.columns import position
from mknf.sources.database import Database
from mknf.sources.sql_types import Interval, column_type
from mknf.sources.tables import Row
from slg.errors import Error, SourceError

_SECONDS_PER_SCANNED_ROW = 2e-6
_FEWEST_LOOKUPS = 16
_MOST_ROWS_HELD = 5_000_000
_MOST_ROWS_COUNTED = 20_000
_SAMPLE = 200


class SqlTable:
    """Looks rows up by the bound arguments, until the look-ups have cost as much as a scan.

    A large table is never counted, which would itself be a scan. Each time the cost of the
    look-ups doubles, one probe asks whether the table ends within the rows that this much time
    could have fetched.

    Attributes:
        version: That of the database when the table last forgot what it had read.
        flags: The positions of SQLite's boolean columns, which hold 0 and 1. `describe` finds them.
    """

    def __init__(self, database: Database, table: str, schema: str | None, names: Sequence[str]):
        self.database = database
        self._table, self._schema, self._names = table, schema, names
        self._sample: tuple[int, list[Row]] | None = None
        self.forget()

    def __str__(self) -> str:
        return f"table {'.'.join(filter(None, (self._schema, self._table)))} of {self.database}"

    def forget(self) -> None:
        """Drop what was learnt under an earlier snapshot."""
        self._columns: list[Any] = []
        self.flags: list[int] = []
        self._statements: dict[tuple[tuple[int, bool], ...], Any] = {}
        self._indexes: dict[tuple[int, ...], dict[Row, list[Row]]] = {}
        self._rows: list[Row] | None = None
        self._lookups, self._seconds, self._next_probe = 0, 0.0, 0.0
        self.version = self.database.version

    def describe(self) -> None:
        """Find the columns, or raise an Error that says which is missing."""
        if self._columns:
            return
        types = self.database.columns(self._table, self._schema)
        header = list(types)
        try:
            names = [header[position(name, header)] for name in self._names]
        except SourceError as error:
            raise Error(f"in {self}, {error}") from None
        self._types = [column_type(self.database.backend, types[name]) for name in names]
        if self.database.backend == "sqlite":
            self.flags = [i for i, name in enumerate(names) if isinstance(types[name], sa.Boolean)]
        table = sa.table(self._table, *map(sa.column, set(names)), schema=self._schema)
        self._columns = [table.c[name] for name in names]

    def rows(self, pattern: Sequence[Any]) -> Iterable[Row]:
        """Return the rows that have these constants, where None stands for any."""
        self.describe()
        bound = [index for index, value in enumerate(pattern) if value is not None]
        # A database may ignore case, or take '7' for 7, so it only narrows the search.
        found = self._narrowed(pattern, bound)
        if not bound:
            return found
        wanted = [(index, pattern[index], type(pattern[index])) for index in bound]
        return [x for x in found if all(x[i] == v and type(x[i]) is t for i, v, t in wanted)]

    def expected_rows(self, mode: str) -> float:
        """Guess how many rows a call has whose arguments are bound where the mode has a `b`."""
        if self._sample is None:
            self.describe()
            some = self._anything().limit(_MOST_ROWS_COUNTED).subquery()
            ((count,),) = self.database.fetch(sa.select(sa.func.count()).select_from(some))
            sample = self.database.fetch(self._statement(()).limit(_SAMPLE))
            size = count if count < _MOST_ROWS_COUNTED else _MOST_ROWS_HELD
            self._sample = size, list(self._constants(sample))
        size, rows = self._sample
        keys = {repr([x for x, how in zip(row, mode, strict=True) if how == "b"]) for row in rows}
        if "b" not in mode or not keys:
            return size
        # Where the sample repeats few keys, the table is taken to have no others.
        return (len(rows) if 4 * len(keys) > len(rows) else size) / len(keys)

    def _narrowed(self, pattern: Sequence[Any], bound: list[int]) -> Iterable[Row]:
        if self._rows is None:
            sent = (i for i in bound if self.database.can_compare(pattern[i]))
            tests = {i: find(pattern[i]) for i in sent if (find := self._types[i].candidates)}
            return self._looked_up(tests) if tests else self._scanned()
        return self._held(self._rows, pattern, tuple(bound)) if bound else self._rows

    def _looked_up(self, candidates: dict[int, list[Any]]) -> list[Row]:
        start = time.perf_counter()
        found: list[Any] = []
        for values in itertools.product(*candidates.values()):
            parameters: dict[str, Any] = {}
            for index, value in zip(candidates, values, strict=True):
                if isinstance(value, Interval):
                    parameters |= {f"low{index}": value.low, f"high{index}": value.high}
                else:
                    parameters[f"value{index}"] = value
            statement = self._statement(tuple((i, f"low{i}" in parameters) for i in candidates))
            found += self.database.fetch(statement, parameters)
        self._seconds += time.perf_counter() - start
        self._lookups += 1
        if self._lookups >= _FEWEST_LOOKUPS and self._seconds > self._next_probe:
            self._next_probe = 2 * self._seconds
            limit = min(int(self._seconds / _SECONDS_PER_SCANNED_ROW), _MOST_ROWS_HELD)
            if not self.database.fetch(self._anything().offset(limit).limit(1)):
                self._rows = list(self._scanned())
        return list(self._constants(found))

    def _scanned(self) -> Iterator[Row]:
        """Yield every row, and hold them all unless they are too many."""
        rows = self._constants(self.database.stream(self._statement(())))
        first = list(itertools.islice(rows, _MOST_ROWS_HELD))
        if len(first) < _MOST_ROWS_HELD:
            self._rows = first
        return itertools.chain(first, rows)

    def _held(self, rows: list[Row], pattern: Sequence[Any], bound: tuple[int, ...]) -> list[Row]:
        if bound not in self._indexes:
            index: dict[Row, list[Row]] = {}
            for row in rows:
                key = tuple([row[i] for i in bound])
                if list not in map(type, key):
                    index.setdefault(key, []).append(row)
            self._indexes[bound] = index
        return self._indexes[bound].get(tuple([pattern[i] for i in bound]), [])

    def _constants(self, fetched: Iterable[Sequence[Any]]) -> Iterator[Row]:
        readers = [kind.read for kind in self._types]
        for cells in fetched:
            row = tuple([read(cell) for read, cell in zip(readers, cells, strict=True)])
            if None not in row:
                yield row

    def _anything(self) -> Any:
        return sa.select(sa.literal_column("1").label("one")).select_from(self._columns[0].table)

    def _statement(self, tests: tuple[tuple[int, bool], ...]) -> Any:
        """Return the SELECT that tests these columns, each for an Interval or for a value."""
        if tests not in self._statements:
            conditions = (self._condition(*test) for test in tests)
            labelled = (column.label(f"c{index}") for index, column in enumerate(self._columns))
            self._statements[tests] = sa.select(*labelled).where(*conditions)
        return self._statements[tests]

    def _condition(self, index: int, is_interval: bool) -> Any:
        column = self._columns[index]
        if is_interval:
            return column.between(sa.bindparam(f"low{index}"), sa.bindparam(f"high{index}"))
        return column == sa.bindparam(f"value{index}", type_=self._types[index].parameter)
