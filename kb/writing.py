"""What the writers share."""

from collections.abc import Callable, Iterable
from typing import TypeAlias, TypeVar

from kb.model import Axiom
from kb.printer import show
from slg.errors import UnsupportedError

T = TypeVar("T")

# Told of each axiom that a format cannot express, and why.
LeftOut: TypeAlias = Callable[[Axiom, str], object]


def convert_all(
    axioms: Iterable[Axiom], convert: Callable[[Axiom], Iterable[T]], left_out: LeftOut | None
) -> list[T]:
    """Convert each axiom, and report those for which `convert` raises `UnsupportedError`.

    Raises:
        UnsupportedError: There are such axioms, and no `left_out` to tell. It lists them.
    """
    results: list[T] = []
    refused = []
    for axiom in axioms:
        try:
            results += list(convert(axiom))
        except UnsupportedError as error:
            if left_out is None:
                refused.append(f"\n  {describe(axiom, str(error))}")
            else:
                left_out(axiom, str(error))
    if refused:
        raise UnsupportedError(f"the format cannot express these axioms:{''.join(refused)}")
    return results


def describe(axiom: Axiom, reason: str) -> str:
    """Return one line on an axiom that was left out: its place, itself and the reason."""
    return f"{axiom.place}: " * bool(axiom.place) + f"{show(axiom)} ({reason})"
