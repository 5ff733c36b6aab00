"""The table files and SQL tables that a knowledge base has been given."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from mknf.language.clauses import Foreign, Predicate
from mknf.sources.directives import CsvSource
from mknf.sources.tables import FileTable, Row, mismatches
from slg.errors import SourceError
from slg.terms import call, if_then_else, term
from slg.values import Compound, Var

if TYPE_CHECKING:
    from mknf.language.columns import Columns
    from mknf.sources.sql import SqlTable
    from slg.engine import Engine

Place = tuple[str, int]

_MODULE = "mknf_functions"
_BOOLEANS = ("false", "true")
_NUMBERS = itertools.count(1)


@attrs.frozen
class Aliases:
    """The several names that OWL gives each individual.

    Attributes:
        canonical: Returns a row with each individual under its one constant.
        spellings: Returns the names of a constant, itself among them.
    """

    canonical: Callable[[Row], Row]
    spellings: Callable[[Any], Sequence[Any]]


@attrs.frozen(eq=False)
class FileRelation:
    """The rows of a table file, which are stored among the facts of a predicate."""

    predicate: Predicate
    source: CsvSource
    table: FileTable
    aliases: Aliases | None

    def rows(self) -> Iterator[Row]:
        rows = self.table.rows()
        return rows if self.aliases is None else map(self.aliases.canonical, rows)


class SqlRelation:
    """The rows of a SQL table, as the predicate `own`. A rule passes them on to `predicate`.

    Attributes:
        columns: Those of the present program. Where a boolean column of SQLite meets a data role,
            its 0 and 1 are `false` and `true`. A call may give either spelling.
    """

    def __init__(
        self, predicate: Predicate, table: SqlTable, aliases: Aliases | None, engine: Engine
    ) -> None:
        self.predicate = predicate
        self.table = table
        self._aliases = aliases
        self.columns: Columns | None = None
        self.own = own = Predicate(f"sql source {next(_NUMBERS)}", predicate.arity)
        self.foreign = Foreign(_MODULE, own.name, 0, table.expected_rows)
        ends = [Var(f"V{number}") for number in range(own.arity)]
        self.rule = term(":-", predicate.applied(ends), own.applied(ends))

        # A function's inputs must be ground, so `[]` stands for an argument that is not atomic.
        engine.register(own.name, 2 * own.arity, self._rows, inputs=own.arity, module=_MODULE)
        given = [Var(f"G{number}") for number in range(own.arity)]
        body = term(own.name, *given, *ends)
        for end, value in zip(ends, given, strict=True):
            bound = if_then_else(term("atomic", end), term("=", value, end), term("=", value, []))
            body = term(",", bound, body)
        engine.once("assertz(Clause)", {"Clause": call(_MODULE, ":-", own.applied(ends), body)})

    def row(self, arguments: Sequence[Any]) -> Compound:
        """Return the goal that looks up a row."""
        return call(_MODULE, self.own.name, *arguments)

    def _rows(self, *given: Any) -> Iterable[Row]:
        pattern = [None if value == [] else value for value in given]
        self.table.describe()
        if not self.table.flags:
            return self._matching(pattern)
        meeting = self.columns.meeting_values if self.columns else set()
        spelt = set()
        for position in self.table.flags:
            if pattern[position] in _BOOLEANS:
                pattern[position] = _BOOLEANS.index(pattern[position])
                spelt.add(position)
            elif pattern[position] is None and (self.own, position) in meeting:
                spelt.add(position)
        return (
            tuple(_BOOLEANS[int(x)] if i in spelt and x in (0, 1) else x for i, x in enumerate(row))
            for row in self._matching(pattern)
        )

    def _matching(self, pattern: list[Any]) -> Iterable[Row]:
        if self._aliases is None:
            return self.table.rows(pattern)
        spellings = self._aliases.spellings
        patterns = itertools.product(*([x] if x is None else spellings(x) for x in pattern))
        return (self._aliases.canonical(row) for x in patterns for row in self.table.rows(x))


@attrs.frozen(eq=False)
class Sources:
    """Part of one state of the statements, and so never changed."""

    files: tuple[FileRelation, ...] = ()
    sql: tuple[SqlRelation, ...] = ()

    @property
    def tables(self) -> list[SqlTable]:
        return [relation.table for relation in self.sql]

    def warnings(self) -> list[SourceError]:
        tables = [relation.table for relation in self.files]
        return [*(x for table in tables for x in table.warnings), *mismatches(tables)]

    def places(self, predicate: Predicate, rows: Sequence[Sequence[Any]]) -> list[Place | None]:
        """Return the file and the line of each fact, if it came from a table file."""
        keys = [repr(tuple(row)) for row in rows]  # 1 is not 1.0.
        missing, found = set(keys), {}
        for relation in (x for x in self.files if x.predicate == predicate):
            for line, row in relation.table.numbered_rows():
                key = repr(relation.aliases.canonical(row) if relation.aliases else row)
                if key in missing:
                    missing.remove(key)
                    found[key] = relation.table.file, line
                if not missing:
                    break
        return [found.get(key) for key in keys]

    def origin(self, predicate: Predicate) -> str | None:
        """Describe the table behind the inner predicate of a `from_sql` directive."""
        return next((str(x.table) for x in self.sql if x.own == predicate), None)
