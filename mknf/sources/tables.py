"""What the readers of table files have in common: their options, their result, their warnings."""

import abc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from mknf.sources.column_types import TEXT, Column
from mknf.sources.columns import loose
from slg.errors import SourceError
from slg.output import one_line

Row = tuple[Any, ...]

_MOST_COLUMNS = 1024


@attrs.frozen
class Options:
    """What overrides the reader's own judgement.

    Attributes:
        separator: The character between cells.
        decimal: The decimal mark, `.` or `,`.
        encoding: The name of a codec.
        quotes: Whether a cell may stand in double quotes.
        types: `text` or `number`, by column.
        missing: Cell texts that count as empty.
        sheet: The name of a workbook's sheet.
    """

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    quotes: bool | None = None
    types: Mapping[str, str] = attrs.field(factory=dict, hash=False)
    missing: frozenset[str] = frozenset()
    sheet: str | None = None


class FileTable(abc.ABC):
    """The columns of a file that have some names, or else all, as the file was when read.

    Attributes:
        file: Its path.
        version: It differs after any change to the file that matters.
        data: Text in UTF-8 that has all its cells of text.
        columns: What each chosen column holds.
        marks: For each, its decimal mark or TEXT.
        warnings: What there is to say of the rows that give no fact, and of doubtful readings.
    """

    version: bytes
    data: bytes
    columns: Sequence[Column]
    marks: str

    def __init__(self, file: str) -> None:
        self.file = file
        self.warnings: list[SourceError] = []

    @abc.abstractmethod
    def rows(self) -> Iterator[Row]:
        """Return an iterator over the complete rows, which `Engine.add_facts` reads directly."""

    @abc.abstractmethod
    def numbered_rows(self) -> Iterator[tuple[int, Row]]:
        """Yield each complete row after the line on which it starts."""

    def warn(self, cause: str, line: int | None) -> None:
        self.warnings.append(SourceError(one_line(cause), self.file, line))

    def _report_incomplete(self, count: int, line: int) -> None:
        self._report(count, line, "has an empty cell and gives", "have an empty cell and give")

    def _report_repeats(self, count: int, line: int) -> None:
        self._report(count, line, "repeats the header and gives", "repeat the header and give")

    def _report(self, count: int, line: int, one: str, many: str) -> None:
        if count == 1:
            self.warn(f"1 row {one} no fact", line)
        elif count:
            self.warn(f"{count} rows {many} no fact; this is the first", line)


def check_width(count: int) -> None:
    """Raise a SourceError if no predicate can have this many columns."""
    if count > _MOST_COLUMNS:
        cause = f"a predicate takes at most {_MOST_COLUMNS} columns; name some in from_csv"
        raise SourceError(cause)


def mismatches(tables: Iterable[FileTable]) -> Iterator[SourceError]:
    """Warn of each column of text whose namesake in another file has numbers: 12 is not '12'."""
    columns = [(t, c, mark) for t in tables for c, mark in zip(t.columns, t.marks, strict=True)]
    numeric = {loose(c.name): t for t, c, mark in columns if mark != TEXT and not c.declared}
    for table, column, mark in columns:
        number = next((group for group in column.groups if column.marks(group)), None)
        if mark == TEXT and number and (other := numeric.get(loose(column.name))):
            cause = (
                f"{number.text} in column {column.name} is text here, but that column of"
                f" {other.file} has numbers, which match no text;"
                f" give it the option text('{column.name}') or number('{column.name}')"
            )
            yield SourceError(one_line(cause), table.file, number.line)
