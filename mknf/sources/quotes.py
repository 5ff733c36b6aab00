"""Telling the quotes around a cell from ditto marks and inches, which would merge rows.

TSV is written both with the quoting of CSV and with none. Where the quotes would put a tab into a
cell, or do not pair, and the lines fit the header as they are, it has none.
"""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from mknf.sources.header import ONE_COLUMN, Header

_OTHER_BYTES = bytes(set(range(256)).difference(b'"\n'))
_AS_TEXT = "quotes are read as text, since {}; from_csv's option quotes(false) confirms that"
_JOINED = (
    "the quotes here make one cell of {} lines; confirm that with from_csv's option quotes(true),"
    " or read them as text with quotes(false)"
)


class Doubt(NamedTuple):
    """A warning, and whether the quotes are better read as characters like any other."""

    cause: str
    line: int
    are_text: bool


def doubt(data: bytes, header: Header, is_tsv: bool) -> Doubt | None:
    """Return what there is to say of the first quote that may not be meant to enclose a cell."""
    if not header.separator.isascii():
        return None
    has_tabs = header.separator == "\t" or (is_tsv and header.separator == ONE_COLUMN)
    mark, width = b"\t" if has_tabs else header.separator.encode(), len(header.names)
    if not has_tabs and _are_paired(data):
        return None
    start = len(data) - len(data.split(b"\n", header.line - 1)[-1])
    fits = functools.cache(lambda exactly: _lines_fit(data[start:], mark, width, exactly))
    for at, cell in _unusual_cells(data, start, mark):
        if cell is None:
            if has_tabs and fits(False):
                cause = _AS_TEXT.format("one in this row does not enclose its cell")
                return Doubt(cause, _line(data, at), True)
            return None  # The reader will refuse it.
        inner = cell.strip(b" ")
        opens_alone, closes_alone = (x in (mark, b"\n") for x in (inner[:1], inner[-1:]))
        are_lone = opens_alone and closes_alone
        is_suspect = has_tabs and (opens_alone or width > 1)
        if is_suspect and fits(not are_lone):
            cause = _AS_TEXT.format("the one in this row would merge cells")
            return Doubt(cause, _line(data, at), True)
        if b"\n" in cell and (are_lone or (has_tabs and mark in cell)):
            return Doubt(_JOINED.format(cell.count(b"\n") + 1), _line(data, at), False)
    return None


def _are_paired(data: bytes) -> bool:
    """Whether each line has an even number of quotes. It spares most CSV files the search."""
    rest = data.translate(None, _OTHER_BYTES)
    return 2 * rest.count(b'""') == rest.count(b'"')


def _unusual_cells(data: bytes, start: int, mark: bytes) -> Iterator[tuple[int, bytes | None]]:
    """Yield the offset and text of each quoted cell that has a line break or a separator.

    The text is None, and the search ends, at a quote that does not enclose its cell.
    """
    end = re.escape(mark) + rb"\n"
    text = rb'[^"]*+(?:""[^"]*+)*+'
    usual = rb'[ ]*+(?:"[^"%b]*+(?:""[^"%b]*+)*+"[ ]*+|(?!")[^%b]*+)(?:[%b]|\Z)'
    cells = re.compile(rb"(?:%b)*+[ ]*" % (usual % ((end,) * 4)))
    quoted = re.compile(rb'"(%b)"[ ]*(?:[%b]|\Z)' % (text, end))
    while (passed := cells.match(data, start)) and (at := passed.end()) < len(data):
        found = quoted.match(data, at)
        yield at, found and found[1]
        if found is None:
            return
        start = found.end()


def _lines_fit(data: bytes, mark: bytes, width: int, exactly: bool) -> bool:
    lines = (line for line in data.split(b"\n") if line.strip())
    if exactly:
        return all(line.count(mark) == width - 1 for line in lines)
    return all(line.rstrip().count(mark) < width for line in lines)


def _line(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1
