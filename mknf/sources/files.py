"""Choosing the reader of a table file, by how the file starts: its name may mislead."""

from collections.abc import Callable, Sequence

from mknf.sources.delimited import Table
from mknf.sources.tables import FileTable, Options
from slg.errors import SourceError
from slg.source import PARQUET_MARK, WORKBOOK_MARKS, read_bytes


def read_table(
    file: str, names: Sequence[str], options: Options, poll: Callable[[], object] = lambda: None
) -> FileTable:
    """Return the columns with these names, or all, of delimited text, a workbook or Parquet.

    Raises:
        SourceError: The file is missing, malformed or ambiguous, or its library is missing.
    """
    content = read_bytes(file)
    if content.startswith(WORKBOOK_MARKS):
        from mknf.sources.workbooks import Sheet

        return Sheet(file, content, names, options, poll)
    if options.sheet is not None:
        raise SourceError("it is no workbook, so it has no sheets", file)
    if content.startswith(PARQUET_MARK) and (content.endswith(PARQUET_MARK) or b"\0" in content):
        from mknf.sources.parquet import ParquetTable

        return ParquetTable(file, content, names, options, poll)
    return Table(file, names, options, poll, content)
