"""Finding the header of a delimited file, and cutting what follows into columns."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from mknf.sources.columns import loose
from slg.errors import SourceError

SEPARATORS = "\t;|,"
_ONE_COLUMN = "\x1f"
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 1 << 20
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


@attrs.frozen
class _Record:
    cells: list[str]
    line: int
    last_line: int

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return max((number for number, cell in enumerate(self.cells, 1) if cell), default=0)

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


class Grid:
    """The cells below the header.

    Attributes:
        separator: What parts the cells.
        header: The names of the columns.
        header_line: Where they stand.
        preamble: The lines above the header that have more than a title's one cell.
    """

    def __init__(self, text: str, file: str, wanted: Sequence[str], separator: str | None) -> None:
        self._file = file
        if declared := _DECLARED.match(text):
            separator = separator or declared[1]
            text = "\n" * declared[0].count("\n") + text[declared.end() :]
        samples = {mark: _sample(text, mark) for mark in separator or SEPARATORS}
        if not any(samples.values()):
            raise SourceError("the file is empty: it has not even a header", file)
        self.separator, header = _named_header(samples, wanted) or _likely_header(samples)
        if len(header.cells) == 1 and not separator:
            self.separator = _ONE_COLUMN
        self.header, self.header_line = header.cells, header.line
        above = (r for r in samples.get(self.separator, ()) if r.line < header.line)
        self.preamble = [record.line for record in above if record.filled > 1]
        self._first_line = header.last_line + 1
        self._body = "".join(text.split("\n", header.last_line)[header.last_line :]).rstrip("\n")

    def columns(self) -> list[list[str]]:
        """Return each column, unstripped, with a cell for every record, even a blank one."""
        width, separator = len(self.header), self.separator
        if not self._body:
            return [[] for _ in self.header]
        if '"' not in self._body:
            # With a cell for each line end, one split cuts the file and shows if it is ragged.
            cells = self._body.replace("\n", f"{separator}\n{separator}").split(separator)
            breaks = self._body.count("\n")
            regular = len(cells) == (breaks + 1) * width + breaks
            if regular and cells[width :: width + 1].count("\n") == breaks:
                return [cells[start :: width + 1] for start in range(width)]
        cells = []
        reader = _reader(self._body, separator, strict=True)
        try:
            for row in reader:
                cells += row if len(row) == width else self._fitted(row, len(cells) // width)
        except csv.Error as error:
            cause = "text follows a closing quote" if "expected" in str(error).split() else None
            cause = cause or "a quote that opens in this row is never closed"
            raise SourceError(cause, self._file, self.line(len(cells) // width)) from None
        return [cells[start::width] for start in range(width)]

    def line(self, index: int) -> int:
        """Return the line on which the record with this index starts."""
        record = next(itertools.islice(_records(self._body, self.separator), index, None))
        return self._first_line + record.line - 1

    def _fitted(self, row: list[str], index: int) -> list[str]:
        width = len(self.header)
        if any(cell.strip() for cell in row[width:]):
            raise SourceError(
                f"this row has {len(row)} cells and the header has {width};"
                f" a cell that contains {self.separator!r} needs quotes",
                self._file,
                self.line(index),
            )
        return (row + [""] * width)[:width]


def _reader(text: str, separator: str, strict: bool) -> Any:
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text) + 1, 2**31 - 1)))
    lines = io.StringIO(text, newline="\n")
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _records(text: str, separator: str) -> Iterator[_Record]:
    reader, line = _reader(text, separator, strict=False), 1
    for row in reader:
        yield _Record([cell.strip() for cell in row], line, reader.line_num)
        line = reader.line_num + 1


def _sample(text: str, separator: str) -> list[_Record]:
    records = _records(text[:_SAMPLE_CHARACTERS], separator)
    return list(itertools.islice((record for record in records if record.filled), _SAMPLE_ROWS))


def _named_header(
    samples: dict[str, list[_Record]], wanted: Sequence[str]
) -> tuple[str, _Record] | None:
    """Return the row that has most of the wanted names; of those, the first of the fullest."""
    names = set(map(loose, wanted))

    def score(candidate: tuple[str, _Record]) -> tuple[int, int]:
        return len(names.intersection(map(loose, candidate[1].cells))), candidate[1].filled

    candidates = [(mark, record) for mark, records in samples.items() for record in records]
    best = max(candidates, key=score)
    return best if score(best)[0] else None


def _likely_header(samples: dict[str, list[_Record]]) -> tuple[str, _Record]:
    """Take the separator that gives most rows one width, then the first row that spans them."""

    def regularity(mark: str) -> tuple[bool, float]:
        widths = Counter(len(record.cells) for record in samples[mark])
        width, count = max(widths.items(), key=lambda item: item[::-1])
        return width > 1, count / len(samples[mark])

    mark = max((mark for mark in samples if samples[mark]), key=regularity)
    records = samples[mark]
    extents = Counter(record.extent for record in records)
    usual = max(extents, key=lambda extent: (extents[extent], extent))
    if any(record.extent > 1 for record in records) and regularity(mark)[0]:
        usual = max(usual, 2)
    return mark, next(record for record in records if record.extent >= usual)
