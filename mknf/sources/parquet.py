"""Parquet files, read by pyarrow."""

import re
from collections.abc import Sequence

from mknf.sources import dataframes
from mknf.sources.columns import position
from mknf.sources.typed import TypedTable, library
from slg.errors import SourceError

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")  # Where pandas keeps the labels of its rows.


class ParquetTable(TypedTable):
    """Its cells become constants as those of a data frame do."""

    def _read(self, content: bytes, names: Sequence[str]) -> None:
        arrow = library("pyarrow", "parquet", "reading Parquet")
        parquet = library("pyarrow.parquet", "parquet", "reading Parquet")
        try:
            file = parquet.ParquetFile(arrow.BufferReader(content), pre_buffer=False)
            header = file.schema_arrow.names
            chosen = [header[position(name, header)] for name in names]
            chosen = chosen or [name for name in header if not _UNNAMED_INDEX.fullmatch(name)]
            if not chosen:
                raise SourceError("it has no columns")
            types = {header[position(n, header)]: x for n, x in self._options.types.items()}
            table = file.read(list(dict.fromkeys(chosen)), use_threads=False)
            columns = dataframes.columns_of(table.select(chosen), self._doubt)
        except (arrow.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
            if isinstance(error, MemoryError):
                raise
            raise SourceError(f"cannot read it as Parquet: {error}") from None
        declared = {index: types[name] for index, name in enumerate(chosen) if name in types}
        self._fill(chosen, columns, range(1, len(table) + 1), declared)

    def _doubt(self, cause: str) -> None:
        self.warn(cause, None)
