"""Writing rows that have no one truth value, as CSV or JSON, with values as answers show them."""

import sys
from collections.abc import Sequence
from typing import Any

from mknf.cli.output import _Csv, _Json, printable_json
from slg.engine import Engine
from slg.output import printable


class CsvTable(_Csv):
    def __init__(self, engine: Engine) -> None:
        super().__init__(sys.stdout, engine, ())

    def write_table(self, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        text = "".join(f"{','.join(map(self._cell, row))}\n" for row in (columns, *rows))
        sys.stdout.write(printable(text) if sys.stdout.isatty() else text)


class JsonTable(_Json):
    def __init__(self, engine: Engine) -> None:
        super().__init__(sys.stdout, engine, ())

    def record(self, names: Sequence[str], values: Sequence[Any]) -> dict[str, Any]:
        return dict(zip(names, map(self._value, values), strict=True))

    def write_records(self, records: Sequence[dict[str, Any]]) -> None:
        lines = printable_json(",\n".join(map(self._encode, records)))
        sys.stdout.write(f"[\n{lines}\n]\n" if records else "[]\n")
