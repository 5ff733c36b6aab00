"""What generated predicates are about, and those of them through which the program recurs.

Rules call the ontology and the ontology reads what rules conclude, so the generated program is
recursive across modules. A `Key` holds the function that defines its predicate. The four that
earlier modules need from later ones are declared here, and bound where they are defined.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

from kb.clauses import normal as n
from mknf.plan.ir import Copy, Rule

Subject: TypeAlias = n.Symbol | n.Relation
Definition: TypeAlias = Callable[[Any, Any, Copy], Iterable[Rule]]


class Question(NamedTuple):
    """What the tableau is asked about an atom of `subject`: whether it is entailed, or refuted.

    With `told`, its slice has only facts that were given, and none that Horn rules derive.
    """

    subject: Subject
    refute: bool = False
    told: bool = False


class Declared:
    """A generated predicate whose definition follows, under `@name.defined`."""

    _definition: Definition

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def defined(self, definition: Definition) -> Declared:
        self._definition = definition
        return self

    def __call__(self, context: Any, subject: Any, copy: Copy) -> Iterable[Rule]:
        return self._definition(context, subject, copy)


# In `rules.py`: what the facts and rules conclude of a class or role, with and without the atoms
# that equality adds; and the facts and clauses of one predicate.
ruled, written, clauses = Declared("ruled"), Declared("written"), Declared("clauses")
# In `known.py`: what follows from the ontology together with those conclusions.
entailed = Declared("entailed")
