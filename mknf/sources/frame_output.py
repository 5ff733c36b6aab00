"""Columns of answers as a frame of pandas or Polars, or a table of Arrow."""

import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from kb.model.terms import term_text
from slg.errors import Error
from slg.values import Compound, Var

Columns = Mapping[str, list[Any]]


def library(name: str, purpose: str) -> ModuleType:
    """Import a library of frames, or raise an Error that says how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Error(f"{purpose} needs {name}, which is missing: pip install {name}") from None


def to_pandas(pandas: ModuleType, columns: Columns) -> Any:
    """Return a frame in which a column of several types keeps its Python values."""
    series = {}
    for name, values in columns.items():
        series[name] = column = pandas.Series(values, dtype=None if values else object)
        if column.dtype.kind == "f" and not _are_floats(values):
            series[name] = pandas.Series(values, dtype=object)
    return pandas.DataFrame(series, copy=False)


def to_polars(polars: ModuleType, columns: Columns) -> Any:
    return polars.DataFrame(
        polars.Series(name, _uniform(values), None if values else polars.String)
        for name, values in columns.items()
    )


def to_arrow(arrow: ModuleType, columns: Columns) -> Any:
    arrays = [arrow.array(_uniform(x), None if x else arrow.string()) for x in columns.values()]
    return arrow.table(arrays, names=list(columns))


def _are_floats(numbers: list[Any]) -> bool:
    """Whether no integer among them would be rounded."""
    return all(type(x) is not int or (abs(x) < 2**1023 and float(x) == x) for x in numbers)


def _uniform(values: list[Any]) -> list[Any]:
    """Return values of one type: as they are, as floats, or else as text."""
    kinds = set(map(type, values))
    if kinds == {int, float} and _are_floats(values):
        return list(map(float, values))
    if _is_native([x for each in values for x in each] if kinds == {list} else values):
        return values
    return [value if type(value) is str else term_text(value) for value in values]


def _is_native(values: list[Any]) -> bool:
    kinds = set(map(type, values))
    if kinds == {int}:
        return bool(min(values) >= -(2**63) and max(values) < 2**63)
    return len(kinds) <= 1 and kinds.isdisjoint((list, Compound, Var))
