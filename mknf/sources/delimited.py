"""CSV and TSV files as typed rows. The engine cuts them up (`slg/machine/delimited.pxi`)."""

import codecs
import functools
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from mknf.sources import quotes
from mknf.sources.column_types import TEXT, Column, Group, settle
from mknf.sources.columns import position
from mknf.sources.header import find_header
from mknf.sources.tables import FileTable, Options, Row, check_width
from slg._machine import DelimitedRows, Records
from slg.errors import SourceError
from slg.source import WORKBOOK_MARKS, decode, has_code_page, read_bytes

_GZIP_MARK = b"\x1f\x8b"
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)


class Table(FileTable):
    """A delimited file. `content` is its bytes, if they have been read already.

    Raises:
        SourceError: The file is missing, malformed or ambiguous.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        names: Sequence[str] = (),
        options: Options | None = None,
        poll: Callable[[], object] = lambda: None,
        content: bytes | None = None,
    ) -> None:
        super().__init__(os.fspath(path))
        self._options = options = options or Options()
        self._poll = poll
        self.data, declared = self._text(read_bytes(path) if content is None else content)
        self.version = self.data
        line = None
        try:
            self._find_layout(names, options.separator or declared)
            line = self._header.line
            indexes = [position(name, self._header.names) for name in names]
            types = {position(n, self._header.names): kind for n, kind in options.types.items()}
            self._settle(indexes, types)
        except SourceError as error:
            raise SourceError(error.cause, self.file, error.line or line) from None

    def _text(self, data: bytes) -> tuple[bytes, str | None]:
        """Return the text in UTF-8, and the separator that a first line `sep=;` declares."""
        file = self.file
        if data.startswith((*WORKBOOK_MARKS, _GZIP_MARK)):
            raise SourceError(
                "this is a workbook or an archive; unpack it, or save it as CSV", file
            )
        if encoding := self._options.encoding or self._code_page(data):
            try:
                data = codecs.BOM_UTF8 + data.decode(encoding).removeprefix("\ufeff").encode()
            except (UnicodeError, LookupError) as error:
                raise SourceError(f"cannot read it as {encoding}: {error}", file) from None
        text = decode(data, file).rstrip("\x1a\0")
        if (zero := text.find("\0")) >= 0:
            line = text.count("\n", 0, zero) + 1
            raise SourceError("a zero byte stands here, so this is not text", file, line)
        if declared := _DECLARED_SEPARATOR.match(text):
            text = "\n" * declared[0].count("\n") + text[declared.end() :]
        return text.encode(), declared[1] if declared else None

    def _code_page(self, data: bytes) -> str | None:
        """Return the codec of a Mac or of MS-DOS if the file seems to need it, and say so."""
        if not has_code_page(data):
            return None
        from slg.code_pages import NAMES, USUAL, guess

        encoding, word, offset, rival = guess(data)
        if word:
            pages = [name for name in (encoding, rival) if name]
            readings = (f"{NAMES[name]} gives {word.decode(name, 'replace')}" for name in pages)
            cause = f"the encoding is a guess: {', and '.join(readings)}"
            choices = " or ".join(f"encoding({name})" for name in pages)
            line = len((data[:offset] + b".").splitlines())
            self.warn(f"{cause}; save it as UTF-8, or give from_csv the option {choices}", line)
        return None if encoding == USUAL else encoding

    def _find_layout(self, names: Sequence[str], separator: str | None) -> None:
        is_tsv = self.file.lower().endswith((".tsv", ".tab"))
        self._quotes = self._options.quotes is not False
        self._header = header = find_header(self.data, names, separator, self._quotes, is_tsv)
        if self._options.quotes is not None or b'"' not in self.data:
            return
        plain = find_header(self.data, names, separator, False, is_tsv)
        if plain.separator == header.separator and '"' not in "".join(plain.names):
            header = min(header, plain, key=lambda each: each.line)  # Merged rows can hide it.
        if doubt := quotes.doubt(self.data, header, is_tsv):
            self.warn(doubt.cause, doubt.line)
            if doubt.are_text:
                self._quotes, self._header = False, plain

    def rows(self) -> Iterator[Row]:
        return self._rows(self._indexes, self.marks)

    def numbered_rows(self) -> Iterator[tuple[int, Row]]:
        rows = self._rows(self._indexes, self.marks)
        return ((rows.line, row) for row in rows)

    def _rows(self, indexes: Sequence[int], marks: str = "") -> DelimitedRows:
        header, marks = self._header, marks or TEXT * len(indexes)
        records = Records(self.data, header.separator, self._quotes)
        while records.line < header.line:
            next(records)
        return DelimitedRows(records, header.names, indexes, marks, self._options.missing)

    def _cells(self, index: int) -> Iterator[str]:
        return (cell for (cell,) in self._rows([index]))

    def _settle(self, indexes: list[int], types: Mapping[int, str]) -> None:
        """Each column is typed by all its values, even those in rows that give no fact."""
        header = self._header
        self._indexes = indexes or [index for index, name in enumerate(header.names) if name]
        found, incomplete, repeats = self._rows(self._indexes).survey(self._poll)
        groups = [[Group(**group) for group in column] for column in found]
        if not indexes:
            used = [index for index, name in enumerate(header.names) if name or groups[index]]
            if used != self._indexes:
                self._indexes, incomplete = used, self._rows(used).survey(self._poll)[1]
        check_width(len(self._indexes))
        self._check_header(groups)
        self.columns = [
            Column(
                header.names[index] or str(index + 1),
                groups[index],
                types.get(index),
                self._options.decimal or ".,",
                functools.partial(self._cells, index),
            )
            for index in self._indexes
        ]
        self.marks = settle(self.columns, header.separator, self.warn)
        self._report_incomplete(*incomplete)
        self._report_repeats(*repeats)

    def _check_header(self, groups: list[list[Group]]) -> None:
        header = self._header
        for doubt in header.doubts:
            self.warn(*doubt)
        # A header padded with separators would hide rows that have too many cells.
        beyond = max(index for index, name in enumerate(header.names) if name) + 1
        if beyond < len(groups) and groups[beyond]:
            self.warn(f"column {beyond + 1} has a value but no name", groups[beyond][0].line)
