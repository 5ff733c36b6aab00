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
from mknf.plan.ir import Call, Individual, Key, Literal, Lookup, Rule, Test, World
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


def key(define: Any, context: Context, subject: Subject, world: World) -> Key:
    """Return the key of a unit here for the questions about a class or a relation."""
    index = context.theory.index
    if is_class(subject):
        is_apart = context.is_ruled(subject) and subject not in index.consumers
    else:
        is_apart = subject != SAME and subject not in context.cached(_relations).connecting
    groups = context.cached(_leading_to_nominals)
    near = (x for own, leading in groups if subject in leading or THING in leading for x in own)
    return Key(define, Scope(subject if is_apart else THING, tuple(dict.fromkeys(near))), world)


def facts(context: Context, scope: Scope, world: World) -> Iterator[Rule]:
    """An individual, and each fact about it."""
    return (
        Rule((X, fact), body, ordered=True, cheap=True)
        for fact, body in _facts(context, scope.subject, world)
    )


def _facts(context: Context, subject: Subject, world: World) -> Iterator[_Found]:
    yield assertions.atom(THING, X), ()
    yield term("apart", Z, X), (Lookup(assertions.apart(Z, X)),)
    yield from ((term("type", X, abox.CLASS), (lookup,)) for lookup in abox.any_class(X))
    for symbol in dict.fromkeys((*context.heads, *context.ontology_rules)):
        if is_class(symbol) and (symbol == subject or symbol in context.theory.index.consumers):
            yield assertions.atom(symbol, X), (Call(Key(signature.written, symbol, world), (X,)),)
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
        yield from _other_edges(context, link, world)


def told_edges(context: Context, link: Link, world: World) -> Iterator[_Found]:
    """Yield the facts, with their bodies, for the stated and rule-made links from X to Y."""
    relation, ends = link.relation, along(link, X, Y)
    for lookup in abox.edge_lookups(context, link, X, Y):
        yield assertions.atom(relation, *ends), (lookup,)
    if context.is_ruled(relation):
        yield assertions.atom(relation, *ends), (Call(Key(signature.ruled, relation, world), ends),)


def _other_edges(context: Context, link: Link, world: World) -> Iterator[_Found]:
    """Like `told_edges`, but for those of the bulk store, and those that equality adds."""
    relation, ends = link.relation, along(link, X, Y)
    if relation in context.cached(abox.held):
        yield assertions.atom(relation, *ends), (Lookup(assertions.edge(relation, *ends)),)
    if context.is_ruled(relation):
        yield (
            assertions.atom(relation, *ends),
            (Call(Key(signature.written, relation, world), ends),),
        )


class _Relations(NamedTuple):
    """Those along which something may pass, and those that only give their ends a class."""

    connecting: dict[n.Relation, None]
    passive: list[n.Relation]


def _relations(context: Context) -> _Relations:
    index = context.theory.index
    forms: list[n.Flow | n.Limit | n.IfLoop] = [
        *index.all(n.Flow),
        *index.all(n.Limit),
        *index.all(n.IfLoop),
    ]
    excluded = [x.relation for form in index.all(n.Exclusion) for x in (form.first, form.second)]
    read = _feeding(context, [*excluded, *(form.link.relation for form in forms)])
    passing = [x.link.relation for x in forms if not (isinstance(x, n.Flow) and x.source == THING)]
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


def _steps(context: Context, links: Iterable[Link], world: World) -> Iterator[_Body]:
    """Yield the bodies for a stated or rule-made link from X to an individual Y."""
    links = [link for link in links if not link.is_data]
    for backwards in False, True:
        ends = (Y, X) if backwards else (X, Y)
        own = [x.relation for x in links if x.backwards == backwards and is_ordinary(x.relation)]
        if own:
            yield abox.any_edge(context, own, *ends)
    for link in links:
        yield from (body for _, body in _other_edges(context, link, world))


def neighbours(context: Context, scope: Scope, world: World) -> Iterator[Rule]:
    """An individual, and each that a role or a nominal connects it with.

    It is linked to a nominal only if something that is said of it leads to an axiom about that.
    """
    theory = context.theory
    if theory.universal:
        yield Rule((X, Y), (Individual(Y),))
        return
    for body in _steps(context, _links(context, scope.subject), world):
        yield Rule((X, Y), body, ordered=True, cheap=True)
    yield from (Rule((X, constant), ()) for constant in scope.nominals)
    has_bound = bool(theory.nominals) and not relevance.is_tangled(context, Question(NOTHING))
    for nominals, leading in context.cached(_leading_to_nominals):
        near = Key(_near_nominal, leading, world)
        for constant in (x for x in nominals if x not in scope.nominals):
            yield Rule((X, constant), (Call(near, (X,)),), cheap=True)
        if not has_bound:
            yield Rule((X, Y), (_is_among(nominals), Call(near, (Y,))), ordered=True, cheap=True)
    for source, members in context.cached(_nominals_by_source).items() if has_bound else ():
        for sort in theory.unnamed.sorts(source):
            body = _is_among(members), *upper.member(context, source, sort, Y, world)
            yield Rule((X, Y), body, ordered=True, cheap=True)


def _is_among(nominals: Iterable[Any]) -> Test:
    return Test(term("memberchk", X, list(nominals)))


def _nominals_by_source(context: Context) -> dict[n.Symbol, dict[Any, None]]:
    index = context.theory.index
    found: dict[n.Symbol, dict[Any, None]] = defaultdict(dict)
    for among in index.all(n.Among):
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


def _near_nominal(context: Context, leading: frozenset[Any], world: World) -> Iterator[Rule]:
    """The individuals with a fact of one of some classes and relations."""
    if THING in leading:
        yield Rule((X,), (Individual(X),))
        return
    classes = tuple(sorted(filter(is_class, leading), key=repr))
    yield from abox.stated(context, classes, world) if classes else ()
    for symbol in filter(context.is_ruled, classes):
        yield Rule((X,), (Call(Key(signature.written, symbol, world), (X,)),))
    links = _both_ways(sorted((x for x in leading if not is_class(x)), key=repr))
    for body in _steps(context, links, world):
        yield Rule((X,), body, cheap=True)
    for link in (x for x in links if x.is_data):
        yield from (Rule((X,), body, cheap=True) for _, body in told_edges(context, link, world))


def connected(context: Context, scope: Scope, world: World) -> Iterator[Rule]:
    """A given individual, and each of its component."""
    yield Rule((X, X), ())
    step = Call(Key(neighbours, scope, world), (Z, Y))
    yield Rule((X, Y), (Call(Key(connected, scope, world), (X, Z)), step), ordered=True)


# An upper bound that takes nothing to compile


def candidates(context: Context, subject: Any, world: World) -> list[Literal]:
    """Return literals that hold for the usual head wherever `subject` is entailed."""
    theory, link = context.theory, Link(subject)
    if is_class(subject):
        return [Individual(X)]
    if link.is_data:
        return [Individual(X), Call(Key(_values, subject, world), (X, Y))]
    below = (form for sub in theory.index.below(link) for form in theory.index.makers[sub])
    is_simple = not any(isinstance(form, n.Composition) for form in below)
    if theory.wild or theory.nominals or theory.index.all(n.HasLoop) or not is_simple:
        return [Individual(X), Call(key(connected, context, subject, world), (X, Y))]
    if subject == SAME:
        return [Call(Key(_merged, None, world), (X, Y))]
    return [Call(Key(_adjacent, subject, world), (X, Y))]


def _values(context: Context, subject: Any, world: World) -> Iterator[Rule]:
    """A data role can only have the values of related roles, and those that axioms mention."""
    theory, index = context.theory, context.theory.index
    links = reachable([Link(subject)], lambda x: [*index.above(x), *index.below(x)])
    equal = Call(_alias(world), (Z, X))
    for link in links:
        for _, body in told_edges(context, link, world):
            yield Rule((Z, Y), (equal, *body), ordered=True)
        for form in index.makers[link]:
            if isinstance(form, n.HasValue):
                yield Rule((X, form.value), ())
            elif isinstance(form, n.Exists):
                yield from (Rule((X, value), ()) for value in theory.data_values(form))
                yield Rule((X, Y), (Call(Key(upper.next_to_excluded, form, world), (X, Y)),))


def _alias(world: World) -> Key:
    return equality.reflexive(Key(signature.entailed, SAME, world))


def _adjacent(context: Context, subject: Any, world: World) -> Iterator[Rule]:
    """A role that no path makes can only join neighbours, or those equal to them."""
    step, alias = key(neighbours, context, subject, world), _alias(world)
    for near, far, modes in (X, Y, ("bf", "bb", "ff")), (Y, X, ("fb",)):
        body = Call(alias, (near, Z)), Call(step, (Z, _W)), Call(alias, (_W, far))
        yield Rule((X, Y), (Individual(near), *body), modes, ordered=True)


def _merged(context: Context, subject: None, world: World) -> Iterator[Rule]:
    return lower.equivalence(Key(_merged, None, world), Key(_siblings, None, world))


def _siblings(context: Context, subject: None, world: World) -> Iterator[Rule]:
    """Only those that a limit may count at one individual, or at two equal ones, may merge."""
    yield from (Rule((X, Y), body) for body in lower.told_equalities(context, world))
    counted, merged = Key(_counted, None, world), Key(_merged, None, world)
    yield Rule((X, Y), (Call(counted, (Z, X)), Call(counted, (Z, Y))))
    yield Rule((X, Y), (Call(counted, (Z, X)), Call(merged, (Z, _W)), Call(counted, (_W, Y))))


def _counted(context: Context, subject: None, world: World) -> Iterator[Rule]:
    theory = context.theory
    links = (
        x for x in _links(context, THING) if any(map(theory.unnamed.group, theory.index.above(x)))
    )
    return (Rule((X, Y), body, cheap=True) for body in _steps(context, links, world))
