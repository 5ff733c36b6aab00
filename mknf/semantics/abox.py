"""Look-ups of the ABox: what the ontology itself states about individuals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from kb.clauses import normal as n
from kb.model.store import is_ordinary
from kb.model.terms import entity_term
from mknf.plan.ir import Copy, Lookup, Rule
from mknf.semantics import assertions
from mknf.semantics.context import Context, X, Y, along, is_class
from mknf.semantics.signature import Subject
from slg.terms import call
from slg.values import Var

CLASS, ROLE = Var("Class"), Var("Role")
_ANY = Var("_")


def any_class(individual: Any) -> list[Lookup]:
    """Return the look-ups that between them bind `CLASS` to each stated class."""
    return [stored(CLASS, individual), Lookup(assertions.member(CLASS, individual))]


def class_lookups(
    context: Context, symbols: Iterable[n.Symbol], individual: Any
) -> Iterator[tuple[Any, tuple[Lookup, ...]]]:
    """Yield a class term and a body that binds it, for each place where members are kept.

    However many classes there are, a bound individual costs one look-up of its own classes.
    """
    symbols = list(symbols)
    apart = context.cached(held)
    in_store = frozenset(symbol for symbol in symbols if is_ordinary(symbol))
    for group in in_store, frozenset(symbol for symbol in symbols if symbol in apart):
        kind = assertions.class_term(*group) if len(group) == 1 else CLASS
        lookup = Lookup(assertions.member(kind, individual))
        if group is in_store:
            lookup = stored(kind, individual)
        if len(group) == 1:
            yield kind, (lookup,)
        elif group:
            yield kind, (lookup, Lookup(context.oracle.within(group, kind)))


def edge_lookups(context: Context, link: n.Link, source: Any, target: Any) -> Iterator[Lookup]:
    """Yield the look-ups of the stated edges of one relation."""
    relation, ends = link.relation, along(link, source, target)
    if is_ordinary(relation):
        yield Lookup(call("kb_store", "role_assertion", entity_term(relation), *ends, _ANY, _ANY))  # type: ignore[arg-type]
    if relation in context.cached(held):
        yield Lookup(assertions.edge(relation, *ends))


def any_edge(
    context: Context, roles: Iterable[Any], source: Any, target: Any
) -> tuple[Lookup, ...]:
    """Return the look-ups that bind `ROLE` to each of some roles with an edge in the bulk store."""
    edge = call("kb_store", "role_assertion", ROLE, source, target, _ANY, _ANY)
    return Lookup(edge), Lookup(context.oracle.within(frozenset(roles), ROLE))


def stated(context: Context, parts: tuple[Any, ...], copy: Copy) -> Iterator[Rule]:
    """The stated members of some classes, or edges of some links."""
    if not is_class(parts[0]):
        for link in parts:
            yield from (Rule((X, Y), (x,)) for x in edge_lookups(context, link, X, Y))
        return
    for _, body in class_lookups(context, parts, X):
        yield Rule((X,), body, ("b",), ordered=True, cheap=True)
        yield Rule((X,), body[::-1], ("f",), ordered=True, cheap=True)


def stored(kind: Any, individual: Any) -> Lookup:
    """Return the look-up of a class assertion in the bulk store."""
    return Lookup(call("kb_store", "class_assertion", kind, individual, _ANY, _ANY))


def held(context: Context) -> set[Subject]:
    """Return the classes and relations with assertions that the bulk store does not hold."""
    index = context.theory.index
    return {*(f.symbol for f in index.all(n.Member)), *(f.relation for f in index.all(n.Edge))}
