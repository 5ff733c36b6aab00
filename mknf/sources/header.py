"""Finding the separator and the header of a table, and saying where that is a guess.

With no names to look for, the header is the first row, unless that is narrower than the rest, as a
title is. To skip it is safe only if a blank line follows it, or the next row is plainly a header.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import attrs

from mknf.sources.columns import loose
from slg._machine import Records, cell_number
from slg.errors import SourceError

ONE_COLUMN = "\x1f"
SAMPLE_ROWS = 200

Doubt = tuple[str, int]  # A warning and its line.

_SEPARATORS = "\t;|,"
_SETTLES = "from_csv's option separator(Char) settles that"
_DIGITS = re.compile(r"\d+")
_ADDRESS = re.compile(r"\w+://\S+|[^@\s]+@[^@\s]+\.\w+")


@attrs.frozen
class Header:
    """The row that names the columns.

    Attributes:
        names: Its cells.
        line: Where it starts.
        separator: What parts the cells.
        doubts: What the user should be told of the choice.
    """

    names: Sequence[str]
    line: int
    separator: str
    doubts: Sequence[Doubt]


@attrs.frozen
class Record:
    """The cells of a row that has any text."""

    cells: list[str]
    line: int

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return max(number for number, cell in enumerate(self.cells, 1) if cell)


Samples = dict[str, list[Record]]  # The first rows, as each separator cuts them.


def find_header(
    data: bytes, wanted: Sequence[str], separator: str | None, quotes: bool, is_tsv: bool
) -> Header:
    """Return the header of delimited text."""
    samples = {mark: _sample(data, mark, quotes) for mark in separator or _SEPARATORS}
    doubts = []
    if is_tsv and not separator and (tabbed := samples["\t"]):
        if any(len(record.cells) > 1 for record in tabbed):
            samples = {"\t": tabbed}
        elif not wanted:
            # Its name says that it has one column, unless every row says otherwise.
            others = {m: x for m, x in samples.items() if _is_even(x) and not _is_prose(m, tabbed)}
            samples = others or {"\t": tabbed}
            cause = "it has no tabs, so it is split at another separator"
            doubts = [(f"{cause}; {_SETTLES}", tabbed[0].line)] * bool(others)
    header = header_among(samples, wanted)
    mark = ONE_COLUMN if len(header.names) == 1 and not separator else header.separator
    return Header(header.names, header.line, mark, [*doubts, *header.doubts])


def header_among(samples: Samples, wanted: Sequence[str]) -> Header:
    """Return the row with the wanted names, or else the one that looks most like a header."""
    samples = {mark: records for mark, records in samples.items() if records}
    if not samples:
        raise SourceError("the file is empty: it has not even a header")
    if named := _named(samples, wanted):
        mark, header = named
        above = [x for x in samples[mark] if x.line < header.line and len(header.cells) > 1]
        doubts = _skipped(header, (x for x in above if _filled(x) >= max(header.extent, 2)))
    else:
        mark, header = _likely(samples)
        doubts = [*_separator_doubts(samples, mark, header), *_header_doubts(samples[mark], header)]
    return Header(header.cells, header.line, mark, doubts)


def _sample(data: bytes, separator: str, quotes: bool) -> list[Record]:
    records = Records(data, separator, quotes)
    return [Record(cells, records.line) for cells in itertools.islice(records, SAMPLE_ROWS)]


# The choice


def _named(samples: Samples, wanted: Sequence[str]) -> tuple[str, Record] | None:
    """Return the row that has most of the wanted names; of those, the first of the widest."""
    if not wanted:
        return None
    names = set(map(loose, wanted))

    def score(candidate: tuple[str, Record]) -> tuple[int, int]:
        return len(names.intersection(map(loose, candidate[1].cells))), candidate[1].extent

    candidates = [(mark, record) for mark, records in samples.items() for record in records]
    best = max(candidates, key=score)
    return best if score(best)[0] else None


def _likely(samples: Samples) -> tuple[str, Record]:
    """Take the separator that gives most rows one width, then the first row that spans them."""
    mark = max(samples, key=lambda mark: _regularity(samples[mark]))
    records = samples[mark]
    first, *rest = records
    if mark == "," and len(first.cells) == 1 and all(_has_decimal_comma(x) for x in rest):
        return mark, first
    extents = Counter(record.extent for record in records)
    usual = max(extents, key=lambda extent: (extents[extent], extent))
    if any(record.extent > 1 for record in records) and _regularity(records)[0]:
        usual = max(usual, 2)
    index = next(index for index, record in enumerate(records) if record.extent >= usual)
    header, previous = records[index], records[index - 1]
    if not index or _is_evident(records, header):
        return mark, header
    # What looks like a title may be the header after all, and then no row is lost.
    for other, (top, *below) in samples.items():
        if other != mark and below and all(1 < len(x.cells) <= len(top.cells) for x in below):
            return other, top
    is_data = _value_in(records, header) is not None
    if len(previous.cells) >= usual and (is_data or _filled(previous) > max(usual - 2, 1)):
        return mark, previous  # Its last columns have no names.
    if index == 1 and len(first.cells) == 1 and len(samples) > 1:
        whole = next((x for x in samples.values() if all(len(y.cells) == 1 for y in x)), [])
        if is_data or (" " not in first.cells[0] and whole and _is_prose(mark, whole[1:])):
            return mark, first
    return mark, header


def _regularity(records: list[Record]) -> tuple[bool, float]:
    widths = Counter(len(record.cells) for record in records)
    width, count = max(widths.items(), key=lambda item: item[::-1])
    return width > 1, count / len(records)


def _is_even(records: list[Record]) -> bool:
    """Whether all have the same number of cells, and more than one."""
    return bool(records) and _regularity(records) == (True, 1)


def _is_prose(mark: str, lines: list[Record]) -> bool:
    """Whether a space follows the mark wherever it stands in some uncut lines."""
    return all(line.cells[0].count(mark) == line.cells[0].count(f"{mark} ") for line in lines)


def _has_decimal_comma(record: Record) -> bool:
    """Whether its cells may be the two parts of one number."""
    return cell_number(",".join(record.cells), ",") is not None


def _filled(record: Record) -> int:
    return sum(map(bool, record.cells))


# The evidence


def _columns(records: list[Record], header: Record) -> Iterator[tuple[str, list[str]]]:
    """Yield each name in a header with the filled cells below it. Repeats of it do not count."""
    below = [x.cells for x in records if x.line > header.line and x.cells != header.cells]
    for index, name in enumerate(header.cells):
        if name:
            yield name, [cells[index] for cells in below if index < len(cells) and cells[index]]


def _is_evident(records: list[Record], header: Record) -> bool:
    """Whether a blank line parts a row from all above it, or it has words above digits."""
    above = [record for record in records if record.line < header.line]
    is_apart = bool(above) and above[-1].line + 1 < header.line
    if is_apart and any(b.line == a.line + 1 for a, b in itertools.pairwise(records[len(above) :])):
        return _value_in(records, header) is None
    return _has_contrast(records, header) and not any(map(_is_number, header.cells))


def _has_contrast(records: list[Record], header: Record) -> bool:
    return any(
        cells and not _DIGITS.search(name) and all(map(_DIGITS.search, cells))
        for name, cells in _columns(records, header)
    )


def _value_in(records: list[Record], header: Record) -> str | None:
    """Describe a cell of a supposed header that looks like data, if it has one."""
    if any(map(_is_number, header.cells)):
        return "it has a number"
    if _has_contrast(records, header):
        return None
    columns = list(_columns(records, header))
    values = {cell for _, cells in columns for cell in cells}
    for name, cells in columns:
        if name in values:
            return f"{name[:40]} is also a value below it"
        shape = _shape(name)
        if shape != name and 2 * sum(_shape(cell) == shape for cell in cells) > len(cells):
            return f"{name[:40]} looks like the values below it"
    return None


def _is_number(cell: str) -> bool:
    return any(cell_number(cell, mark) is not None for mark in ".,")


def _shape(cell: str) -> str:
    """Return what `s1` and `s22`, two dates or two addresses have in common."""
    return "\0" if _ADDRESS.fullmatch(cell) else _DIGITS.sub("\0", cell)


# The warnings


def _skipped(header: Record, records: Iterable[Record]) -> list[Doubt]:
    cause = f"what stands above the header on line {header.line} is skipped"
    return [(cause, record.line) for record in itertools.islice(records, 1)]


def _header_doubts(records: list[Record], header: Record) -> Iterator[Doubt]:
    above = [record for record in records if record.line < header.line]
    is_evident = _is_evident(records, header)
    yield from _skipped(header, (x for x in above if _filled(x) > 1 or not is_evident))
    reason = _value_in(records, header)
    if not reason and header.extent == 1 and not above and len(records) > 2:
        is_title = header.line + 1 < records[1].line == records[2].line - 1
        reason = "a blank line follows it, as it would a title" if is_title else None
    if reason:
        yield f"this row is taken as the header, though {reason}", header.line


def _separator_doubts(samples: Samples, mark: str, header: Record) -> Iterator[Doubt]:
    below = [record for record in samples[mark] if record.line > header.line]
    if len(header.cells) == 1:
        split = [record for record in below if len(record.cells) > 1]
        if 2 * len(split) > len(below) and not all(map(_has_decimal_comma, split)):
            yield (
                f"it is read as one column, though most rows have {mark!r}; {_SETTLES}",
                header.line,
            )
    elif mark != "\t":
        cells = [cell for record in below for cell in record.cells if not _is_number(cell)]
        for other, records in samples.items():
            if other != mark and _is_even(records) and any(other in cell for cell in cells):
                yield f"it is split at {mark!r}, though {other!r} fits too; {_SETTLES}", header.line
