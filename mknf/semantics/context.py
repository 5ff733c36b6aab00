"""All that the definitions of generated predicates depend on."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from kb import model as m
from kb.clauses import normal as n
from mknf.language.clauses import NEGATED_PROPOSITION, Predicate
from mknf.plan.ir import Copy, Individual, Literal, Range
from mknf.semantics.signature import Subject
from mknf.tuning import Tuning
from slg.values import Var

if TYPE_CHECKING:
    from kb.clauses.analysis import Theory
    from mknf.language.calls import Calls
    from mknf.language.columns import Columns
    from mknf.language.facts import Facts
    from mknf.language.program import Program
    from mknf.language.swrl import OntologyRule
    from mknf.semantics.bound_rows import BoundRows
    from mknf.semantics.oracle import Oracle

T = TypeVar("T")

X, Y, Z = Var("X"), Var("Y"), Var("Z")


def is_class(subject: Subject) -> bool:
    return isinstance(subject, (m.Class, n.Defined, n.Values))


def arguments(subject: Subject) -> tuple[Var, ...]:
    """Return the usual head of a generated predicate about a class or a relation."""
    return (X,) if is_class(subject) else (X, Y)


def ranges(subject: Any, ends: tuple[Any, ...]) -> list[Literal]:
    """Return the literals that let the variables in an atom take any value that they can have."""
    is_data = len(ends) == 2 and n.Link(subject).is_data
    kinds = Range.DOMAIN, Range.CONSTANTS if is_data else Range.DOMAIN
    return [Individual(x, kind) for x, kind in zip(ends, kinds, strict=False) if type(x) is Var]


def along(link: n.Link, source: Any, target: Any) -> tuple[Any, Any]:
    """Return the arguments for a link's relation."""
    return (target, source) if link.backwards else (source, target)


@attrs.define(eq=False)
class Context:
    """One state of a knowledge base, but for its facts.

    Attributes:
        heads: The predicates of the rules that stand for each class or relation.
        ontology_rules: The keys and SWRL rules that conclude each.
        pinned: The predicates that read the settled equalities (`equality.py`).
    """

    theory: Theory
    program: Program
    heads: dict[Subject, list[Predicate]]
    ontology_rules: dict[Subject, list[OntologyRule]]
    facts: Facts
    oracle: Oracle
    bound_rows: BoundRows
    tuning: Tuning
    columns: Columns
    calls: Calls
    pinned: frozenset[Predicate] = frozenset()
    _memo: dict[Any, Any] = attrs.Factory(dict)

    def is_exact(self, subject: Subject) -> bool:
        """Whether the lower bound is all there is to know about its named members."""
        if self.tuning.lower_bound:
            return self.theory.is_exact(subject)
        return isinstance(subject, n.Values) or subject == m.THING

    def is_ruled(self, subject: Subject) -> bool:
        """Whether facts or rules outside the tableau's axioms conclude it."""
        return subject in self.heads or subject in self.ontology_rules

    def opposite(self, copy: Copy) -> Copy:
        """Return the copy in which default negation looks. Without refutations one serves."""
        can_refute = self.theory.refutable or self.program.defines(NEGATED_PROPOSITION)
        return copy.opposite if can_refute else copy

    def cached(self, function: Callable[..., T], *subjects: Any) -> T:
        """Return `function(self, *subjects)`, computed once."""
        key = (function, *subjects)
        if key not in self._memo:
            self._memo[key] = function(self, *subjects)
        result: T = self._memo[key]
        return result
