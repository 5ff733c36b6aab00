"""The answers to a goal, as a Python iterator."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from mknf.sources import frame_output
from slg.values import Answer, Truth

_TRUTHS = {truth.value: truth for truth in Truth}


class Answers(Iterator[Answer]):
    """The answers to a goal. They do not change with the knowledge base, and may be dropped."""

    def __init__(
        self, given: Mapping[str, Any], names: Sequence[str], rows: Iterator[list[Any]], owner: Any
    ) -> None:
        self._given = dict(given)
        self._names = names
        self._rows = rows
        self._owner = owner  # The rows wait in its engine, which goes when it does.

    def to_pandas(self) -> Any:
        """Return the remaining answers as a frame: a column for each variable, and `truth`."""
        return frame_output.to_pandas(frame_output.library("pandas", "to_pandas"), self._columns())

    def to_polars(self) -> Any:
        """Like `to_pandas`, for Polars. A column whose values share no type becomes text."""
        return frame_output.to_polars(frame_output.library("polars", "to_polars"), self._columns())

    def to_arrow(self) -> Any:
        """Like `to_polars`, as a `pyarrow.Table`."""
        return frame_output.to_arrow(frame_output.library("pyarrow", "to_arrow"), self._columns())

    def _columns(self) -> dict[str, list[Any]]:
        cells, width = list(itertools.chain.from_iterable(self._rows)), len(self._names) + 1
        given = {name: [value] * (len(cells) // width) for name, value in self._given.items()}
        found = {name: cells[index::width] for index, name in enumerate(self._names, 1)}
        return given | found | {"truth": cells[::width]}

    def __next__(self) -> Answer:
        truth, *values = next(self._rows)
        return Answer(self._given | dict(zip(self._names, values, strict=True)), _TRUTHS[truth])

    def close(self) -> None:
        """Drop the remaining answers."""
        self._rows, self._owner = iter(()), None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
