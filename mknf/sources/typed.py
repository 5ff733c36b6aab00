"""Tables whose cells have types of their own, as in a workbook or in Parquet.

A column of numbers stays one, and so does one of text. One that has both is settled as it would be
in CSV, and so is one to which the user gives a type.
"""

import abc
import hashlib
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import ModuleType, NoneType
from typing import Any

from mknf.sources.column_types import TEXT, Column, Group, settle
from mknf.sources.header import ONE_COLUMN
from mknf.sources.tables import FileTable, Options, Row, check_width
from slg._machine import DelimitedRows, Records, cell_number
from slg.errors import Error, SourceError
from slg.imports import preload, require

_BREAKS = str.maketrans(f"\n\0{ONE_COLUMN}", "   ")


class TypedTable(FileTable):
    """A subclass gives its cells to `_fill`. A line is the number of a row.

    Raises:
        SourceError: The file is malformed or ambiguous, or its library is missing.
    """

    def __init__(
        self,
        file: str,
        content: bytes,
        names: Sequence[str],
        options: Options,
        poll: Callable[[], object],
    ) -> None:
        super().__init__(file)
        self.version = hashlib.sha256(content).digest()
        self._options = options
        self._poll = poll
        try:
            self._read(content, names)
        except SourceError as error:
            raise SourceError(error.cause, file, error.line) from None

    @abc.abstractmethod
    def _read(self, content: bytes, names: Sequence[str]) -> None:
        """Find the columns that have these names, or all, and call `_fill`."""

    def rows(self) -> Iterator[Row]:
        return zip(*self._cells, strict=True)

    def numbered_rows(self) -> Iterator[tuple[int, Row]]:
        return zip(self._lines, self.rows(), strict=True)

    def _fill(
        self,
        names: Sequence[str],
        cells: list[list[Any]],
        lines: Sequence[int],
        types: Mapping[int, str],
    ) -> None:
        """Take the constants of each column, with None for an empty cell, and each row's line."""
        check_width(len(cells))
        self._lines, self._cells = lines, cells
        self.columns, self.marks, texts = [], "", []
        for index, name in enumerate(names):
            self._poll()
            column, mark, text = self._settled(name, index, types.get(index))
            self.columns.append(column)
            self.marks += mark
            texts.append(text)
        self.data = b"".join(texts)
        if gappy := [column for column in cells if None in column]:
            kept = [None not in row for row in zip(*gappy, strict=True)]
            self._report_incomplete(kept.count(False), lines[kept.index(False)])
            self._lines = list(itertools.compress(lines, kept))
            self._cells = [list(itertools.compress(column, kept)) for column in cells]

    def _settled(self, name: str, index: int, declared: str | None) -> tuple[Column, str, bytes]:
        """Give a column's cells their final form. Return it with its mark and its text."""
        cells, decimal = self._cells[index], self._options.decimal
        if missing := self._options.missing:
            cells = self._cells[index] = [None if _spelt(x) in missing else x for x in cells]
        kinds = set(map(type, cells)) - {NoneType}
        if list in kinds or not kinds:
            return Column(name, (), declared, ".", tuple), TEXT, b""
        if str not in kinds and declared != "text":
            return Column(name, (), declared, ".", tuple), ".", b""
        texts = [x if type(x) is str else _spelt(x, decimal) for x in cells]
        groups, data = self._survey(texts)
        column = Column(name, groups, declared, decimal or ".,", lambda: filter(None, texts))
        if kinds == {str} and declared != "number":
            column.check_spelling(self.warn)
            return column, TEXT, data
        mark = settle([column], "\t", self.warn)
        if mark == TEXT:
            cells = [None if x is None else text for x, text in zip(cells, texts, strict=True)]
        else:
            cells = [cell_number(x.strip(), mark) if type(x) is str else x for x in cells]
        self._cells[index] = cells
        return column, mark, data

    def _survey(self, texts: list[str]) -> tuple[list[Group], bytes]:
        """Let the reader of delimited text group the cells, each on a line of its own."""
        text = "\n".join(texts)
        if text.count("\n") >= len(texts) or "\0" in text or ONE_COLUMN in text:
            text = "\n".join(x.translate(_BREAKS) for x in texts)
        data = text.encode(errors="replace")
        rows = DelimitedRows(Records(data, ONE_COLUMN, False), [""], [0], TEXT, ())
        (found,) = rows.survey(self._poll)[0]
        return [Group(**x | {"line": self._lines[x["line"] - 1]}) for x in found], data


def _spelt(cell: Any, decimal: str | None = None) -> str:
    if type(cell) is float and decimal:
        return repr(cell).replace(".", decimal)
    return "" if cell is None else str(cell)


def library(module: str, extra: str, purpose: str) -> ModuleType:
    """Import the module of an optional extra, so that no timeout cuts the import short."""
    preload(module)
    try:
        return require(module, extra, purpose)
    except Error as error:
        raise SourceError(str(error)) from None
