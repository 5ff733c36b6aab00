"""Prolog terms and answers as Python values.

Atoms are `str`, numbers `int` and `float`, proper lists `list`; the rest are defined here.
"""

import enum
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import attrs


def _as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


@attrs.frozen
class Var:
    """An unbound variable. Within one term, equal names are one variable, except `_`."""

    name: str

    def __str__(self) -> str:
        return self.name


@attrs.frozen
class Compound:
    """A compound term: `Compound("point", (1, 2))` is `point(1,2)`."""

    name: str
    args: tuple[Any, ...] = attrs.field(converter=_as_tuple)


Term: TypeAlias = str | int | float | list[Any] | Compound | Var


class Truth(enum.Enum):
    """The value of a goal. Only `TRUE` is truthy."""

    TRUE = "true"
    FALSE = "false"
    UNDEFINED = "undefined"
    INCONSISTENT = "inconsistent"

    def __bool__(self) -> bool:
        return self is Truth.TRUE

    def __repr__(self) -> str:
        return f"Truth.{self.name}"


@attrs.frozen
class Answer:
    """One answer: `answer["X"]` is a variable's value, and `dict(answer)` has them all."""

    bindings: Mapping[str, Any] = attrs.field(hash=False)
    truth: Truth = Truth.TRUE

    def __getitem__(self, variable: str) -> Any:
        return self.bindings[variable]

    def __iter__(self) -> Iterator[str]:
        return iter(self.bindings)

    def keys(self) -> Iterator[str]:
        """The names of the goal's variables, in order of appearance."""
        return iter(self.bindings)
