"""The sheets of Excel and OpenDocument workbooks, read by python-calamine."""

import contextlib
import datetime
import io
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from mknf.sources.column_types import TEXT
from mknf.sources.columns import loose, position
from mknf.sources.formulas import valueless_cells
from mknf.sources.header import SAMPLE_ROWS, Header, Record, header_among
from mknf.sources.typed import TypedTable, library
from mknf.sources.values import constant
from slg.errors import SourceError

Grid = list[list[Any]]

_EXACT = 2**53  # Up to here a whole float is the integer that was typed.


class Sheet(TypedTable):
    """The sheet that the options name, or else the first visible one that has the columns."""

    def _read(self, content: bytes, names: Sequence[str]) -> None:
        title, grid, header = self._choose(content, names)
        for doubt in header.doubts:
            self.warn(*doubt)
        try:
            indexes = [position(name, header.names) for name in names]
            types = {position(n, header.names): x for n, x in self._options.types.items()}
        except SourceError as error:
            raise SourceError(error.cause, None, header.line) from None
        top, lines, rows, repeats = grid[header.line - 1], [], [], []
        has_several = sum(map(bool, header.names)) > 1  # One cell alone may as well be data.
        for line, row in enumerate(grid[header.line :], header.line + 1):
            if row == top and has_several:
                repeats.append(line)
            elif not _is_blank(row):
                lines.append(line)
                rows.append(row)
        self._report_repeats(len(repeats), min(repeats, default=0))
        cells = {i: _constants([row[i] for row in rows]) for i in indexes or range(len(top))}
        indexes = indexes or [
            i for i, column in cells.items() if header.names[i] or column.count(None) < len(column)
        ]
        if not names and (unnamed := [i for i in indexes if not any(header.names[i:])]):
            first = next(n for n, x in zip(lines, cells[unnamed[0]], strict=True) if x is not None)
            self.warn(f"column {unnamed[0] + 1} has a value but no name", first)
        self._fill(
            [header.names[i] or str(i + 1) for i in indexes],
            [cells[i] for i in indexes],
            lines,
            {place: types[i] for place, i in enumerate(indexes) if i in types},
        )
        self._check_digits()
        seen, chosen = set(lines), set(indexes)
        cut = {n for n, i in valueless_cells(content, title) if i in chosen and n not in seen}
        cut -= set(range(header.line + 1))
        has = "only errors or formulas without a value and"
        self._report(len(cut), min(cut, default=0), f"has {has} gives", f"have {has} give")

    def _check_digits(self) -> None:
        """A sheet shows the text 12 as it shows the number, and its author may not know."""
        for column, mark in zip(self.columns, self.marks, strict=True):
            if mark == TEXT and column.readings():
                cause = f"column {column.name} has numbers stored as text, which match no number"
                options = f"text('{column.name}') or number('{column.name}')"
                self.warn(f"{cause}; give from_csv the option {options}", column.groups[0].line)

    def _choose(self, content: bytes, names: Sequence[str]) -> tuple[str, Grid, Header]:
        calamine = library("python_calamine", "xlsx", "reading a workbook")
        with _failures():
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if (wanted := self._options.sheet) is not None:
            titles = [title for title in book.sheet_names if title == wanted]
            titles = titles or [x for x in book.sheet_names if loose(x) == loose(wanted)]
            if not titles:
                listed = ", ".join(book.sheet_names)[:300]
                raise SourceError(f"there is no sheet {wanted}; there are {listed}")
        else:
            shown = calamine.SheetTypeEnum.WorkSheet, calamine.SheetVisibleEnum.Visible
            titles = [x.name for x in book.sheets_metadata if (x.typ, x.visible) == shown]
        found = []
        for title in titles:
            self._poll()
            with _failures():
                sheet = book.get_sheet_by_name(title)
                grid = sheet.to_python(skip_empty_area=False) if sheet.start else []
            if records := list(itertools.islice(_records(grid), SAMPLE_ROWS)):
                header = header_among({"\t": records}, names)
                lacking = set(map(loose, names)).difference(map(loose, header.names))
                found.append((len(lacking), title, grid, header))
        if not found:
            raise SourceError("the workbook is empty: it has not even a header")
        lacks, title, grid, header = min(found, key=lambda each: each[0])
        if not lacks and (others := [x[1] for x in found if not x[0] and x[1] != title]):
            cause = f"the sheet {title} is read, and not {', '.join(others)[:300]}"
            self.warn(f"{cause}; from_csv's option sheet('{title}') confirms that", None)
        return title, grid, header


@contextlib.contextmanager
def _failures() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in Rust is no Exception.
        if type(error).__module__.strip("_").startswith(("python_calamine", "pyo3")):
            raise SourceError(f"cannot read it as a workbook: {error}") from None
        raise


def _records(grid: Grid) -> Iterator[Record]:
    for line, row in enumerate(grid, 1):
        if not _is_blank(row):
            yield Record(["" if (x := _constant(cell)) is None else str(x) for cell in row], line)


def _is_blank(row: list[Any]) -> bool:
    for cell in row:  # noqa: SIM110 (It runs for each row, and mostly ends at the first cell.)
        if type(cell) is not str or cell.strip():
            return False
    return True


def _constants(cells: list[Any]) -> list[Any]:
    kinds = set(map(type, cells))
    if kinds == {str}:
        return [cell.strip() or None for cell in cells]
    if {datetime.date, datetime.datetime} <= kinds:  # A time of 0:00 comes as a bare date.
        midnight = datetime.time()
        cells = [
            datetime.datetime.combine(x, midnight) if type(x) is datetime.date else x for x in cells
        ]
    return list(map(_constant, cells))


def _constant(cell: Any) -> Any:
    """A workbook has only floats, and shows the whole ones as integers."""
    if type(cell) is float:
        return int(cell) if cell.is_integer() and abs(cell) <= _EXACT else cell
    return (cell.strip() or None) if type(cell) is str else constant(cell)
