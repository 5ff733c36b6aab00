"""Assertions as the tableau takes them, and the rows for those that the store does not hold."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from kb.clauses import normal as n
from kb.tableau import terms
from slg.terms import call, term
from slg.values import Compound

_MODULE = "mknf_oracle"


def class_term(symbol: n.Symbol) -> Any:
    """Return the tableau's term for what a symbol stands for."""
    return terms.expression(n.expression_of(symbol))


def atom(subject: Any, *ends: Any) -> Compound:
    """Return the assertion that individuals are in a class or a relation."""
    if len(ends) == 1:
        return Compound("type", (*ends, class_term(subject)))
    if subject == n.SAME:
        return Compound("same", ends)
    if isinstance(subject, n.Denied):
        return Compound("no_edge", (terms.role(subject.role), *ends))
    return Compound("edge", (terms.role(n.role_of(n.Link(subject))), *ends))


def opposite(assertion: Compound) -> Any:
    """Return the negation of an assertion."""
    match assertion:
        case Compound("type", (individual, kind)):
            return term("type", individual, term("not", kind))
        case Compound("same", ends):
            return term("different", list(ends))
    return Compound("no_edge" if assertion.name == "edge" else "edge", assertion.args)


def member(kind: Any, individual: Any) -> Compound:
    """Return the look-up of an individual that is stated to be in a class expression."""
    return call(_MODULE, "stated_member", kind, individual)


def edge(relation: n.Relation, source: Any, target: Any) -> Compound:
    """Return the look-up of a stated equality, negated role assertion, or inexact data value."""
    kind = atom(relation, 0, 0)
    return call(_MODULE, "stated_edge", kind, source, target)


def apart(group: Any, individual: Any) -> Compound:
    """Return the look-up of a member of a group of pairwise different individuals."""
    return call(_MODULE, "stated_apart", group, individual)


def rows(forms: Iterable[n.Form]) -> list[Compound]:
    """Return the rows that hold the assertions among some forms."""
    found = []
    for form in forms:
        if isinstance(form, n.Member):
            found.append(member(class_term(form.symbol), form.individual))
        elif isinstance(form, n.Edge):
            found.append(edge(form.relation, form.subject, form.object))
        elif isinstance(form, n.Different):
            group = hash(form.individuals) % 2**59
            found += (apart(group, individual) for individual in form.individuals)
    return found
