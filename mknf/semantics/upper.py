"""The upper bound: what follows once every choice is made in all ways at once.

A disjunction asserts all its cases, a contradiction is a class like any other, and all the
unnamed individuals below one home are taken for one, which the home stands for in arguments.
So a unit here is about a class or a relation together with the sorts of its arguments.

It takes what rules conclude as written, and closes that under its own equality. So it never waits
for the tableau's, whose slices it helps to gather.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from kb.clauses import normal as n
from kb.clauses.analysis import may_lack_values
from kb.clauses.normal import SAME, Link
from kb.clauses.witnesses import NAMED, UNNAMED, Sort
from kb.graphs import reachable
from kb.model import NOTHING, THING
from mknf.plan.ir import Call, Individual, Key, Literal, Prolog, Rule, World
from mknf.semantics import abox, equality, interpreted, lower, signature, values
from mknf.semantics.context import Context, X, Y, Z, along, arguments
from mknf.semantics.signature import Subject
from slg.terms import call
from slg.values import Var

_W = Var("W")


def member(context: Context, symbol: n.Symbol, sort: Sort, x: Any, world: World) -> list[Literal]:
    """Return the literals for "`x`, or what is below it, may be in this class"."""
    if symbol == THING or (sort == UNNAMED and isinstance(symbol, n.Values)):
        return [Individual(x)] if isinstance(x, Var) else []
    if sort == NAMED and context.is_exact(symbol):
        return lower.literals(context, symbol, (x,), world)
    return [Call(Key(_class, (symbol, sort), world), (x,))]


def edge(
    context: Context, link: Link, shape: tuple[Sort, Sort], x: Any, y: Any, world: World
) -> Call:
    """Return the literal for "a link may lead from `x` to `y`, or from or to what is below"."""
    if shape == (NAMED, NAMED) and context.is_exact(link.relation):
        return Call(Key(lower.lower, link.relation, world), along(link, x, y))
    return Call(Key(_relation, (link.relation, along(link, *shape)), world), along(link, x, y))


def equal(context: Context, world: World) -> Key:
    """Return the key of the pairs of different constants that may be equal."""
    return Key(lower.lower if context.is_exact(SAME) else _equality, SAME, world)


def candidates(context: Context, subject: Subject, world: World) -> list[Literal]:
    """Return literals that hold for the usual head wherever `subject` is entailed."""
    head = arguments(subject)
    is_data = len(head) == 2 and Link(subject).is_data  # type: ignore[arg-type]
    if not is_data and (context.theory.wild or not context.tuning.upper_bound):
        return [Individual(x) for x in head]
    if subject == SAME:
        return [Call(equal(context, world), head)]
    if len(head) == 1:
        return member(context, subject, NAMED, X, world)  # type: ignore[arg-type]
    return [edge(context, Link(subject), (NAMED, NAMED), X, Y, world)]  # type: ignore[arg-type]


def edges(context: Context, link: Link, filler: n.Symbol, world: World) -> list[Literal]:
    """Return the literals for the links from X to a named `filler` Y."""
    fits = [] if filler == THING else member(context, filler, NAMED, Y, world)
    return [edge(context, link, (NAMED, NAMED), X, Y, world), *fits]


# Classes


def _class(context: Context, subject: tuple[n.Symbol, Sort], world: World) -> Iterator[Rule]:
    root, sort = subject
    theory = context.theory

    def is_exact(symbol: n.Symbol) -> bool:
        return sort == NAMED and context.is_exact(symbol)

    def subclasses(symbol: n.Symbol) -> list[n.Symbol]:
        forms = theory.horn_forms(symbol) if is_exact(symbol) else theory.index.producers[symbol]
        found = (form.body[0] for form in forms if lower.is_inclusion(form))  # type: ignore[union-attr]
        return [symbol for symbol in found if theory.unnamed.admits(symbol, sort)]

    if not theory.unnamed.admits(root, sort):
        return
    if not theory.wild and lower.is_large(context, root):
        yield Rule((X,), (interpreted.member(context, _NETWORK, subject, X, world),))
        return
    symbols = tuple(reachable([root], subclasses))
    if THING in symbols or theory.wild:
        yield Rule((X,), (Individual(X),))
        return
    keys = [Key(abox.stated, symbols, World.ONTOLOGY)] if sort == NAMED else []
    for symbol in symbols:
        if sort == NAMED and context.is_ruled(symbol):
            keys.append(Key(signature.written, symbol, world))
        if is_exact(symbol):
            if lower.has_conclusions(context, symbol):
                keys.append(Key(lower.concluded, symbol, world))
        elif symbol == NOTHING or not all(map(lower.is_inclusion, theory.index.producers[symbol])):
            keys.append(Key(_guessed_class, (symbol, sort), world))
    yield from (Rule((X,), (Call(key, (X,)),)) for key in keys)
    if sort == NAMED and theory.equality:
        yield from lower.replacements(root, Key(_class, subject, world), equal(context, world))


def _guessed_class(
    context: Context, subject: tuple[n.Symbol, Sort], world: World
) -> Iterator[Rule]:
    return _guessed_by(context, subject, context.theory.index.producers[subject[0]], world)


def _guessed_by(
    context: Context, subject: tuple[n.Symbol, Sort], forms: list[n.Form], world: World
) -> Iterator[Rule]:
    symbol, sort = subject
    for form in forms:
        for body in _class_bodies(context, form, sort, world):
            yield Rule((X,), tuple(body))
    if symbol == NOTHING:
        yield from _clashes(context, sort, world)


def _class_bodies(
    context: Context, form: n.Form, sort: Sort, world: World
) -> Iterator[list[Literal]]:
    unnamed = context.theory.unnamed
    match form:
        case n.Clause(_, body, _) if len(body) > 1:
            yield [x for symbol in body for x in member(context, symbol, sort, X, world)]
        case n.Flow(_, source, link, _):
            for start, end in unnamed.shapes(link):
                if end == sort:
                    step = edge(context, link, (start, end), Y, X, world)
                    yield [step, *member(context, source, start, Y, world)]
        case n.Exists(_, source, _, _, _):
            for start in unnamed.sorts(source):
                if sort == UNNAMED:
                    yield member(context, source, start, X, world)
                yield from _reuses(context, form, (start, sort), Y, X, world)
        case n.Limit():
            yield from _excesses(context, form, sort, world)
        case n.IfLoop(_, link, _):
            yield [edge(context, link, (sort, sort), X, X, world)]


def _reuses(
    context: Context, form: n.Exists, shape: tuple[Sort, Sort], x: Var, y: Var, world: World
) -> Iterator[list[Literal]]:
    """Yield the bodies for "`y`, which exists anyway, may be the witness for `x`"."""
    theory = context.theory
    start, end = shape
    source = member(context, form.source, start, x, world)
    group = theory.unnamed.group(form.link)
    for limit in group.limits if group else ():
        if shape in theory.unnamed.shapes(limit.link):
            limited = member(context, limit.source, start, x, world)
            yield [*source, *limited, edge(context, limit.link, shape, x, y, world)]
    constants = theory.data_values(form) or list(theory.unnamed.escapes.get(form, ()))
    if constants and end == NAMED:
        yield [*source, Call(Key(_one_of, tuple(constants), World.ONTOLOGY), (y,))]
        if form.link.is_data and start == NAMED:
            yield [*source, Call(Key(next_to_excluded, form, world), (x, y))]


def next_to_excluded(context: Context, form: n.Exists, world: World) -> Iterator[Rule]:
    """An individual, and each integer near one that it cannot have (`theory/data_values.py`)."""
    space = context.theory.value_space(form)
    integers = [x for x in space.values if type(x) is int]
    near = call(
        "mknf_runtime",
        "near",
        Z,
        space.reach,
        min(integers, default=0),
        max(integers, default=0),
        Y,
    )
    alias = equality.reflexive(equal(context, world))
    for link in space.excluding if integers else ():
        told: list[Literal] = [*abox.edge_lookups(context, link, _W, Z)]
        if context.is_ruled(link.relation):
            told.append(Call(Key(signature.written, link.relation, world), (_W, Z)))
        for literal in told:
            yield Rule((X, Y), (Call(alias, (X, _W)), literal, Prolog(near, (Z,), (Y,))))


def _one_of(context: Context, constants: tuple[Any, ...], world: World) -> Iterator[Rule]:
    return (Rule((constant,), ()) for constant in constants)


def _excesses(
    context: Context, limit: n.Limit, sort: Sort, world: World
) -> Iterator[list[Literal]]:
    """Yield the bodies for "X may have more fillers than the limit"."""
    theory = context.theory
    source = member(context, limit.source, sort, X, world)
    for shape in theory.unnamed.shapes(limit.link):
        if shape[0] == sort and UNNAMED in shape:
            fits = member(context, limit.filler, shape[1], Y, world)
            yield [*source, edge(context, limit.link, shape, X, Y, world), *fits]
    only_equates = theory.equality and limit.otherwise == NOTHING and not limit.link.is_data
    if sort == NAMED and not only_equates:
        crowd = edges, limit.link, limit.filler, limit.count + 1
        yield [*source, Call(Key(lower.crowded, crowd, world), (X,))]


def _clashes(context: Context, sort: Sort, world: World) -> Iterator[Rule]:
    theory = context.theory
    for form in theory.index.all(n.Exclusion):
        for shape in theory.unnamed.shapes(form.first):
            if shape[0] == sort and shape in theory.unnamed.shapes(form.second):
                is_value = form.first.is_data and shape[1] == NAMED
                ends = (form.first, Y), (form.second, Z if is_value else Y)
                both = (edge(context, link, shape, X, end, world) for link, end in ends)
                yield Rule((X,), (*both, *[values.data_join(context, Y, Z)] * is_value))
    for existential in theory.index.all(n.Exists):
        if may_lack_values(existential):
            yield Rule((X,), tuple(member(context, existential.source, sort, X, world)))
    for among in theory.index.all(n.Among):
        body = member(context, among.source, sort, X, world)
        if sort == UNNAMED:
            yield Rule((X,), tuple(body))
        elif not theory.equality:
            yield Rule((X,), (*body, lower.outside(among.members)))
    if sort == NAMED:
        yield Rule((X,), tuple(member(context, NOTHING, UNNAMED, X, world)))
        yield from lower.equality_clashes(context, equal(context, world), world)
        if theory.equality and theory.unique_names:
            yield Rule((X,), (Call(equal(context, world), (X, Y)),))


# As a network, whose nodes are classes with a sort, and whose steps are links with a shape


def _all_ways(context: Context) -> Iterator[tuple[tuple[n.Symbol, Sort], interpreted.Ways]]:
    for symbol in context.theory.symbols():
        for sort in context.theory.unnamed.sorts(symbol):
            exact = sort == NAMED and context.is_exact(symbol)
            yield (
                (symbol, sort),
                _exact_ways(context, symbol) if exact else _ways(context, symbol, sort),
            )


def _exact_ways(context: Context, symbol: n.Symbol) -> interpreted.Ways:
    ways = lower.ways(context, symbol)
    ways.bodies = [tuple((x, NAMED) for x in body) for body in ways.bodies]
    ways.flows = [((link, (NAMED, NAMED)), x and (x, NAMED)) for link, x in ways.flows]
    return ways


def _ways(context: Context, symbol: n.Symbol, sort: Sort) -> interpreted.Ways:
    unnamed = context.theory.unnamed
    ways = interpreted.Ways(symbol if sort == NAMED else None, special=symbol in (THING, NOTHING))
    for form in context.theory.index.producers[symbol] if symbol != THING else ():
        if _is_special(context, form):
            ways.special = True
        elif isinstance(form, n.Clause):
            ways.bodies.append(tuple((x, sort) for x in form.body))
        elif isinstance(form, n.Flow):
            for shape in unnamed.shapes(form.link):
                if shape[1] == sort:
                    source = None if form.source == THING else (form.source, shape[0])
                    ways.flows.append(((form.link, shape), source))
        elif sort == UNNAMED:
            ways.bodies += (((form.source, start),) for start in unnamed.sorts(form.source))
    return ways


def _is_special(context: Context, form: n.Form) -> bool:
    if isinstance(form, n.Exists):
        return context.theory.unnamed.has_choice(form)
    if isinstance(form, n.Flow):
        return isinstance(form.source, n.Values)
    return not isinstance(form, n.Clause)


def _special_bodies(
    context: Context, node: tuple[n.Symbol, Sort], world: World
) -> Iterator[list[Literal]]:
    symbol, sort = node
    if symbol == THING or (sort == NAMED and context.is_exact(symbol)):
        yield from lower.special_bodies(context, symbol, world)
    else:
        yield [Call(Key(_special, node, world), (X,))]


def _special(context: Context, node: tuple[n.Symbol, Sort], world: World) -> Iterator[Rule]:
    forms = [x for x in context.theory.index.producers[node[0]] if _is_special(context, x)]
    return _guessed_by(context, node, forms, world)


_NETWORK = interpreted.Bound(
    "upper",
    _all_ways,
    lambda context, step, world: [edge(context, step[0], step[1], Y, X, world)],
    _special_bodies,
    lambda symbol, world: ((symbol, NAMED), Call(Key(signature.written, symbol, world), (X,))),
    equal,
)


# Relations


def _relation(
    context: Context, subject: tuple[n.Relation, tuple[Sort, Sort]], world: World
) -> Iterator[Rule]:
    relation, shape = subject
    theory, link = context.theory, Link(relation)
    if shape not in theory.unnamed.shapes(link):
        return
    for form in theory.index.makers[link]:
        if isinstance(form, n.Inclusion):
            yield Rule((X, Y), (edge(context, form.sub, shape, X, Y, world),))
        elif isinstance(form, n.Composition):
            yield from _paths(context, form, shape, world)
    for direction in link, link.inverse:
        for form in theory.index.makers[direction]:
            for ends, body in _made_edges(context, form, along(direction, *shape), world):
                yield Rule(along(direction, *ends), tuple(body))
    if shape == (NAMED, NAMED):
        yield from abox.stated(context, (link,), world)
        if context.is_ruled(relation):
            define = signature.ruled if theory.wild else signature.written
            yield Rule((X, Y), (Call(Key(define, relation, world), (X, Y)),))
    if theory.equality:
        found = lower.replacements(relation, Key(_relation, subject, world), equal(context, world))
        yield from (rule for rule, sort in zip(found, shape, strict=False) if sort == NAMED)


def _paths(
    context: Context, form: n.Composition, shape: tuple[Sort, Sort], world: World
) -> Iterator[Rule]:
    shapes = context.theory.unnamed.shapes
    for start, middle in shapes(form.first):
        if start == shape[0] and (middle, shape[1]) in shapes(form.second):
            first = edge(context, form.first, (start, middle), X, Z, world)
            yield Rule((X, Y), (first, edge(context, form.second, (middle, shape[1]), Z, Y, world)))


def _made_edges(
    context: Context, form: n.Form, shape: tuple[Sort, Sort], world: World
) -> Iterator[tuple[tuple[Any, Any], list[Literal]]]:
    start, end = shape
    if not isinstance(form, (n.Exists, n.HasValue, n.HasLoop)):
        return
    source = member(context, form.source, start, X, world)
    if isinstance(form, n.Exists):
        if end == UNNAMED:
            yield (X, X), source
        yield from (((X, Y), body) for body in _reuses(context, form, shape, X, Y, world))
    elif isinstance(form, n.HasValue):
        if end == NAMED:
            yield (X, form.value), source
    elif start == end:
        yield (X, X), source


# Equality


def _equality(context: Context, subject: n.Relation, world: World) -> Iterator[Rule]:
    return lower.equivalence(Key(_equality, subject, world), Key(_equated, None, world))


def _equated(context: Context, subject: None, world: World) -> Iterator[Rule]:
    theory = context.theory
    yield from (Rule((X, Y), body) for body in lower.told_equalities(context, world))
    for limit in theory.index.all(n.Limit):
        for shape in () if limit.link.is_data else theory.unnamed.shapes(limit.link):
            if shape[1] == NAMED:
                body = member(context, limit.source, shape[0], Z, world)
                for x in X, Y:
                    body.append(edge(context, limit.link, shape, Z, x, world))
                    body += member(context, limit.filler, NAMED, x, world)
                if shape[0] == NAMED and limit.count > 1 and not _has_witnesses(context, limit):
                    crowd = edges, limit.link, limit.filler, limit.count + 1
                    body.append(Call(Key(lower.crowded, crowd, world), (Z,)))
                yield Rule((X, Y), tuple(body))
    for among in theory.index.all(n.Among):
        choice = Call(Key(_one_of, among.members, World.ONTOLOGY), (Y,))
        yield Rule((X, Y), (*member(context, among.source, NAMED, X, world), choice))


def _has_witnesses(context: Context, limit: n.Limit) -> bool:
    return (NAMED, UNNAMED) in context.theory.unnamed.shapes(limit.link)
