"""Connections through psycopg that never wait past a deadline, and read every value.

`statement_timeout` stops a slow statement, but only a server that still answers can tell us so.
"""

import contextlib
import re
from collections.abc import Callable, Generator
from decimal import Decimal
from typing import Any

import psycopg
from psycopg.adapt import Loader
from psycopg.pq import Format
from psycopg.types import TypeInfo
from psycopg.types.array import register_array

# Without a time limit, these end the wait for a machine that is gone after about a minute.
_KEEPALIVES = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
_TIMES = ("date", "time", "timetz", "timestamp", "timestamptz")
_MOMENT = re.compile(r"(\d{4,})(-\d\d-\d\d)(?: ([\d:.]+)([-+]\d\d)?((?::\d\d)*))?( BC)?")
_INTERVAL = re.compile(
    r"(?:([-+]?\d+) years? ?)?(?:([-+]?\d+) mons? ?)?(?:([-+]?\d+) days? ?)?"
    r"(?:([-+]?)(\d+):(\d+):([\d.]+))?"
)
# The array types that users have made, each with the type behind its elements' domains.
_ARRAYS = """
WITH RECURSIVE arrays(oid, element) AS (
    SELECT typarray, oid FROM pg_type WHERE typtype IN ('b', 'd', 'e') AND typarray >= 16384
    UNION ALL
    SELECT a.oid, typbasetype FROM arrays a JOIN pg_type t ON t.oid = element AND typtype = 'd'
)
SELECT a.oid, element, typdelim FROM arrays a JOIN pg_type t ON t.oid = element AND typtype <> 'd'
"""


class Connection(psycopg.Connection[Any]):
    """It closes itself if it has to wait while `is_overdue()`.

    Attributes:
        codec: That in which text can be compared with what the server stores.
    """

    is_overdue: Callable[[], bool]
    codec: str

    @classmethod
    def open(cls, is_overdue: Callable[[], bool], *arguments: Any, **options: Any) -> "Connection":
        options = _KEEPALIVES | options
        connection = cls.connect(*arguments, **options)
        connection.is_overdue, connection.codec = is_overdue, connection.info.encoding
        if connection.codec == "ascii":  # SQL_ASCII: the server does not know what it stores.
            connection.execute("SET client_encoding TO 'UTF8'")
            connection.commit()
        for name in _TIMES:
            connection.adapters.register_loader(name, _TimeLoader)
        connection.adapters.register_loader("interval", _IntervalLoader)
        connection.adapters.register_loader("bpchar", _PaddedLoader)
        return connection

    def learn_arrays(self) -> None:
        """Have arrays of enums, domains and extensions' types read as lists, and not as text."""
        for oid, element, delimiter in self.execute(_ARRAYS).fetchall():
            if self.adapters.get_loader(oid, Format.TEXT) is None:
                register_array(TypeInfo(f"array{oid}", element, oid, delimiter=delimiter), self)

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return super().wait(self._watched(gen), *arguments, **options)
        except BaseException as error:
            if isinstance(error, _Overdue) or not isinstance(error, psycopg.Error):
                self.close()  # It is in the middle of an exchange, and a rollback would wait too.
            raise

    def _watched(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes the steps of an exchange ten times a second, whether or not data came."""
        try:
            wanted = next(steps)
            while True:
                ready = yield wanted
                if self.is_overdue():
                    raise _Overdue("the server does not answer")
                wanted = steps.send(ready)
        except StopIteration as end:
            return end.value


class _Overdue(psycopg.OperationalError):
    pass


class _Wrapper(Loader):
    """A loader that can pass a value on to psycopg's own."""

    def __init__(self, oid: int, context: Any = None) -> None:
        super().__init__(oid, context)
        usual = psycopg.adapters.get_loader(oid, Format.TEXT)
        assert usual is not None
        self._usual = usual(oid, context).load


class _PaddedLoader(_Wrapper):
    def load(self, data: Any) -> Any:
        return self._usual(data).rstrip(" ")


class _TimeLoader(_Wrapper):
    """Gives text for what Python has no value for: infinity, 24:00, a year beyond 1 to 9999."""

    def load(self, data: Any) -> Any:
        try:
            return self._usual(data)
        except psycopg.DataError:
            text = bytes(data).decode()
        if not (found := _MOMENT.fullmatch(text)):
            return text
        year, day, time, zone, minutes, is_before = found.groups("")
        number = 1 - int(year) if is_before else int(year)  # To ISO 8601, 1 BC is the year 0.
        minutes = minutes or (zone and ":00")
        return f"{'-' * (number < 0)}{abs(number):04}{day}{time and 'T'}{time}{zone}{minutes}"


class _IntervalLoader(_Wrapper):
    """A month has no fixed number of days, so an interval with months is ISO 8601 text."""

    def load(self, data: Any) -> Any:
        text = bytes(data).decode()
        if not (found := _INTERVAL.fullmatch(text)):
            return text  # It is infinite.
        years, months, days, sign, *clock = found.groups("")
        if not (years or months):
            with contextlib.suppress(psycopg.DataError):
                return self._usual(data)
        date = _designated([years, months, days], "YMD")
        time = _designated([part and sign + part for part in clock], "HMS")
        return f"P{date}{time and 'T'}{time}"


def _designated(parts: list[str], letters: str) -> str:
    numbers = zip((Decimal(part or 0) for part in parts), letters, strict=True)
    return "".join(f"{number:f}{letter}" for number, letter in numbers if number)
