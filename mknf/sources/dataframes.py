"""The cells of data frames as constants, column by column.

Neither pandas nor Polars nor pyarrow is imported here: whoever has a frame has done that.
"""

import sys
from collections.abc import Callable, Iterable
from typing import Any

from mknf.sources.columns import position
from mknf.sources.values import constant
from slg.errors import Error, SourceError

Warn = Callable[[str], object]

_FRAMES = {
    "pandas": ("DataFrame", "Series"),
    "polars": ("DataFrame", "LazyFrame", "Series"),
    "pyarrow": ("Table", "RecordBatch"),
}
_EXACT = 2**53  # Beyond it a float has lost the last digits of an integer.
_WIDEST_INTEGER = 2**64


def _library(frame: object) -> str | None:
    for kind in type(frame).__mro__:
        if kind.__name__ in _FRAMES.get(name := kind.__module__.partition(".")[0], ()):
            return name
    return None


def is_frame(rows: object) -> bool:
    """Return whether an object is a data frame of pandas or Polars, or a table of Arrow."""
    return _library(rows) is not None


def frame_rows(frame: Any, warn: Warn) -> tuple[int, Iterable[tuple[Any, ...]], int]:
    """Return a frame's width, its complete rows, and the number of rows with a missing value."""
    columns = columns_of(frame, warn)
    rows = zip(*columns, strict=True)
    if not any(None in column for column in columns):
        return len(columns), rows, 0
    complete = [row for row in rows if None not in row]
    return len(columns), complete, len(columns[0]) - len(complete)


def column_values(frame: Any, name: str) -> list[Any]:
    """Return the constants of a series, or of a frame's column with this name."""
    if not hasattr(type(frame), "to_frame"):
        frame = _table(frame)
        is_arrow = _library(frame) == "pyarrow"
        labels = frame.column_names if is_arrow else list(frame.columns)
        index = position(name, list(map(str, labels)))
        frame = frame.select([index]) if is_arrow else frame[labels[index]]
    (values,) = columns_of(frame, lambda cause: None)  # Only a blank gives cause for doubt.
    if missing := values.count(None):
        raise Error(f"{missing} of the values for {name} are missing")
    return values


def columns_of(frame: Any, warn: Warn) -> list[list[Any]]:
    """Return the constants of each column, with None for a missing value."""
    frame = _table(frame)
    match _library(frame):
        case "pandas":
            return [_from_pandas(column, warn) for _, column in frame.items()]
        case "polars":
            return list(map(_from_polars, frame.iter_columns()))
    described = (frame.schema.pandas_metadata or {}).get("columns", ())
    padded = {x.get("field_name") for x in described if x.get("numpy_type") == "float64"}
    columns = zip(frame.column_names, map(_from_arrow, frame.columns), strict=True)
    return [_integers(name, cells, warn) if name in padded else cells for name, cells in columns]


def _table(frame: Any) -> Any:
    if hasattr(type(frame), "to_frame"):
        return frame.to_frame()
    return frame.collect() if hasattr(type(frame), "collect") else frame


# A float32 becomes a float by way of its shortest text, so 0.1 stays 0.1, as it does in SQL.


def _from_pandas(column: Any, warn: Warn) -> list[Any]:
    if hasattr(column.dtype, "pyarrow_dtype"):
        return _from_arrow(sys.modules["pyarrow"].array(column))
    if column.dtype.name == "category" and column.cat.categories.dtype.kind == "f":
        column = column.astype(column.cat.categories.dtype)
    dtype, blanks = column.dtype, column.isna().to_numpy()
    if dtype.kind == "f" and (size := getattr(dtype, "subtype", dtype).itemsize) < 8:
        narrow = column.to_numpy(f"f{size}", na_value=float("nan"))
        cells: list[Any] = list(map(float, narrow.astype(str).tolist()))
    else:
        cells = column.tolist()
    for index in blanks.nonzero()[0].tolist():
        cells[index] = None
    if dtype.kind != "f":
        return _constants(cells)
    return _integers(column.name, cells, warn) if dtype.name == "float64" else cells


def _integers(name: object, cells: list[Any], warn: Warn) -> list[Any]:
    """Undo what pandas does to a column of integers that has a blank: it makes them floats."""
    if None not in cells:
        return cells
    filled = [cell for cell in cells if cell is not None]
    if not filled or not all(type(cell) is float and cell.is_integer() for cell in filled):
        return cells
    if (largest := max(map(abs, filled))) >= _WIDEST_INTEGER:
        return cells
    if largest >= _EXACT:
        raise SourceError(
            f"column {name} has a blank, so pandas has made its numbers floats and may have rounded"
            f" {largest:.0f}; read it with the dtype Int64 or str, or if they are floats, Float64"
        )
    cause = f"column {name} is read as integers, which pandas makes floats where there is a blank"
    warn(f"{cause}; the dtype Int64 or Float64 settles that")
    return [None if cell is None else int(cell) for cell in cells]


def _from_polars(column: Any) -> list[Any]:
    polars = sys.modules["polars"]

    def recast(dtype: Any, target: Any) -> Any:
        if isinstance(dtype, (polars.List, polars.Array)):
            return (inner := recast(dtype.inner, target)) and polars.List(inner)
        return target if dtype.is_float() and dtype != polars.Float64 else None

    if (text := recast(column.dtype, polars.String)) is not None:
        column = column.cast(text).cast(recast(column.dtype, polars.Float64))
    return _constants(column.to_list())


def _from_arrow(column: Any) -> list[Any]:
    arrow = sys.modules["pyarrow"]

    def recast(kind: Any, target: Any) -> Any:
        if isinstance(kind, (arrow.ListType, arrow.LargeListType, arrow.FixedSizeListType)):
            inner = recast(kind.value_type, target)
            return None if inner is None else arrow.large_list(inner)
        return target if kind == arrow.float32() else None

    if arrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if (text := recast(column.type, arrow.string())) is not None:
        column = column.cast(text).cast(recast(column.type, arrow.float64()))
    return _constants(column.to_pylist())


def _constants(cells: list[Any]) -> list[Any]:
    kinds = set(map(type, cells)) - {type(None)}
    if kinds == {float}:
        return [cell if cell == cell else None for cell in cells]
    return cells if kinds <= {str, int} else list(map(constant, cells))
