"""Components: all the individuals that can affect each other, and all the facts about them.

A slice is a whole component where individuals may have to merge, or where a finer one would take
too long to compile.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from kb.clauses import normal as n
from kb.clauses.normal import SAME, Link
from kb.graphs import reachable
from kb.model import NOTHING, THING
from kb.model.store import is_ordinary
from mknf.plan.ir import Call, Copy, Individual, Key, Literal, Lookup, Rule, Test
from mknf.semantics import (
    abox,
    assertions,
    equality,
    lower,
    relevance,
    signature,
    upper,
)
from mknf.semantics.context import Context, X, Y, Z, along, is_class
from mknf.semantics.signature import Question, Subject
from slg.terms import term
from slg.values import Var

_W = Var("W")

_Body = tuple[Literal, ...]
_Found = tuple[Any, _Body]


class Scope(NamedTuple):
    """What the components for the questions about a class or a relation depend on.

    Attributes:
        subject: `THING`, unless facts of the subject itself matter to no other question.
        nominals: Those that any individual may be linked to once the question is supposed of it.
    """

    subject: Any
    nominals: tuple[Any, ...]


def key(define: Any, context: Context, subject: Subject, copy: Copy) -> Key:
    """Return the key of a predicate of this module, for questions about a class or a relation."""
    index = context.theory.index
    if is_class(subject):
        is_apart = context.is_ruled(subject) and subject not in index.consumers
    else:
        is_apart = subject != SAME and subject not in context.cached(_relations).connecting
    groups = context.cached(_leading_to_nominals)
    near = (x for own, leading in groups if subject in leading or THING in leading for x in own)
    return Key(define, Scope(subject if is_apart else THING, tuple(dict.fromkeys(near))), copy)


def facts(context: Context, scope: Scope, copy: Copy) -> Iterator[Rule]:
    """An individual, and each fact about it.

    facts(X, type(X, Class)) :- class_assertion(Class, X).
    facts(X, edge(r, X, Y)) :- written[r](X, Y).
    """
    return (
        Rule((X, fact), body, ordered=True, cheap=True)
        for fact, body in _facts(context, scope.subject, copy)
    )


def _facts(context: Context, subject: Subject, copy: Copy) -> Iterator[_Found]:
    yield assertions.atom(THING, X), ()
    yield term("apart", Z, X), (Lookup(assertions.apart(Z, X)),)
    yield from ((term("type", X, abox.CLASS), (lookup,)) for lookup in abox.any_class(X))
    for symbol in dict.fromkeys((*context.heads, *context.ontology_rules)):
        if is_class(symbol) and (symbol == subject or symbol in context.theory.index.consumers):
            yield assertions.atom(symbol, X), (Call(Key(signature.written, symbol, copy), (X,)),)
    passive = _both_ways(context.cached(_relations).passive)
    links = [*(link for link in _links(context, subject) if not link.backwards), *passive]
    for is_data, backwards in (False, False), (False, True), (True, False):
        own = (x for x in links if x.is_data == is_data and x.backwards == backwards)
        if roles := [link.relation for link in own if is_ordinary(link.relation)]:
            role, ends = (
                term("data", abox.ROLE) if is_data else abox.ROLE,
                along(Link(roles[0], backwards), X, Y),
            )
            yield term("edge", role, *ends), abox.any_edge(context, roles, *ends)
    for link in links:
        yield from _other_edges(context, link, copy)


def told_edges(context: Context, link: Link, copy: Copy) -> Iterator[_Found]:
    """Yield the facts, with their bodies, for the stated and rule-made links from X to Y."""
    relation, ends = link.relation, along(link, X, Y)
    for lookup in abox.edge_lookups(context, link, X, Y):
        yield assertions.atom(relation, *ends), (lookup,)
    if context.is_ruled(relation):
        yield assertions.atom(relation, *ends), (Call(Key(signature.ruled, relation, copy), ends),)


def _other_edges(context: Context, link: Link, copy: Copy) -> Iterator[_Found]:
    """Like `told_edges`, but for those of the bulk store, and those that equality adds."""
    relation, ends = link.relation, along(link, X, Y)
    if relation in context.cached(abox.held):
        yield assertions.atom(relation, *ends), (Lookup(assertions.edge(relation, *ends)),)
    if context.is_ruled(relation):
        yield (
            assertions.atom(relation, *ends),
            (Call(Key(signature.written, relation, copy), ends),),
        )


class _Relations(NamedTuple):
    """Those along which something may pass, and those that only give their ends a class."""

    connecting: dict[n.Relation, None]
    passive: list[n.Relation]


def _relations(context: Context) -> _Relations:
    index = context.theory.index
    forms: list[n.Universal | n.AtMost | n.IfLoop] = [
        *index.all(n.Universal),
        *index.all(n.AtMost),
        *index.all(n.IfLoop),
    ]
    excluded = [x.relation for form in index.all(n.Exclusion) for x in (form.first, form.second)]
    read = _feeding(context, [*excluded, *(form.link.relation for form in forms)])
    passing = [
        x.link.relation for x in forms if not (isinstance(x, n.Universal) and x.source == THING)
    ]
    paths = (path for path in index.all(n.Composition) if path.sup.relation in read)
    passing += (link.relation for path in paths for link in (path.first, path.second))
    connecting = _feeding(context, [*excluded, *passing])
    return _Relations(connecting, [relation for relation in read if relation not in connecting])


def _feeding(context: Context, relations: Iterable[Any]) -> dict[n.Relation, None]:
    """Return some relations, and all whose edges may lead to theirs."""

    def parts(relation: n.Relation) -> Iterator[n.Relation]:
        for form in context.theory.index.makers[Link(relation)]:
            if isinstance(form, n.Inclusion):
                yield form.sub.relation
            elif isinstance(form, n.Composition):
                yield from (form.first.relation, form.second.relation)

    return reachable(relations, parts)


def _links(context: Context, subject: Any) -> list[Link]:
    """Return the links that connect individuals, for the questions about a subject."""
    own = _feeding(context, [] if is_class(subject) else [subject])
    return _both_ways({**context.cached(_relations).connecting, **own, SAME: None})


def _both_ways(relations: Iterable[n.Relation]) -> list[Link]:
    links = [Link(x) for x in relations if not isinstance(x, (n.Path, n.Closure))]
    return links + [link.inverse for link in links if not link.is_data]


def _steps(context: Context, links: Iterable[Link], copy: Copy) -> Iterator[_Body]:
    """Yield the bodies for a stated or rule-made link from X to an individual Y."""
    links = [link for link in links if not link.is_data]
    for backwards in False, True:
        ends = (Y, X) if backwards else (X, Y)
        own = [x.relation for x in links if x.backwards == backwards and is_ordinary(x.relation)]
        if own:
            yield abox.any_edge(context, own, *ends)
    for link in links:
        yield from (body for _, body in _other_edges(context, link, copy))


def neighbours(context: Context, scope: Scope, copy: Copy) -> Iterator[Rule]:
    """An individual, and each that a role or a nominal connects it with.

        neighbours(X, Y) :- role_assertion(r, X, Y) ; role_assertion(r, Y, X).
        neighbours(X, o) :- near_nominal(X).

    It is linked to a nominal only if something that is said of it leads to an axiom about that.
    """
    theory = context.theory
    if theory.universal:
        yield Rule((X, Y), (Individual(Y),))
        return
    for body in _steps(context, _links(context, scope.subject), copy):
        yield Rule((X, Y), body, ordered=True, cheap=True)
    yield from (Rule((X, constant), ()) for constant in scope.nominals)
    has_bound = bool(theory.nominals) and not relevance.is_too_large(context, Question(NOTHING))
    for nominals, leading in context.cached(_leading_to_nominals):
        near = Key(_near_nominal, leading, copy)
        for constant in (x for x in nominals if x not in scope.nominals):
            yield Rule((X, constant), (Call(near, (X,)),), cheap=True)
        if not has_bound:
            yield Rule((X, Y), (_is_among(nominals), Call(near, (Y,))), ordered=True, cheap=True)
    for source, members in context.cached(_nominals_by_source).items() if has_bound else ():
        for sort in theory.unnamed.sorts(source):
            body = _is_among(members), *upper.member(context, source, sort, Y, copy)
            yield Rule((X, Y), body, ordered=True, cheap=True)


def _is_among(nominals: Iterable[Any]) -> Test:
    return Test(term("memberchk", X, list(nominals)))


def _nominals_by_source(context: Context) -> dict[n.Symbol, dict[Any, None]]:
    index = context.theory.index
    found: dict[n.Symbol, dict[Any, None]] = defaultdict(dict)
    for among in index.all(n.OneOf):
        found[among.source].update(dict.fromkeys(among.members))
    for form in index.all(n.HasValue):
        if not form.link.is_data:
            found[form.source][form.value] = None
    return found


def _leading_to_nominals(context: Context) -> list[tuple[tuple[Any, ...], frozenset[Any]]]:
    """Return groups of nominals, each with the classes and relations that may lead to them."""
    sources: dict[Any, list[n.Symbol]] = defaultdict(list)
    for source, nominals in context.cached(_nominals_by_source).items():
        for nominal in nominals:
            sources[nominal].append(source)
    groups: dict[frozenset[Any], list[Any]] = defaultdict(list)
    leading = functools.cache(context.theory.index.leading_to)
    for nominal, own in sources.items():
        groups[leading(frozenset(own))].append(nominal)
    return [(tuple(nominals), symbols) for symbols, nominals in groups.items()]


def _near_nominal(context: Context, leading: frozenset[Any], copy: Copy) -> Iterator[Rule]:
    """The individuals with a fact of one of some classes and relations."""
    if THING in leading:
        yield Rule((X,), (Individual(X),))
        return
    classes = tuple(sorted(filter(is_class, leading), key=repr))
    yield from abox.stated(context, classes, copy) if classes else ()
    for symbol in filter(context.is_ruled, classes):
        yield Rule((X,), (Call(Key(signature.written, symbol, copy), (X,)),))
    links = _both_ways(sorted((x for x in leading if not is_class(x)), key=repr))
    for body in _steps(context, links, copy):
        yield Rule((X,), body, cheap=True)
    for link in (x for x in links if x.is_data):
        yield from (Rule((X,), body, cheap=True) for _, body in told_edges(context, link, copy))


def connected(context: Context, scope: Scope, copy: Copy) -> Iterator[Rule]:
    """A given individual, and each of its component."""
    yield Rule((X, X), ())
    step = Call(Key(neighbours, scope, copy), (Z, Y))
    yield Rule((X, Y), (Call(Key(connected, scope, copy), (X, Z)), step), ordered=True)


# An upper bound that takes nothing to compile


def candidates(context: Context, subject: Any, copy: Copy) -> list[Literal]:
    """Return literals that hold for the usual head wherever `subject` is entailed."""
    theory, link = context.theory, Link(subject)
    if is_class(subject):
        return [Individual(X)]
    if link.is_data:
        return [Individual(X), Call(Key(_values, subject, copy), (X, Y))]
    below = (form for sub in theory.index.below(link) for form in theory.index.makers[sub])
    is_simple = not any(isinstance(form, n.Composition) for form in below)
    if theory.unbounded or theory.nominals or theory.index.all(n.HasLoop) or not is_simple:
        return [Individual(X), Call(key(connected, context, subject, copy), (X, Y))]
    if subject == SAME:
        return [Call(Key(_merged, None, copy), (X, Y))]
    return [Call(Key(_adjacent, subject, copy), (X, Y))]


def _values(context: Context, subject: Any, copy: Copy) -> Iterator[Rule]:
    """A data role can only have the values of related roles, and those that axioms mention."""
    theory, index = context.theory, context.theory.index
    links = reachable([Link(subject)], lambda x: [*index.above(x), *index.below(x)])
    equal = Call(_alias(copy), (Z, X))
    for link in links:
        for _, body in told_edges(context, link, copy):
            yield Rule((Z, Y), (equal, *body), ordered=True)
        for form in index.makers[link]:
            if isinstance(form, n.HasValue):
                yield Rule((X, form.value), ())
            elif isinstance(form, n.AtLeast):
                yield from (Rule((X, value), ()) for value in theory.data_values(form))
                yield Rule((X, Y), (Call(Key(upper.next_to_excluded, form, copy), (X, Y)),))


def _alias(copy: Copy) -> Key:
    return equality.reflexive(Key(signature.entailed, SAME, copy))


def _adjacent(context: Context, subject: Any, copy: Copy) -> Iterator[Rule]:
    """A role that no path makes can only join neighbours, or those equal to them."""
    step, alias = key(neighbours, context, subject, copy), _alias(copy)
    for near, far, modes in (X, Y, ("bf", "bb", "ff")), (Y, X, ("fb",)):
        body = Call(alias, (near, Z)), Call(step, (Z, _W)), Call(alias, (_W, far))
        yield Rule((X, Y), (Individual(near), *body), modes, ordered=True)


def _merged(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    return lower.equivalence(Key(_merged, None, copy), Key(_siblings, None, copy))


def _siblings(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    """Only those that a limit may count at one individual, or at two equal ones, may merge."""
    yield from (Rule((X, Y), body) for body in lower.told_equalities(context, copy))
    counted, merged = Key(_counted, None, copy), Key(_merged, None, copy)
    yield Rule((X, Y), (Call(counted, (Z, X)), Call(counted, (Z, Y))))
    yield Rule((X, Y), (Call(counted, (Z, X)), Call(merged, (Z, _W)), Call(counted, (_W, Y))))


def _counted(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    theory = context.theory
    links = (
        x for x in _links(context, THING) if any(map(theory.unnamed.group, theory.index.above(x)))
    )
    return (Rule((X, Y), body, cheap=True) for body in _steps(context, links, copy))
