"""CSV and TSV files as typed columns."""

import codecs
import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from mknf.sources import numbers
from mknf.sources.columns import position
from mknf.sources.grid import Grid
from slg.errors import Error, SourceError
from slg.source import decode, read_bytes

_NOT_AVAILABLE = re.compile(r"n[/.]?a\.?|nan|null|none|-?inf(inity)?|[-–—?]|\\n|#[\w/]+[!?]?", re.I)
_QUOTED_TEXT = re.compile(r'="([^"]*)"')  # How exports keep a spreadsheet from dropping zeros.
_LOOKED_AT = 1000


@attrs.frozen
class Options:
    """What overrides the reader's own judgement.

    Attributes:
        separator: The character between cells.
        decimal: The decimal mark, `.` or `,`.
        encoding: The name of a codec.
        types: `text` or `number`, by column.
        missing: Cell texts that count as empty.
    """

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    types: Mapping[str, str] = attrs.field(factory=dict, hash=False)
    missing: frozenset[str] = frozenset()


@attrs.frozen
class Table:
    """The complete rows of a file, column by column, and what there is to say of the rest."""

    names: Sequence[str]
    columns: Sequence[Sequence[Any]]
    warnings: Sequence[SourceError]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Yield the rows in the order of the file."""
        return zip(*self.columns, strict=True)


def read_table(
    path: str | os.PathLike[str], names: Sequence[str] = (), options: Options | None = None
) -> Table:
    """Read the columns with these names, or all of them if there are no names.

    Raises:
        SourceError: The file is missing, malformed or ambiguous.
    """
    return _Reader(os.fspath(path), options or Options()).read(names)


class _Reader:
    def __init__(self, file: str, options: Options) -> None:
        self._file = file
        self._options = options
        self._warnings: list[SourceError] = []
        self._filled: dict[int, Sequence[int]] = {}  # By column, the records with a value.
        self._repeats: set[int] = set()

    def read(self, names: Sequence[str]) -> Table:
        text = self._text()
        self._grid = grid = Grid(text, self._file, names, self._options.separator)
        try:
            indexes = [position(name, grid.header) for name in names]
            types = {position(n, grid.header): kind for n, kind in self._options.types.items()}
        except Error as error:
            raise SourceError(str(error), self._file, grid.header_line) from None
        everything = grid.columns()
        if not names:
            indexes = self._all_indexes(everything)
        self._check_unnamed(everything)
        # Each column is typed by all its values, so that it reads the same beside any other.
        typed = self._typed(self._values(everything, indexes), types)
        typed = self._complete_rows(typed, everything)
        if '="' in text:
            typed = {index: list(map(_unquoted, column)) for index, column in typed.items()}
        return Table([grid.header[i] for i in indexes], [typed[i] for i in indexes], self._warnings)

    def _text(self) -> str:
        data = read_bytes(self._file)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise SourceError("this is a workbook or an archive; save the sheet as CSV", self._file)
        if encoding := self._options.encoding:
            try:
                data = codecs.BOM_UTF8 + data.decode(encoding).removeprefix("\ufeff").encode()
            except (UnicodeError, LookupError) as error:
                raise SourceError(f"cannot read it as {encoding}: {error}", self._file) from None
        text = decode(data, self._file).rstrip("\x1a\0")
        if (zero := text.find("\0")) >= 0:
            raise SourceError("this is not text", self._file, text.count("\n", 0, zero) + 1)
        return text

    def _all_indexes(self, columns: list[list[str]]) -> list[int]:
        grid = self._grid
        for line in grid.preamble[:1]:
            self._warn(f"what stands above the header on line {grid.header_line} is skipped", line)
        if any(numbers.parse(name, ".", padded=True) is not None for name in grid.header):
            self._warn("this row is taken as the header, though it has a number", grid.header_line)
        return [i for i, name in enumerate(grid.header) if name or any(map(str.strip, columns[i]))]

    def _check_unnamed(self, columns: list[list[str]]) -> None:
        """A header padded with separators would hide rows that have too many cells."""
        header = self._grid.header
        if not header[-1]:
            first = max(index for index, name in enumerate(header) if name) + 1
            for index, cell in enumerate(columns[first]):
                if cell.strip():
                    self._warn(
                        f"column {first + 1} has a value but no name", self._grid.line(index)
                    )
                    return

    def _values(self, everything: list[list[str]], indexes: list[int]) -> dict[int, list[str]]:
        """Return the filled cells of the chosen columns, less those of repeated headers."""
        header = self._grid.header
        columns = {index: list(map(str.strip, everything[index])) for index in indexes}
        first, name = columns[indexes[0]], header[indexes[0]]
        self._repeats = {
            row
            for row, cell in enumerate(first if len(header) > 1 and name in first else ())
            if cell == name and [column[row].strip() for column in everything] == header
        }
        absent = {"", *self._options.missing}
        for index, cells in columns.items():
            self._filled[index] = range(len(cells))
            if self._repeats or not (absent.isdisjoint(cells) if len(absent) > 1 else all(cells)):
                mask = [cell not in absent for cell in cells]
                for row in self._repeats:
                    mask[row] = False
                self._filled[index] = list(itertools.compress(range(len(cells)), mask))
                columns[index] = list(itertools.compress(cells, mask))
        return columns

    def _complete_rows(
        self, columns: dict[int, Sequence[Any]], everything: list[list[str]]
    ) -> dict[int, Sequence[Any]]:
        """Keep the values of the records that have one in each column."""
        records = len(everything[0])
        gaps: set[int] = set()
        for rows in self._filled.values():
            if len(rows) < records:
                gaps |= set(range(records)).difference(rows)
        if not gaps:
            return columns
        dropped = sorted(gaps - self._repeats)
        incomplete = [row for row in dropped if any(cells[row].strip() for cells in everything)]
        self._report(incomplete, "has an empty cell and gives", "have an empty cell and give")
        self._report(
            sorted(self._repeats), "repeats the header and gives", "repeat the header and give"
        )
        return {
            index: [
                v for row, v in zip(self._filled[index], values, strict=True) if row not in gaps
            ]
            for index, values in columns.items()
        }

    def _report(self, rows: list[int], one: str, many: str) -> None:
        if len(rows) == 1:
            self._warn(f"1 row {one} no fact", self._grid.line(rows[0]))
        elif rows:
            self._warn(
                f"{len(rows)} rows {many} no fact; this is the first", self._grid.line(rows[0])
            )

    def _typed(
        self, columns: dict[int, list[str]], types: dict[int, str]
    ) -> dict[int, Sequence[Any]]:
        readings = {
            index: self._readings(cells, forced=types.get(index) == "number")
            for index, cells in columns.items()
            if types.get(index) != "text"
        }
        # A column that can be read in one way only shows how the file writes its numbers.
        evident = {mark for found in readings.values() if len(found) == 1 for mark in found}
        typed: dict[int, Sequence[Any]] = dict(columns)
        for index, found in readings.items():
            if found:
                typed[index] = self._chosen(index, columns[index], found, evident)
            else:
                self._check_text(index, columns[index], forced=index in types)
        return typed

    def _readings(self, cells: list[str], forced: bool) -> dict[str, Sequence[numbers.Number]]:
        """Return the column's numbers under each decimal mark that fits all its cells."""
        found: dict[str, Sequence[numbers.Number]] = {}
        for mark in self._options.decimal or ".,":
            if "." in found and not re.search(r"[.,]", "".join(cells)):
                found[mark] = found["."]
            elif (values := numbers.parse_all(cells, mark, forced)) is not None:
                found[mark] = values
        return found

    def _chosen(
        self,
        index: int,
        cells: list[str],
        readings: dict[str, Sequence[numbers.Number]],
        evident: set[str],
    ) -> Sequence[Any]:
        separator, point, comma = self._grid.separator, readings.get("."), readings.get(",")
        if self._options.decimal or comma is None or point is comma:
            return next(iter(readings.values()))
        with_comma = next((row for row, cell in enumerate(cells) if "," in cell), None)
        if with_comma is None and separator != ";":
            return cells if point is None else point  # 192.168.100.200 is no number.
        if point is None and separator != ",":
            return comma
        if point is not None and len(evident) == 1:
            return point if evident == {"."} else comma
        row = with_comma or next(row for row, cell in enumerate(cells) if re.search("[.,]", cell))
        meanings = f"{comma[row]} or {'text' if point is None else point[row]}"
        raise self._ambiguity(
            index, row, f"{cells[row]} may be {meanings}", "decimal('.'), decimal(',')"
        )

    def _check_text(self, index: int, cells: list[str], forced: bool) -> None:
        """Raise or warn if a column that is not all numbers seems meant to be."""
        marks = self._options.decimal or ".,"

        def fitting(cell: str) -> list[str]:
            return [mark for mark in marks if numbers.parse(cell, mark, forced) is not None]

        if not forced and not any(map(fitting, cells[:_LOOKED_AT])):
            return
        others = []
        for row, cell in enumerate(cells):
            if not fitting(cell):
                others.append(row)
                if len(others) > _LOOKED_AT + row // 2 and not forced:
                    return
        if not others:
            row, mark = next((r, f[0]) for r, c in enumerate(cells) if len(f := fitting(c)) == 1)
            other = next(r for r, cell in enumerate(cells) if mark not in fitting(cell))
            cause = f"{cells[other]} and {cells[row]} above it have different decimal marks"
            raise self._ambiguity(index, other, cause, "")
        row, name = others[0], self._grid.header[index]
        if forced:
            raise SourceError(
                f"{self._cell(index, row)}: {cells[row]} is not a number",
                self._file,
                self._line(index, row),
            )
        if all(_NOT_AVAILABLE.fullmatch(cells[other]) for other in others):
            cause = f"{cells[row]} among numbers may be text or a missing value"
            raise self._ambiguity(index, row, cause, f"missing('{cells[row]}')")
        is_code = any(numbers.parse(cells[other], ".", padded=True) is not None for other in others)
        if 2 * len(others) < len(cells) and not is_code and not _QUOTED_TEXT.fullmatch(cells[row]):
            cause = f"{cells[row][:40]} makes column {name} text, though most of it is numbers"
            self._warn(f"{cause}; the option text('{name}') confirms that", self._line(index, row))

    def _ambiguity(self, index: int, row: int, cause: str, remedies: str) -> SourceError:
        remedies = " or ".join(filter(None, (remedies, f"text('{self._grid.header[index]}')")))
        cause = f"{self._cell(index, row)}: {cause}; give from_csv the option {remedies}"
        return SourceError(cause, self._file, self._line(index, row))

    def _cell(self, index: int, row: int) -> str:
        return f"row {self._line(index, row)}, column {self._grid.header[index] or index + 1}"

    def _line(self, index: int, row: int) -> int:
        return self._grid.line(self._filled[index][row])

    def _warn(self, cause: str, line: int) -> None:
        self._warnings.append(SourceError(cause, self._file, line))


def _unquoted(cell: Any) -> Any:
    return match[1] if isinstance(cell, str) and (match := _QUOTED_TEXT.fullmatch(cell)) else cell
