"""How the values of a SQL column become constants, and constants become tests on the column."""

import contextlib
import datetime
import math
import re
import uuid
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import attrs
import sqlalchemy as sa

from mknf.sources.values import constant

_HEXADECIMAL = re.compile(r"(?:[0-9a-f]{2})*")
_UNSENDABLE = re.compile("[\ud800-\udfff]")
_REMOTE_TIME = re.compile(r"(-infinity|-\d+-|0000-)|infinity|\d{5,}-")
_SINGLE_PRECISION = 1e-6


@attrs.frozen
class Interval:
    """The numbers that may round to a float, or the times that lie beyond Python's range."""

    low: float | Decimal | str
    high: float | Decimal | str


@attrs.frozen
class ColumnType:
    """What a look-up needs to know of a column.

    Attributes:
        candidates: Returns values or an Interval, which cover all cells that become a constant.
            None if the column can be compared only after fetching.
        parameter: The type of a bound parameter.
        read: Returns the constant for a cell, or None.
    """

    candidates: Callable[[Any], list[Any]] | None
    parameter: Any = attrs.Factory(sa.types.NullType)
    read: Callable[[Any], Any] = constant


def column_type(backend: str, kind: Any) -> ColumnType:
    """Return the treatment of a column with this type of SQLAlchemy's."""
    if backend == "sqlite":
        return ColumnType(_any_cell)
    while hasattr(kind, "data_type"):  # A domain.
        kind = kind.data_type
    if isinstance(kind, sa.Integer):
        return ColumnType(lambda value: [value] * _is_bigint(value), sa.BigInteger())
    if isinstance(kind, sa.Float):
        return ColumnType(lambda value: _around(value, float))
    if isinstance(kind, sa.Numeric):
        return ColumnType(lambda value: [value] if type(value) is int else _around(value, Decimal))
    if isinstance(kind, (sa.CHAR, sa.NCHAR)):
        return ColumnType(_from_text(str), read=lambda cell: cell and cell.rstrip(" "))
    if isinstance(kind, (sa.Date, sa.DateTime)):
        parse = datetime.date if isinstance(kind, sa.Date) else datetime.datetime
        usual = _from_text(parse.fromisoformat)
        return ColumnType(lambda value: usual(value) or _remote(value) * (backend == "postgresql"))
    conversions: list[tuple[Any, Callable[[str], Any]]] = [
        (sa.Enum, lambda text: kind.enums[kind.enums.index(text)]),
        (sa.Boolean, lambda text: bool(("false", "true").index(text))),
        (sa.String, str),
        (sa.Uuid, uuid.UUID),
        (sa.LargeBinary, bytes.fromhex),
    ]
    found = (convert for family, convert in conversions if isinstance(kind, family))
    return ColumnType(next(map(_from_text, found), None))


def _is_bigint(value: Any) -> bool:
    return isinstance(value, int) and -(2**63) <= value < 2**63


def _any_cell(value: Any) -> list[Any]:
    """A column of SQLite holds values of any type, whatever it was declared with."""
    if isinstance(value, int):
        return [value] * _is_bigint(value)
    if isinstance(value, float):
        return [value]
    if _HEXADECIMAL.fullmatch(value):
        return [value, bytes.fromhex(value)]
    return [] if _UNSENDABLE.search(value) else [value]


def _remote(value: Any) -> list[Any]:
    """Return where PostgreSQL may have a time that is infinite, or outside the years 1 to 9999."""
    if not isinstance(value, str) or not (found := _REMOTE_TIME.match(value)):
        return []
    return [Interval("-infinity", "0001-01-03") if found[1] else Interval("9999-12-30", "infinity")]


def _around(value: Any, number: Callable[[float], float | Decimal]) -> list[Any]:
    if not isinstance(value, float):
        return []
    margin = abs(value) * _SINGLE_PRECISION + 1e-44 if math.isfinite(value) else 0
    return [Interval(number(value - margin), number(value + margin))]


def _from_text(convert: Callable[[str], Any]) -> Callable[[Any], list[Any]]:
    def candidates(value: Any) -> list[Any]:
        if isinstance(value, str) and "\0" not in value and not _UNSENDABLE.search(value):
            with contextlib.suppress(ValueError):
                return [convert(value)]
        return []

    return candidates
