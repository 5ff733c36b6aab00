"""Data frames in and out. Neither pandas nor Polars is imported until one is asked for."""

import importlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from mknf.sources.columns import position
from mknf.sources.values import constant
from slg.errors import Error
from slg.values import Answer


def is_frame(rows: object) -> bool:
    """Return whether an object is a data frame of pandas or Polars."""
    return any(
        kind.__module__.partition(".")[0] in ("pandas", "polars")
        and kind.__name__ in ("DataFrame", "LazyFrame", "Series")
        for kind in type(rows).__mro__
    )


def frame_rows(frame: Any) -> tuple[int, list[tuple[Any, ...]], int]:
    """Return a frame's width, its complete rows, and the number of rows with a missing value."""
    if hasattr(type(frame), "to_frame"):
        frame = frame.to_frame()
    elif hasattr(type(frame), "collect"):
        frame = frame.collect()
    if hasattr(type(frame), "iter_columns"):
        columns = [column.to_list() for column in frame.iter_columns()]
    else:
        complete = frame.dropna()
        columns = [column.tolist() for _, column in complete.items()]
    rows = [row for row in zip(*map(_constants, columns), strict=True) if None not in row]
    return len(columns), rows, len(frame) - len(rows)


def column_values(frame: Any, name: str) -> list[Any]:
    """Return the constants of a series, or of a frame's column with this name."""
    if not hasattr(type(frame), "to_frame"):
        frame = frame.collect() if hasattr(type(frame), "collect") else frame
        frame = frame[frame.columns[position(name, [str(each) for each in frame.columns])]]
    _, rows, incomplete = frame_rows(frame)
    if incomplete:
        raise Error(f"{incomplete} of the values for {name} are missing")
    return [value for (value,) in rows]


def _constants(column: list[Any]) -> Iterator[Any]:
    return iter(column) if set(map(type, column)) <= {str, int} else map(constant, column)


def to_pandas(variables: Sequence[str], answers: Iterable[Answer]) -> Any:
    """Return a frame with a column for each variable, and `truth` for the value as text."""
    try:
        pandas = importlib.import_module("pandas")
    except ImportError:
        raise Error("to_pandas needs pandas, which is missing: pip install pandas") from None
    rows = [[*(answer[name] for name in variables), answer.truth.value] for answer in answers]
    frame = pandas.DataFrame(rows, columns=[*variables, "truth"])
    for index, name in enumerate(variables):
        # Beside a float, pandas would round a large integer.
        if frame[name].dtype.kind == "f" and any(float(x[index]) != x[index] for x in rows):
            frame[name] = pandas.Series([row[index] for row in rows], dtype=object)
    return frame
